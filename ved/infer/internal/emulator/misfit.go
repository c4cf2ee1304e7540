package emulator

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// limited returns the likelihood with a limit on the emulator's error.
func (l *likelihood) limited(limit float64) *likelihood {
	other := *l
	other.limit = limit
	return &other
}

// ifMisfit guards against measurements that the simulator cannot make. Their
// departure is best explained as the emulator's error, which drives the particles z
// to where runs are sparse. So if they fit far better than the best fit of the means
// does, though the emulator is accurate there, it returns a likelihood that holds the
// error below the noise. Otherwise it returns nil.
func (l *likelihood) ifMisfit(z []float64) *likelihood {
	const margin = 6 // nats, which a fit within the noise seldom loses
	if l.Rough {
		return nil
	}
	s, exact := l.scratches.Get(), l.limited(0)
	defer l.scratches.Put(s)
	modes, masses := exact.modes(manyStarts, s)
	if len(modes) == 0 {
		return nil
	}
	best := modes[floats.MaxIdx(masses)]
	limit := math.Exp(2*l.logFactor(best.w)) / l.views[0].variances[0]
	if !(best.frozen.spread[0] < limit) {
		return nil
	}
	accurate, fit, logs := l.limited(limit), []float64{0}, make([]float64, len(z)/l.dim())
	accurate.at(fit, mat.NewDense(1, l.dim(), best.w))
	if l.at(logs, mat.NewDense(len(logs), l.dim(), z)); numeric.Median(logs) < fit[0]+margin {
		return nil
	}
	return accurate
}
