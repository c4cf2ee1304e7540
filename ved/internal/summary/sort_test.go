package summary

import (
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
)

func TestSortValuesAgreesWithTheStandardSort(t *testing.T) {
	r := rng.New(1)
	for name, draw := range map[string]func() float64{
		"normal":     r.NormFloat64,
		"heavy":      func() float64 { return math.Exp(30 * r.NormFloat64()) },
		"few values": func() float64 { return float64(r.IntN(3)) },
		"subnormal":  func() float64 { return 5e-324 * float64(r.IntN(99)) },
		"huge":       func() float64 { return (2*r.Float64() - 1) * math.MaxFloat64 },
		"not finite": func() float64 { return []float64{1, 2, math.Inf(-1), math.NaN()}[r.IntN(4)] },
	} {
		values := make([]float64, 1001)
		for i := range values {
			values[i] = draw()
		}
		want := slices.Sorted(slices.Values(values))
		if sortValues(values); slices.Compare(values, want) != 0 {
			t.Errorf("%s values are out of order", name)
		}
	}
}

func BenchmarkSort(b *testing.B) {
	r, values := rng.New(1), make([]float64, 1<<16)
	for i := range values {
		values[i] = r.NormFloat64()
	}
	for name, sort := range map[string]func([]float64){"ours": sortValues, "standard": slices.Sort[[]float64]} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for some := range slices.Chunk(slices.Clone(values), 1024) {
					sort(some)
				}
			}
		})
	}
}
