package optim

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// BayesSettings configures [Bayes].
type BayesSettings struct {
	// Evaluations is the most calls of the function. Zero means 30.
	Evaluations int
	// Resolution is the least distance between two of the points tried. Zero
	// means a thousandth of the interval.
	Resolution float64
	// Progress, if not nil, is called after each evaluation.
	Progress func(BayesProgress)
}

// BayesProgress reports Done of at most Total evaluations, and the best so far.
type BayesProgress struct {
	Done, Total int
	X, F        float64
}

// BayesResult is the best point that [Bayes] tried.
type BayesResult struct {
	X, F        float64
	Evaluations int
}

// Bayes minimises a costly function of one variable on [lo, hi] by Bayesian
// optimisation. After five evenly spread points, the ends among them, it fits a
// Gaussian process to the values seen and tries the point of greatest expected
// improvement, until that is negligible or the evaluations are spent. It draws no
// random numbers. An error from f, or a value that is not finite, ends the search.
func Bayes(ctx context.Context, f func(x float64) (float64, error), lo, hi float64, settings BayesSettings) (BayesResult, error) {
	width := hi - lo
	switch {
	case !(width > 0) || math.IsInf(width, 0):
		return BayesResult{}, fmt.Errorf("optim: the interval is [%v, %v]; give finite ends with lo < hi", lo, hi)
	case settings.Evaluations < 0:
		return BayesResult{}, fmt.Errorf("optim: Evaluations is %d; give a positive count, or zero for 30", settings.Evaluations)
	case !(settings.Resolution >= 0):
		return BayesResult{}, fmt.Errorf("optim: Resolution is %v; give a positive distance, or zero for the default", settings.Resolution)
	}
	if settings.Evaluations == 0 {
		settings.Evaluations = 30
	}
	resolution := settings.Resolution / width
	if resolution == 0 {
		resolution = 1e-3
	}
	var (
		best           BayesResult
		points, values []float64 // points are scaled to [0, 1], and sorted
		opening        = []float64{0.5, 0.25, 0.75, 0, 1}
	)
	for n := range settings.Evaluations {
		if err := ctx.Err(); err != nil {
			return BayesResult{}, fmt.Errorf("optim: Bayesian optimisation stopped: %w", err)
		}
		point, promising := 0.0, true
		if n < len(opening) {
			point = opening[n]
		} else if point, promising = mostPromising(points, values, resolution); !promising {
			break
		}
		x := min(hi, max(lo, (1-point)*lo+point*hi))
		value, err := f(x)
		if err != nil {
			return BayesResult{}, fmt.Errorf("optim: at x = %v: %w", x, err)
		}
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return BayesResult{}, fmt.Errorf("optim: the function is %v at x = %v; narrow the interval to where it is finite", value, x)
		}
		at, _ := slices.BinarySearch(points, point)
		points, values = slices.Insert(points, at, point), slices.Insert(values, at, value)
		if n == 0 || value < best.F {
			best.X, best.F = x, value
		}
		best.Evaluations++
		if settings.Progress != nil {
			settings.Progress(BayesProgress{n + 1, settings.Evaluations, best.X, best.F})
		}
	}
	return best, nil
}

// mostPromising returns the point of greatest expected improvement.
func mostPromising(points, values []float64, resolution float64) (point float64, promising bool) {
	const perGap = 32 // candidates between neighbours, so that they crowd where the points do
	greatest := 1e-12 // of the range of the values
	process := fitGaussianProcess(points, values)
	if process == nil {
		return 0, false
	}
	for i := range len(points) - 1 {
		from, to := points[i]+resolution, points[i+1]-resolution
		for k := 0; k <= perGap && from <= to; k++ {
			candidate := from + (to-from)*float64(k)/perGap
			if gain := process.expectedImprovement(candidate); gain > greatest {
				point, greatest, promising = candidate, gain, true
			}
		}
	}
	return point, promising
}
