package fem_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/internal/kernel"
)

// textbookStiffness sums y·area·∇φ_i·∇φ_j triangle by triangle.
func textbookStiffness(mesh *fem.Mesh, y []float64) *mat.Dense {
	k, side := mat.NewDense(mesh.Nodes(), mesh.Nodes(), nil), mesh.Cells()+1
	area := 0.5 / float64(mesh.Cells()*mesh.Cells())
	for cell := range mesh.Cells() * mesh.Cells() {
		corner := cell/mesh.Cells()*side + cell%mesh.Cells()
		for _, nodes := range [][3]int{{corner, corner + 1, corner + side + 1}, {corner, corner + side + 1, corner + side}} {
			gradient := func(a int) []float64 {
				p, q := mesh.Node(nodes[(a+1)%3]), mesh.Node(nodes[(a+2)%3])
				return []float64{(p.Y - q.Y) / (2 * area), (q.X - p.X) / (2 * area)}
			}
			mean := (y[nodes[0]] + y[nodes[1]] + y[nodes[2]]) / 3
			for a, i := range nodes {
				for b, j := range nodes {
					k.Set(i, j, k.At(i, j)+mean*area*floats.Dot(gradient(a), gradient(b)))
				}
			}
		}
	}
	return k
}

func TestStiffnessIsTheWeakForm(t *testing.T) {
	for _, cells := range []int{1, 2, 5} {
		mesh := must(fem.UnitSquare(cells))
		fields := roughFields(mesh, 2, 1)
		k, want := must(mesh.Stiffness(fields.RawRowView(0))), textbookStiffness(mesh, fields.RawRowView(0))
		if !mat.EqualApprox(k, want, 1e-13) {
			t.Errorf("%d cells: K is\n%.3v\nwant\n%.3v", cells, mat.Formatted(k), mat.Formatted(want))
		}
		var product mat.VecDense
		product.MulVec(want, fields.RowView(1))
		got := make([]float64, mesh.Nodes())
		k.Apply(got, fields.RawRowView(1))
		expectClose(t, "K u", got, product.RawVector().Data, 1e-13)
	}
}

func TestSolveMatchesADenseSolve(t *testing.T) {
	boundary := func(p fem.Point) float64 { return 1 + p.X - 3*p.Y*p.Y }
	for _, cells := range []int{1, 2, 3, 8, 13} {
		mesh := must(fem.UnitSquare(cells))
		fields := roughFields(mesh, 2, 1)
		y, load := fields.RawRowView(0), fields.RawRowView(1)
		for fixed := fem.Sides(1); fixed <= fem.AllSides; fixed++ {
			k, right := textbookStiffness(mesh, y), mat.VecDenseCopyOf(fields.RowView(1))
			for node := range mesh.Nodes() {
				p := mesh.Node(node)
				for side, on := range map[fem.Sides]bool{fem.Left: p.X == 0, fem.Right: p.X == 1, fem.Bottom: p.Y == 0, fem.Top: p.Y == 1} {
					if on && fixed&side != 0 {
						clear(k.RawRowView(node))
						k.Set(node, node, 1)
						right.SetVec(node, boundary(p))
					}
				}
			}
			var want mat.VecDense
			if err := want.SolveVec(k, right); err != nil {
				t.Fatal(err)
			}
			system := must(must(fem.NewSolver(mesh, fixed)).Factor(must(mesh.Stiffness(y))))
			expectClose(t, "u", must(system.Solve(nil, load, boundary)), want.RawVector().Data, 1e-11)
		}
	}
}

// u = cos(πξ₂) exp(ξ₁) has no flux through the top and the bottom.
func TestManufacturedSolutionConvergesAtSecondOrder(t *testing.T) {
	exact := func(p fem.Point) float64 { return math.Cos(math.Pi*p.Y) * math.Exp(p.X) }
	conductivity := func(p fem.Point) float64 { return 1 + p.X*p.X + p.Y }
	source := func(p fem.Point) float64 {
		u, dy := exact(p), -math.Pi*math.Sin(math.Pi*p.Y)*math.Exp(p.X)
		return -conductivity(p)*(1-math.Pi*math.Pi)*u - 2*p.X*u - dy
	}
	for _, fixed := range []fem.Sides{fem.AllSides, fem.Left | fem.Right | fem.Bottom, fem.Left | fem.Right} {
		var previous float64
		for cells := 16; cells <= 128; cells *= 2 {
			mesh := must(fem.UnitSquare(cells))
			load := make([]float64, mesh.Nodes())
			if err := mesh.AddSource(load, source); err != nil {
				t.Fatal(err)
			}
			system := must(must(fem.NewSolver(mesh, fixed)).Factor(must(mesh.Stiffness(mesh.Field(nil, conductivity)))))
			rms := floats.Distance(must(system.Solve(nil, load, exact)), mesh.Field(nil, exact), 2) / float64(cells)
			if previous != 0 {
				order := math.Log2(previous / rms)
				t.Logf("sides %04b, %d cells: error %.2e, order %.3f", fixed, cells, rms, order)
				if !(math.Abs(order-2) < 0.1) {
					t.Errorf("order %v, want 2", order)
				}
			}
			previous = rms
		}
	}
}

func TestSolveBatchIsSolveForEachRow(t *testing.T) {
	boundary := func(p fem.Point) float64 { return 1 + p.X - 3*p.Y*p.Y }
	for _, level := range kernel.Levels() {
		restore := level.Use()
		for _, cells := range []int{1, 2, 7, 24} {
			mesh := must(fem.UnitSquare(cells))
			loads := roughFields(mesh, 11, 1)
			system := must(must(fem.NewSolver(mesh, fem.Left|fem.Right)).Factor(must(mesh.Stiffness(loads.RawRowView(0)))))
			for row := 7; row < 11; row++ { // point sources skip most fronts
				clear(loads.RawRowView(row))
				loads.Set(row, row*mesh.Nodes()/13, 1)
			}
			for _, given := range []func(fem.Point) float64{boundary, nil} {
				heads := mat.DenseCopyOf(loads)
				must(system.SolveBatch(heads, heads, given))
				for row := range 11 {
					expectClose(t, "a row of the batch", heads.RawRowView(row), must(system.Solve(nil, loads.RawRowView(row), given)), 1e-12)
				}
			}
			loads.Set(9, 1, math.NaN())
			if _, err := system.SolveBatch(nil, loads, nil); err == nil || !strings.Contains(err.Error(), "row 9") {
				t.Errorf("a load of NaN in row 9 gave %v", err)
			}
			for _, bad := range []*mat.Dense{nil, {}, mat.NewDense(2, 3, nil)} {
				if _, err := system.SolveBatch(nil, bad, nil); err == nil {
					t.Error("loads of no or the wrong size were taken")
				}
			}
		}
		restore()
	}
}
