package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBellsKeepFullPrecision(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(4, 4))
		for n := range 70 {
			x, got := make([]float64, n), guarded[float64](t, r, n)
			for i := range x {
				x[i] = 0.1 - math.Exp(5*r.NormFloat64())
			}
			if n > 0 {
				x[0] = math.NaN()
			}
			Bells(got, x, 1, 0.5, 0.25)
			for i, v := range x {
				v = max(v, -40)
				want := math.Exp(v) + 0.5*math.Exp(4*v) + 0.25*math.Exp(16*v)
				if math.Abs(got[i]/want-1) > 4e-15 || math.IsNaN(got[i]) != math.IsNaN(want) {
					t.Fatalf("at %g: got %.17g, want %.17g", x[i], got[i], want)
				}
			}
		}
	})
}
