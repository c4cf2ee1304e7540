package tv

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// With little noise and an error several times as large, the error lies in patterns that the data
// hardly show. Those converge last, and a tolerance of 5e-3 can put the weight ten times too high.
const quietNoise, hiddenError, quietTolerance = 0.005, 2.5, 1e-3

// BestWeight returns the reconstruction that is closest to truth in the 2-norm,
// over the weights in the range of the settings. For a very small image the error
// can have several shallow minima, and the two searches may then end in different ones.
//
// If the data are within 0.5% of A·truth, and the first reconstruction's relative error is over
// 2.5 times theirs, a solve that meets a looser tolerance goes on to 1e-3 or to its 100th iteration.
func (s *Solver) BestWeight(ctx context.Context, data, truth []float64) (Result, error) {
	return s.runOne(ctx, s.bestWeightJob(data, truth))
}

// BestWeightBatch is BestWeight for each data[i] with truths[i].
func (s *Solver) BestWeightBatch(ctx context.Context, data, truths [][]float64) ([]Result, error) {
	return s.runBatch(ctx, len(data), len(truths), truths, func(i int) job { return s.bestWeightJob(data[i], truths[i]) })
}

func (s *Solver) bestWeightJob(data, truth []float64) job {
	return job{data, checkVector("truth", truth, s.pixels()), func(t *continuation) (Result, error) {
		// The truth is the best start there is, and the noise that it leaves is what
		// the weight must hold back.
		target := t.standardise(truth)
		size := floats.Norm(target, math.Inf(1))
		if !(size < 1e100) {
			return Result{}, fmt.Errorf("tv: truth is %.3g times the size of an image that fits the data; check the units of both", size)
		}
		t.start(&Result{Image: truth})
		residual := t.residual(t.y)
		level := t.scale * floats.Norm(residual, 2) / floats.Norm(data, 2)
		t.startDescent = t.descent(residual)
		noise := t.sparsityFactor(target) * floats.Norm(t.startDescent, 2) / math.Sqrt(float64(s.pixels()))
		span := t.searchRange(noise)
		suspect := level < quietNoise && t.tolerance() > quietTolerance
		logError := func(x float64) (float64, error) {
			err := t.solve(span.weight(x))
			if suspect && err == nil && t.unit*floats.Distance(t.y, target, 2) > hiddenError*level*floats.Norm(truth, 2) {
				t.tighter = quietTolerance
				err = t.solve(span.weight(x))
			}
			suspect = false // errors at different tolerances cannot be compared
			return math.Log(floats.Distance(t.y, target, 2) + 1e-300), err
		}
		best, err := span.minimise(t.ctx, s.settings.Search, logError)
		if err != nil {
			return Result{}, err
		}
		return t.resultAt(span, best)
	}}
}

// sparsityFactor raises the first guess for an image with few edges, which a higher
// weight harms less. The rule is empirical, and only saves solves.
func (p *problem) sparsityFactor(y []float64) float64 {
	sum, squares := 0.0, 0.0
	p.eachDifference(p.differences(y), func(d *float64) { sum, squares = sum+math.Abs(*d), squares+(*d)*(*d) })
	edges := sum * sum / (squares + 1e-300) / float64(2*len(y)) // the share of differences that matter
	return 0.18 / math.Sqrt(max(edges, 0.002))
}

// searchRange holds logs of weights.
type searchRange struct {
	lo, guess, hi float64
	least, most   float64 // the weights at lo and hi
	resolution    float64
}

// searchRange returns the range around a guess, made from the size of Aᵀ·noise in a pixel.
func (t *continuation) searchRange(noise float64) searchRange {
	const reach = 100
	least, most := t.settings.MinWeight, t.settings.MaxWeight
	guess := t.weight(max(noise/2, 1e-6*t.norm))
	guess = min(max(guess, least, 1e-300), cmp.Or(most, 1e300))
	least, most = cmp.Or(least, guess/reach), cmp.Or(most, guess*reach)
	return searchRange{
		lo: math.Log(least), guess: math.Log(guess), hi: math.Log(most),
		least: least, most: most,
		resolution: min(max(math.Sqrt(t.tolerance()), 0.003), 0.03),
	}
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

func (t *continuation) resultAt(r searchRange, x float64) (Result, error) {
	weight := r.weight(x)
	if weight != t.latestWeight {
		if err := t.solve(weight); err != nil {
			return Result{}, err
		}
	}
	result, err := t.result()
	result.AtEdge = x <= r.lo || x >= r.hi
	return result, err
}
