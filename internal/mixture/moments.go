package mixture

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
)

// moments describe weighted points.
type moments struct {
	total, effective           float64 // the sum of the weights, and the effective sample size
	mean, variance, covariance []float64
}

// weightedMoments returns those of the loaded points, with the covariance only if full is set.
func weightedMoments(w *Work, weights []float64, full bool) moments {
	rows, dim := len(weights), len(w.columns)/len(weights)
	m := moments{total: floats.Sum(weights), mean: make([]float64, dim), variance: make([]float64, dim)}
	w.centred, w.white = kernel.Grow(w.centred, rows*dim), kernel.Grow(w.white, rows*dim)
	for j := range dim {
		centred, weighted := row(w.centred, j, rows), row(w.white, j, rows)
		m.mean[j] = floats.Dot(weights, row(w.columns, j, rows)) / m.total
		kernel.Affine(centred, 1, row(w.columns, j, rows), -m.mean[j])
		kernel.Mul(weighted, centred, weights)
		m.variance[j] = floats.Dot(weighted, centred) / m.total
	}
	if full {
		m.covariance = make([]float64, dim*dim)
	}
	for j := 0; full && j < dim; j++ {
		m.covariance[j*dim+j] = m.variance[j]
		for l := range j {
			v := floats.Dot(row(w.white, j, rows), row(w.centred, l, rows)) / m.total
			m.covariance[j*dim+l], m.covariance[l*dim+j] = v, v
		}
	}
	return m
}

// partMoments returns those of the loaded points under each part's shares.
func partMoments(w *Work, shares []float32, rows int) (all []moments) {
	if len(shares) > rows && len(w.columns)/rows <= stackedDims {
		return stackedMoments(w, shares, rows)
	}
	w.logs = kernel.Grow(w.logs, rows)
	for weights := range slices.Chunk(shares, rows) {
		for i, weight := range weights {
			w.logs[i] = float64(weight)
		}
		all = append(all, weightedMoments(w, w.logs, true))
	}
	return all
}

// mostCorrelated is the most dimensions for which CrossFit tries correlations, at O(n³).
const mostCorrelated = 512

// momentsOf returns unbiased moments, or the zero value for too few points.
func momentsOf(members []member) moments {
	if len(members) < 3 {
		return moments{}
	}
	z, weights := gather(members)
	dim := len(members[0].z)
	var w Work
	w.load(z, len(weights))
	m := weightedMoments(&w, weights, dim > 1 && dim <= min(mostCorrelated, 2*len(members)))
	if m.effective = EffectiveSize(weights); m.effective < 2.5 || !(slices.Min(m.variance) > 0) {
		return moments{}
	}
	floats.Scale(m.effective/(m.effective-1), m.variance)
	floats.Scale(m.effective/(m.effective-1), m.covariance)
	return m
}

// sparse keeps N(0, 1) in every coordinate that is not clearly unlike it.
func (m moments) sparse() *Gaussian {
	mean, sd := make([]float64, len(m.mean)), slices.Repeat([]float64{1}, len(m.mean))
	for j, variance := range m.variance {
		// This deviance is χ² with two degrees of freedom under N(0, 1), or larger
		// as the points are related.
		if m.effective*(m.mean[j]*m.mean[j]+variance-1-math.Log(variance)) >= 4+3*math.Log(float64(len(mean))) {
			mean[j], sd[j] = m.mean[j], math.Sqrt(variance)
		}
	}
	return NewGaussian(mean, sd)
}

// shrunk scales the correlations by 1 − shrinkage. It returns nil if it cannot.
func (m moments) shrunk(shrinkage float64) *Gaussian {
	dim := len(m.mean)
	switch {
	case shrinkage == 1:
		sd := make([]float64, dim)
		for j, variance := range m.variance {
			sd[j] = math.Sqrt(variance)
		}
		return NewGaussian(m.mean, sd)
	case m.covariance == nil:
		return nil
	}
	cov := floats.ScaleTo(make([]float64, dim*dim), 1-shrinkage, m.covariance)
	for j, variance := range m.variance {
		cov[j*dim+j] = variance
	}
	return fromCovariance(m.mean, cov)
}
