package column

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

func profile(bound numeric.Interval, draw func(r *rand.Rand) float64) Profile {
	r, p := rand.New(rand.NewPCG(1, 1)), Profile{Bound: bound}
	for range 1000 {
		p.Sorted = append(p.Sorted, draw(r))
	}
	slices.Sort(p.Sorted)
	p.Extent = numeric.Interval{Lo: p.Sorted[0], Hi: p.Sorted[999]}
	return p
}

// examples must hold a column of every kind.
var examples = []Profile{
	profile(numeric.Everything, (*rand.Rand).NormFloat64),
	profile(numeric.Interval{Lo: 0, Hi: math.Inf(1)}, (*rand.Rand).ExpFloat64),
	profile(numeric.Interval{Lo: math.Inf(-1), Hi: 2}, (*rand.Rand).Float64),
	profile(numeric.Interval{Lo: -1, Hi: 1}, (*rand.Rand).Float64),
	profile(numeric.Everything, (*rand.Rand).Float64),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return -math.Exp(3 * r.NormFloat64()) }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return []float64{-3, 0.5, 7}[r.IntN(3)] }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return math.Floor(math.Exp(2 * r.NormFloat64())) }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return max(-1, min(r.NormFloat64(), 1)) }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return float64(r.IntN(2)) * r.NormFloat64() }),
	profile(numeric.Everything, func(r *rand.Rand) float64 { return []float64{-50, 5 + r.NormFloat64(), 100}[r.IntN(3)] }),
}

func init() {
	ratios := profile(numeric.Everything, (*rand.Rand).ExpFloat64)
	ratios.Asked = oddsKind.Name
	positive := profile(numeric.Everything, (*rand.Rand).ExpFloat64)
	positive.Asked = oneSidedKind.Name
	bearings := profile(numeric.Everything, func(r *rand.Rand) float64 { return math.Mod(360+20*r.NormFloat64(), 360) })
	bearings.Asked = Periodic
	examples = append(examples, ratios, positive, bearings)
}

// A density keeps its mass under a map that is increasing and has the stated slope.
func TestEveryKindIsInvertibleWithItsSlope(t *testing.T) {
	for _, kind := range Kinds {
		detected := false
		for _, p := range examples {
			if spec := Detect(p); spec.Kind == kind.Name {
				checkMap(t, spec, p)
				detected = true
			}
		}
		if !detected {
			t.Errorf("no example is of the kind %q; add one", kind.Name)
		}
	}
}

func checkMap(t *testing.T, spec Spec, p Profile) {
	var loaded Spec
	text, _ := json.Marshal(spec)
	if err := json.Unmarshal(text, &loaded); err != nil {
		t.Fatal(err)
	}
	m, err := loaded.Build(p.Bound)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range p.Sorted {
		y, logSlope := m.Forward(x)
		if back := m.Inverse(y); !(math.Abs(back-x) <= 1e-9*math.Abs(x)+1e-14) {
			t.Fatalf("%s: %g comes back as %g", spec.Kind, x, back)
		}
		if cells, ok := m.(Cellular); ok && (&Column{Map: m, cells: cells}).HasMass(x) {
			cell, _ := cells.Cell(y)
			if !(cell.Lo < y && y < cell.Hi) || m.Inverse(max(cell.Lo+1e-9, y-9)) != x || m.Inverse(min(cell.Hi-1e-9, y+9)) != x || logSlope != 0 {
				t.Fatalf("%s: %g at %g does not fill its cell %v", spec.Kind, x, y, cell)
			}
			continue
		}
		const h = 1e-6
		want := math.Log(2 * h / (m.Inverse(y+h) - m.Inverse(y-h)))
		if !(math.Abs(logSlope-want) < 1e-4) {
			t.Fatalf("%s: at %g the log slope is %g, want %g", spec.Kind, x, logSlope, want)
		}
	}
}
