package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestContractionMatchesTheDefinition(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		checkContractions[float32](t, 0x1p-23)
		checkContractions[float64](t, 0x1p-52)
	})
}

func checkContractions[T Float](t *testing.T, epsilon float64) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 260 {
		w := Walk{
			Lines: 1 + r.IntN(3), Rows: 1 + trial%26, Cols: 1 + r.IntN(50), Runs: 1 + r.IntN(3), Depth: 1 + r.IntN(5),
			ALine: r.IntN(40), ARow: r.IntN(5), ARun: r.IntN(20), AStep: r.IntN(5), BRun: r.IntN(90), BStep: r.IntN(60),
		}
		w.CRow = w.Cols + r.IntN(3)
		w.CLine = w.Rows*w.CRow + r.IntN(3)
		c := Contraction[T]{
			Walk: w, Accumulate: r.IntN(2) == 0, ReLU: r.IntN(3) == 0,
			A: guarded[T](t, r, (w.Lines-1)*w.ALine+(w.Rows-1)*w.ARow+(w.Runs-1)*w.ARun+(w.Depth-1)*w.AStep+1),
			B: guarded[T](t, r, (w.Runs-1)*w.BRun+(w.Depth-1)*w.BStep+w.Cols),
			C: guarded[T](t, r, (w.Lines-1)*w.CLine+(w.Rows-1)*w.CRow+w.Cols),
		}
		if r.IntN(2) == 0 {
			c.Bias = guarded[T](t, r, w.Cols)
		}
		if r.IntN(2) == 0 {
			c.Gate = guarded[T](t, r, len(c.C))
			ReLU(c.Gate[:len(c.C)/2], c.Gate[:len(c.C)/2])
		}
		old := slices.Clone(c.C)
		c.Run()
		for at, got := range c.C {
			want := float64(old[at])
			if line, i, j := at/w.CLine, at%w.CLine/w.CRow, at%w.CLine%w.CRow; i < w.Rows && j < w.Cols {
				want = c.element(line, i, j, want)
			}
			if !(math.Abs(float64(got)-want) <= 4*epsilon*float64(w.Runs*w.Depth+2)) {
				t.Fatalf("%+v: element %d is %g, want %g", w, at, got, want)
			}
		}
	}
}

func (c *Contraction[T]) element(line, i, j int, old float64) (sum float64) {
	if c.Gate != nil && c.Gate[line*c.CLine+i*c.CRow+j] <= 0 {
		return 0
	}
	if c.Accumulate {
		sum = old
	}
	if c.Bias != nil {
		sum += float64(c.Bias[j])
	}
	for r := range c.Runs {
		for k := range c.Depth {
			sum += float64(c.A[line*c.ALine+i*c.ARow+r*c.ARun+k*c.AStep]) * float64(c.B[r*c.BRun+k*c.BStep+j])
		}
	}
	if c.ReLU {
		return max(sum, 0)
	}
	return sum
}
