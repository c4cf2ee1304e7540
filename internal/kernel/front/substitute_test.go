package front

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/go-uq/gouq/internal/rng"
)

func TestSubstitutionsMatchTheirTwins(t *testing.T) {
	const sites = 16
	r := rng.New(1)
	random := func(n int) (s []float64) {
		for range n {
			s = append(s, r.Float64())
		}
		return s
	}
	for length := 1; length < sites-1; length++ {
		for pivots := 1; pivots <= length; pivots++ {
			var rows []int32
			for _, site := range r.Perm(sites - 2)[:length] {
				rows = append(rows, int32(1+site))
			}
			columns, got := random(ColumnValues(length, pivots)), random(sites*Loads)
			want := slices.Clone(got)
			Forward(got, Loads, columns, rows, pivots)
			forwardGo(want, Loads, columns, rows, pivots)
			Backward(got, Loads, columns, rows, pivots)
			backwardGo(want, Loads, columns, rows, pivots)
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("%d pivots of %d rows: got %v, want %v", pivots, length, got, want)
			}
		}
	}
}
