package tv

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/optim"
	"gonum.org/v1/gonum/floats"
)

// BestWeight returns the reconstruction that is closest to truth in the 2-norm,
// over the weights in the range of the settings.
func (s *Solver) BestWeight(ctx context.Context, data, truth []float64) (Result, error) {
	return s.runOne(ctx, s.bestWeightJob(data, truth))
}

// BestWeightBatch is BestWeight for each data[i] with truths[i].
func (s *Solver) BestWeightBatch(ctx context.Context, data, truths [][]float64) ([]Result, error) {
	return s.runBatch(ctx, len(data), len(truths), func(i int) job { return s.bestWeightJob(data[i], truths[i]) })
}

func (s *Solver) bestWeightJob(data, truth []float64) job {
	return job{data, checkVector("truth", truth, s.pixels()), func(t *task) (Result, error) {
		// The truth is the best start there is, and the noise that it leaves is what
		// the weight must hold back.
		target := t.reduce(truth)
		if size := floats.Norm(target, math.Inf(1)); !(size < 1e100) {
			return Result{}, fmt.Errorf("tv: truth is %.3g times the size of an image that fits the data; check the units of both", size)
		}
		t.start(&Result{Image: truth})
		t.pull = t.descent(t.residual(t.y))
		span := t.searchRange(floats.Norm(t.pull, 2) / math.Sqrt(float64(s.pixels())))
		logError := func(x float64) (float64, error) {
			err := t.solve(span.weight(x))
			return math.Log(floats.Distance(t.y, target, 2) + 1e-300), err
		}
		search := span.bracket
		if s.settings.Search == Bayesian {
			search = span.explore
		}
		best, err := search(t.ctx, logError)
		if err != nil {
			return Result{}, err
		}
		return t.resultAt(span, best)
	}}
}

// searchRange holds logs of weights.
type searchRange struct {
	lo, guess, hi float64
	least, most   float64 // the weights at lo and hi
	resolution    float64
}

// searchRange returns the range around a guess, made from the size of Aᵀ·noise in a pixel.
func (t *task) searchRange(noise float64) searchRange {
	const reach = 100
	least, most := t.settings.MinWeight, t.settings.MaxWeight
	guess := t.weight(max(noise/2, 1e-6*t.norm))
	guess = min(max(guess, least, 1e-300), cmp.Or(most, 1e300))
	least, most = cmp.Or(least, guess/reach), cmp.Or(most, guess*reach)
	return searchRange{math.Log(least), math.Log(guess), math.Log(most), least, most,
		min(max(math.Sqrt(t.settings.Tolerance), 0.003), 0.03)}
}

func (r searchRange) weight(x float64) float64 {
	switch {
	case x <= r.lo:
		return r.least
	case x >= r.hi:
		return r.most
	}
	return math.Exp(x)
}

func (t *task) resultAt(r searchRange, x float64) (Result, error) {
	if weight := r.weight(x); weight != t.current {
		if err := t.solve(weight); err != nil {
			return Result{}, err
		}
	}
	result, err := t.result()
	result.AtEdge = x <= r.lo || x >= r.hi
	return result, err
}

func (r searchRange) explore(ctx context.Context, f func(float64) (float64, error)) (float64, error) {
	var failure error // kept as it is, without the optimiser's wrapping
	best, err := optim.Bayes(ctx, func(x float64) (value float64, _ error) {
		value, failure = f(x)
		return value, failure
	}, r.lo, r.hi, optim.BayesSettings{Resolution: r.resolution / 2})
	return best.X, cmp.Or(failure, err)
}

// firstStride is in the log of the weight. The guess is seldom further off.
const firstStride = 0.28

type sample struct{ x, value float64 }

// bracket returns a local minimiser of f.
func (r searchRange) bracket(_ context.Context, f func(float64) (float64, error)) (float64, error) {
	const mostSolves = 60
	var samples []sample // sorted by x
	x := max(r.lo, r.guess-firstStride)
	for range mostSolves {
		value, err := f(x)
		if err != nil {
			return 0, err
		}
		at, _ := slices.BinarySearchFunc(samples, x, func(s sample, x float64) int { return cmp.Compare(s.x, x) })
		samples = slices.Insert(samples, at, sample{x, value})
		done := false
		if x, done = r.propose(samples); done {
			break
		}
	}
	return x, nil
}

// propose returns the next point to try, or the answer.
func (r searchRange) propose(samples []sample) (x float64, done bool) {
	best, last := 0, len(samples)-1
	for i, s := range samples {
		if s.value < samples[best].value {
			best = i
		}
	}
	x = samples[best].x
	// Strides grow with the ground covered.
	stride := max(firstStride, 0.6*(samples[last].x-samples[0].x))
	switch {
	case best == last && x < r.hi:
		return min(r.hi, x+stride), false
	case best == 0 && x > r.lo:
		return max(r.lo, x-stride), false
	case best == 0 || best == last:
		// An end of the range: make sure that no minimum hides just inside it.
		gap := samples[min(max(1, best-1), last-min(1, best))].x - x
		if math.Abs(gap) <= 2*r.resolution {
			return x, true
		}
		return x + gap/4, false
	}
	left, right := x-samples[best-1].x, samples[best+1].x-x
	fall, rise := (samples[best-1].value-samples[best].value)/left, (samples[best+1].value-samples[best].value)/right
	shift := (fall*right - rise*left) / (2 * (fall + rise)) // to the vertex of the parabola
	// A parabola is trusted over a span twelve times the resolution.
	if max(left, right) <= 12*r.resolution {
		return x + shift, true
	}
	if right > left {
		return x + min(right/2, max(shift+right/4, 8*r.resolution)), false
	}
	return x - min(left/2, max(left/4-shift, 8*r.resolution)), false
}
