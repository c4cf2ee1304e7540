package view

import (
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

func TestKeepsWhatBearsOnX(t *testing.T) {
	const rows = 3000
	r, b, x := rng.New(1), mat.NewDense(rows, 30, nil), mat.NewDense(rows, 2, nil)
	for i := range rows {
		row, first, second := b.RawRowView(i), r.NormFloat64(), r.NormFloat64()
		x.SetRow(i, []float64{first, second})
		for j := range row {
			row[j] = r.NormFloat64() / r.NormFloat64()
		}
		row[9] = r.NormFloat64()                   // says nothing alone, but
		row[3] = first + row[9] + r.NormFloat64()  // is this one's noise
		row[5] = second * second * r.NormFloat64() // only its spread tells
		row[20] = first*second + r.NormFloat64()
		row[21] = 2*row[3] - row[20]
		row[22] = 7
	}
	var kept []int
	for _, c := range Candidates(b, x)[0].Columns {
		kept = append(kept, c.Index)
	}
	if want := []int{3, 5, 9, 20}; !slices.Equal(kept, want) {
		t.Errorf("the columns %v are kept, want %v", kept, want)
	}
}

func TestLengthIsTakenOutOnlyIfNoiseFollowsIt(t *testing.T) {
	const rows, length = 1000, 120
	for _, relative := range []bool{false, true} {
		r, b, x := rng.New(1), mat.NewDense(rows, length, nil), mat.NewDense(rows, 1, nil)
		for i := range rows {
			x.Set(i, 0, r.NormFloat64())
			size, noise := math.Exp(x.At(i, 0)/2), 0.05
			if relative {
				noise *= size
			}
			for j := range length {
				b.Set(i, j, size*(2+math.Sin(float64(j)))+noise*r.NormFloat64())
			}
		}
		views := Candidates(b, x)
		v := views[slices.IndexFunc(views, func(v *View) bool { return v.Axes != nil })]
		if v.Axes.Directional != relative {
			t.Errorf("with relative noise %v the view is %q", relative, v.Name)
		}
		var u Rows
		restored := make([]float64, length)
		v.Apply(&u, b.RawRowView(0), 1, nil)
		v.Invert(restored, u.U, r)
		for j, value := range restored {
			if !(math.Abs(value-b.At(0, j)) < 0.3*max(1, math.Exp(x.At(0, 0)/2))) {
				t.Fatalf("value %d comes back as %g, not near %g", j, value, b.At(0, j))
			}
		}
	}
}

// A change of units by s moves the density of each value by −ln s, and u not at all.
func TestExtremeUnitsChangeNothing(t *testing.T) {
	for _, length := range []int{2, 40} {
		r, b, x := rng.New(1), mat.NewDense(200, length, nil), mat.NewDense(200, 1, nil)
		x.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, x)
		b.Apply(func(i, _ int, _ float64) float64 { return math.Exp(x.At(i, 0) + 0.3*r.NormFloat64()) }, b)
		usual := Candidates(b, x)
		for _, unit := range []float64{1e155, 1e-160, 1e290, 1e-290} {
			var scaled mat.Dense
			scaled.Scale(unit, b)
			views := Candidates(&scaled, x)
			if len(views) < 2 {
				t.Fatalf("%d values in units of %g have %d views", length, unit, len(views))
			}
			for k, v := range views {
				if v.Axes != nil {
					continue
				}
				var got, want Rows
				v.Apply(&got, scaled.RawRowView(0), 1, nil)
				usual[k].Apply(&want, b.RawRowView(0), 1, nil)
				restored := make([]float64, length)
				v.Invert(restored, got.U, r)
				shift := got.LogSlope[0] - want.LogSlope[0] + float64(length)*math.Log(unit)
				if !(math.Abs(float64(got.U[0]-want.U[0]))+math.Abs(shift)+math.Abs(restored[0]/scaled.At(0, 0)-1) < 1e-4) {
					t.Errorf("%s in units of %g: u is %g, not %g; ln slope is off by %g; b comes back as %g", v.Name, unit, got.U[0], want.U[0], shift, restored[0])
				}
			}
		}
	}
}
