package fem_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/internal/rng"
)

// expectClose fails unless got is within tolerance of want's largest value.
func expectClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	limit := tolerance * floats.Norm(want, math.Inf(1))
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= limit) {
			t.Fatalf("%s: value %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}

func TestHeadsMatchFEniCS(t *testing.T) {
	var reference struct {
		Cases []struct {
			Cells               int
			Wells               [][2]float64
			Conductivity, Heads []float64
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("../testdata/fem.json")), &reference); err != nil || len(reference.Cases) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, c := range reference.Cases {
		var wells []fem.Point
		for _, w := range c.Wells {
			wells = append(wells, fem.Point{X: w[0], Y: w[1]})
		}
		survey := must(fem.NewTomography(must(fem.UnitSquare(c.Cells)), wells))
		heads := must(survey.Heads(nil, c.Conductivity))
		expectClose(t, "Heads", heads, c.Heads, 1e-9)
		batch := must(survey.HeadsBatch(nil, mat.NewDense(1, len(c.Conductivity), c.Conductivity)))
		expectClose(t, "HeadsBatch", batch.RawRowView(0), c.Heads, 1e-9)
		t.Logf("%d cells: error %.1e of the largest head", c.Cells, floats.Distance(heads, c.Heads, math.Inf(1))/floats.Max(c.Heads))
	}
}

// Every choice of sides on many sizes, with wells on corners, on sides, on a
// diagonal, on top of each other and at random, against a solve for each well.
func TestHeadsMatchFullSolves(t *testing.T) {
	r := rng.New(1)
	for _, cells := range []int{1, 2, 3, 4, 5, 7, 10, 17, 33} {
		mesh := must(fem.UnitSquare(cells))
		fields := roughFields(mesh, 1, uint64(cells))
		field := fields.RawRowView(0)
		for fixed := fem.Sides(1); fixed <= fem.AllSides; fixed++ {
			wells := []fem.Point{{X: 0, Y: 0}, {X: 1, Y: 1}, {X: 0.3, Y: 1}, {X: 0, Y: 0.6}, {X: 0.45, Y: 0.45}, {X: 0.45, Y: 0.45}}
			for range r.IntN(30) {
				wells = append(wells, fem.Point{X: r.Float64(), Y: r.Float64()})
			}
			system := must(must(fem.NewSolver(mesh, fixed)).Factor(must(mesh.Stiffness(field))))
			var rates, want []float64
			for i, source := range wells {
				rates = append(rates, r.NormFloat64())
				u := make([]float64, mesh.Nodes())
				if err := mesh.AddPointSource(u, source, rates[i]); err != nil {
					t.Fatal(err)
				}
				must(system.Solve(u, u, nil))
				for j, well := range wells {
					if j != i {
						want = append(want, must(mesh.Interpolate(u, well)))
					}
				}
			}
			survey := must(fem.NewTomographyWith(mesh, wells, fem.TomographySettings{Fixed: fixed, Rates: rates}))
			expectClose(t, "Heads", must(survey.Heads(nil, field)), want, 1e-13)
			expectClose(t, "HeadsBatch", must(survey.HeadsBatch(nil, fields)).RawRowView(0), want, 1e-13)
		}
	}
}

func TestBatchRowsAreIndependent(t *testing.T) {
	mesh := must(fem.UnitSquare(23))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	fields := roughFields(mesh, 11, 1)
	all := must(survey.HeadsBatch(new(mat.Dense), fields))
	var group sync.WaitGroup
	for first := range 11 {
		group.Go(func() {
			part := must(survey.HeadsBatch(nil, fields.Slice(first, 11, 0, mesh.Nodes()).(*mat.Dense)))
			if !mat.Equal(part, all.Slice(first, 11, 0, 380)) {
				t.Errorf("a batch that starts at row %d gives other heads", first)
			}
			if !floats.EqualApprox(must(survey.Heads(nil, fields.RawRowView(first))), all.RawRowView(first), 1e-13) {
				t.Errorf("row %d differs from Heads", first)
			}
		})
	}
	group.Wait()
}

func TestHeadsScaleInverselyWithConductivity(t *testing.T) {
	mesh := must(fem.UnitSquare(20))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	field := roughFields(mesh, 1, 1).RawRowView(0)
	want := must(survey.Heads(nil, field))
	for _, scale := range []float64{1e-295, 1e-12, 1e12, 1e295} {
		scaled := slices.Clone(field)
		floats.Scale(scale, scaled)
		heads := must(survey.Heads(nil, scaled))
		floats.Scale(scale, heads)
		expectClose(t, "scaled heads", heads, want, 1e-13)
	}
}

// The heads tend to a limit as an inclusion becomes a perfect conductor. A
// Cholesky factorisation that subtracts to get its pivots loses it near 1e16.
func TestContrastCostsNoAccuracy(t *testing.T) {
	mesh := must(fem.UnitSquare(30))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	heads := func(contrast float64) []float64 {
		return must(survey.Heads(nil, mesh.Field(nil, func(p fem.Point) float64 {
			if math.Hypot(p.X-0.5, p.Y-0.5) < 0.25 {
				return contrast
			}
			return 1
		})))
	}
	limit := heads(1e10)
	for _, contrast := range []float64{1e13, 1e16, 1e30, 1e200} {
		expectClose(t, "heads", heads(contrast), limit, 1e-8)
	}
}

func TestSteadyCallsDoNotAllocate(t *testing.T) {
	mesh := must(fem.UnitSquare(15))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	fields := roughFields(mesh, 5, 1)
	heads, src := must(survey.HeadsBatch(nil, fields)), rng.NewSource(1)
	system := must(must(fem.NewSolver(mesh, fem.Left)).Factor(must(mesh.Stiffness(fields.RawRowView(0)))))
	u := make([]float64, mesh.Nodes())
	allocations := testing.AllocsPerRun(5, func() {
		must(survey.Heads(heads.RawRowView(0), fields.RawRowView(0)))
		must(survey.HeadsBatch(heads, fields))
		must(system.Solve(u, fields.RawRowView(1), nil))
		fem.PaperNoise.Add(heads.RawRowView(0), src)
	})
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}

func TestGaugesFollowTheOrderOfTheHeads(t *testing.T) {
	mesh, _ := fem.UnitSquare(4)
	three, err := fem.NewTomography(mesh, fem.PaperWells()[:3])
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(three.Gauges()); got != "[[2 4] [0 5] [1 3]]" {
		t.Errorf("the gauges are %s", got)
	}
}
