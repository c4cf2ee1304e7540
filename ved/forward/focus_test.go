package forward

import (
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
)

func TestStrayDrawsAreNoticed(t *testing.T) {
	// A Gaussian, two far modes, a class that is nearly sure, and a Gaussian with strays.
	lo, hi := []float64{-2.33, -1, 0, 436}, []float64{2.33, 1, 0, 490}
	if j := strayed([]float64{1, 0.99, 0.05, 190}, lo, hi); j != 3 {
		t.Errorf("QoI %d is taken to have strays, want 3", j)
	}
}

func TestRemoteFindsAModeWithNoPairs(t *testing.T) {
	r := rng.New(1)
	about := func(rows int, centre, sd float64) (z []float64) {
		for range 2 * rows {
			z = append(z, centre+sd*r.NormFloat64())
		}
		return z
	}
	pairs := slices.Concat(about(500, 0, 1), about(500, 1, 0.016))
	within := slices.Concat(make([]bool, 500), slices.Repeat([]bool{true}, 500))
	for _, stray := range []int{0, 64} {
		got := remote(slices.Concat(about(256-stray, 1, 0.01), about(stray, -0.5, 0.01)), pairs, within, 2)
		if got != float64(stray)/256 {
			t.Errorf("with %d of 256 particles far from the later pairs, the share is %g", stray, got)
		}
	}
}
