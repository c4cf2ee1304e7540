package linear

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/go-uq/gouq/internal/rng"
)

func TestAverageSharesEachValueWithItsCell(t *testing.T) {
	r := rng.New(1)
	for _, g := range []Blocks{NewBlocks(3001, nil, false), NewBlocks(2*37*601, []int{2, 37, 601}, false), NewBlocks(20*19, []int{1, 20, 19}, false)} {
		u, got, want := make([]float64, g.rows*g.cols), make([]float64, g.Cells()), make([]float64, g.Cells())
		for j := range u {
			u[j] = r.NormFloat64()
			want[g.CellOf(j)] += u[j] / float64(g.Values())
		}
		if g.Average(got, u); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("%+v: got %v, want %v", g, got, want)
		}
	}
}
