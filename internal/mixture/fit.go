package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/floats"
)

// Parameters returns the number of values that describe one Gaussian and its weight.
func Parameters(dim int) int { return 1 + dim*(dim+3)/2 }

var works parallel.Cache[Work]

// Fit returns at most so many Gaussians for the rows of z, after some rounds of
// expectation-maximisation from the seeds of k-means++.
func Fit(z []float64, dim, parts, rounds int, r *rand.Rand) *Mixture {
	rows := len(z) / dim
	w := works.Get()
	defer works.Put(w)
	w.load(z, rows)
	m := maximise(w, slices.Repeat([]float32{1}, rows), rows)
	if parts == 1 {
		return m
	}
	m, top := maximise(w, seedShares(m.Parts[0].whitenColumns(w), dim, parts, r), rows), make([]float64, rows)
	for range rounds {
		m.weigh(w, top)
		m = maximise(w, w.Shares, rows)
	}
	return m
}

// seedShares gives each point to the nearest of some seeds.
func seedShares(columns []float64, dim, parts int, r *rand.Rand) []float32 {
	rows := len(columns) / dim
	nearest, least := make([]int, rows), slices.Repeat([]float64{math.Inf(1)}, rows)
	gaps, squares, seed := make([]float64, rows), make([]float64, rows), r.IntN(rows)
	for k := range parts {
		clear(squares)
		for column := range slices.Chunk(columns, rows) {
			kernel.Affine(gaps, 1, column, -column[seed])
			kernel.AddProduct(squares, gaps, gaps)
		}
		for i, square := range squares {
			if square < least[i] {
				nearest[i], least[i] = k, square
			}
		}
		seed = Pick(floats.ScaleTo(squares, 1/floats.Sum(least), least), r)
	}
	shares := make([]float32, parts*rows)
	for i, k := range nearest {
		shares[k*rows+i] = 1
	}
	return shares
}

// maximise returns the Gaussians of the loaded points, each weighted by its share in
// each part. A part of few points leans on the others' spread, and one of fewer
// than two is dropped.
func maximise(w *Work, shares []float32, rows int) *Mixture {
	dim := len(w.columns) / rows
	m, pooled := new(Mixture), make([]float64, dim)
	var fits []moments
	for _, fit := range partMoments(w, shares, rows) {
		if fit.total >= 2 || len(shares) == rows {
			fits, m.Weights = append(fits, fit), append(m.Weights, fit.total)
			floats.AddScaled(pooled, fit.total/float64(rows), fit.variance)
		}
	}
	if fits == nil {
		return maximise(w, slices.Repeat([]float32{1}, rows), rows)
	}
	for _, fit := range fits {
		// Few points get a tenth of a point's worth of the pooled variances for each dimension.
		borrowed := float64(dim) / 10 / fit.total
		if rows >= 10*Parameters(dim) && len(shares) == rows {
			borrowed = 0
		}
		var g *Gaussian
		for jitter := 1e-14; g == nil; jitter *= 10 {
			cov := slices.Clone(fit.covariance)
			for j := range dim {
				cov[j*dim+j] += borrowed*pooled[j] + jitter
			}
			if g = fromCovariance(fit.mean, cov); jitter > math.MaxFloat64 {
				g = Standard(dim).Parts[0] // the points are not finite
			}
		}
		m.Parts = append(m.Parts, g)
	}
	floats.Scale(1/floats.Sum(m.Weights), m.Weights)
	return m
}

// Choose returns N(0, I), one Gaussian or a mixture of several for the rows of
// z: the simplest that the next does not clearly beat on a fifth of them.
func Choose(z []float64, dim int, r *rand.Rand) *Mixture {
	const mostParts, rounds = 32, 30
	held := len(z) / dim / 5
	test, train := z[:held*dim], z[held*dim:]
	var w Work
	best, bestLogs, logs := Standard(dim), make([]float64, held), make([]float64, held)
	best.LogProbs(&w, bestLogs, nil, test)
	chosen, failures := 0, 0
	for parts := 1; parts <= mostParts && failures < 3 && 2*parts*Parameters(dim) < len(z)/dim*max(1, dim/4); parts *= 2 {
		Fit(train, dim, parts, rounds, r).LogProbs(&w, logs, nil, test)
		failures++
		if gain, stdErr := Gain(logs, bestLogs); gain > 2*stdErr {
			chosen, failures = parts, 0
			copy(bestLogs, logs)
		}
	}
	if chosen == 0 {
		return best
	}
	return Fit(z, dim, chosen, 2*rounds, r)
}

// Gain returns the mean by which the log densities a exceed b, and its standard
// error. Limiting each difference keeps one point from deciding.
func Gain(a, b []float64) (mean, stdErr float64) {
	const limit = 10
	n, squares := float64(len(a)), 0.0
	for i := range a {
		d := a[i] - b[i]
		if !(d > -limit) {
			d = -limit
		}
		d = min(d, limit)
		mean, squares = mean+d/n, squares+d*d/n
	}
	return mean, math.Sqrt(max(0, squares-mean*mean) / (n - 1))
}
