package smc

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// reweight raises t as far as Keep allows, and returns the pool's weights, which sum to 1.
func (p *Population) reweight(pool *Points, s Settings) []float64 {
	var logs []float64 // of the points with a density; the others are lost in any rise
	for i := range pool.len() {
		if v := pool.logWeight(i); v > math.Inf(-1) {
			logs = append(logs, v)
		}
	}
	top, weights := slices.Max(logs), make([]float64, pool.len())
	some, wanted := make([]float32, len(logs)), s.Keep*float64(len(logs))
	if s.WasteFree { // whose few moves would not make up for few survivors: those get a stage of their own
		wanted = s.Keep * float64(pool.len())
	}
	keepsEnough := func(rise float64) bool {
		kernel.Limit(some, logs, top, rise, 40)
		kernel.Exp(some, some)
		return math.Pow(kernel.Sum(some), 2)/kernel.SumSquares(some) >= wanted
	}
	rise := 1 - p.t
	if keepsEnough(rise) {
		p.t = 1
	} else {
		// Bisecting the logarithm copes with log densities of any size.
		lo, hi := math.Log(max(1e-308, 1e-12*p.t)), math.Log(rise)
		for hi-lo > 1e-3 {
			if middle := (lo + hi) / 2; keepsEnough(math.Exp(middle)) {
				lo = middle
			} else {
				hi = middle
			}
		}
		rise = min(rise, math.Exp(lo))
		p.t = min(1, p.t+rise)
	}
	for i := range weights {
		weights[i] = math.Exp(rise * (pool.logWeight(i) - top))
	}
	sum := floats.Sum(weights)
	floats.Scale(1/sum, weights)
	p.LogEvidence += rise*top + math.Log(sum/float64(len(weights)))
	return weights
}

// trim sets the floor, and takes their weight from the points below it.
func (p *Population) trim(pool *Points, weights []float64) {
	const share, margin = 1.0 / 200, 3
	logs, sorted := slices.Clone(pool.LogTarget), slices.Clone(weights)
	stat.SortWeighted(logs, sorted)
	p.floor = stat.Quantile(share, stat.Empirical, logs, sorted) - margin
	for i, v := range pool.LogTarget {
		if v < p.floor {
			weights[i] = 0
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
}

// systematic returns n indices in order, each about in proportion to its weight.
func systematic(weights []float64, n int, r *rand.Rand) []int {
	last := len(weights) - 1
	for weights[last] == 0 {
		last--
	}
	indices, offset := make([]int, n), r.Float64()
	parent, cumulative := 0, weights[0]
	for i := range indices {
		for parent < last && cumulative <= (float64(i)+offset)/float64(n) {
			parent++
			cumulative += weights[parent]
		}
		indices[i] = parent
	}
	return indices
}
