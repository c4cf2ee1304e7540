package tv

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Discrepancy applies Morozov's discrepancy principle: it returns the
// reconstruction whose Misfit equals noise, the 2-norm of the noise in the data.
// If no weight in the range of the settings gives that, the result is AtEdge.
func (s *Solver) Discrepancy(ctx context.Context, data []float64, noise float64) (Result, error) {
	return s.runOne(ctx, s.discrepancyJob(data, noise))
}

// DiscrepancyBatch is Discrepancy for each data[i] with noises[i].
func (s *Solver) DiscrepancyBatch(ctx context.Context, data [][]float64, noises []float64) ([]Result, error) {
	return s.runBatch(ctx, len(data), len(noises), nil, func(i int) job { return s.discrepancyJob(data[i], noises[i]) })
}

func (s *Solver) discrepancyJob(data []float64, noise float64) job {
	return job{data, checkAmount("the noise norm", noise), func(t *continuation) (Result, error) {
		t.start(nil)
		target := noise / t.scale
		span := t.searchRange(2 * target / math.Sqrt(float64(s.rows)))
		root, err := span.root(func(x float64) (float64, error) {
			if err := t.solve(span.weight(x)); err != nil {
				return 0, err
			}
			return floats.Norm(t.residual(t.y), 2) - target, nil
		})
		if err != nil {
			return Result{}, err
		}
		return t.resultAt(span, root)
	}}
}

// root returns where the increasing function f crosses zero, or the end of the
// range that is nearest to doing so.
func (r searchRange) root(f func(float64) (float64, error)) (float64, error) {
	below, above := sample{x: math.Inf(-1)}, sample{x: math.Inf(1)}
	for x, stride := r.guess, 0.5; ; stride *= 1.5 {
		value, err := f(x)
		beyondRange := value < 0 && x >= r.hi || value > 0 && x <= r.lo
		switch {
		case err != nil || value == 0 || beyondRange:
			return x, err
		case value < 0:
			below, x = sample{x, value}, min(r.hi, x+stride)
		default:
			above, x = sample{x, value}, max(r.lo, x-stride)
		}
		gap := above.x - below.x
		if isFinite(gap) {
			share := below.value / (below.value - above.value)
			if !(gap > 3*r.resolution) {
				return below.x + share*gap, nil
			}
			// Aiming a little past the secant's root moves the far end in as well.
			x = below.x + gap*min(max(share+math.Copysign(0.1, 0.5-share), 0.1), 0.9)
		}
	}
}
