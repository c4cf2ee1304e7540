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

// weightedMoments leaves out the rows of z whose weight is negligible, and the
// covariance unless full is set.
func weightedMoments(w *Work, z, weights []float64, negligible float64, full bool) moments {
	dim, squares := len(z)/len(weights), 0.0
	m := moments{mean: make([]float64, dim), variance: make([]float64, dim)}
	for i, weight := range weights {
		if weight > negligible {
			m.total, squares = m.total+weight, squares+weight*weight
			for j, v := range row(z, i, dim) {
				m.mean[j] += weight * v
			}
		}
	}
	floats.Scale(1/m.total, m.mean)
	m.effective, w.centred = m.total*m.total/squares, kernel.Grow(w.centred, len(z))
	rows := 0
	for i, weight := range weights {
		if weight > negligible {
			root, centred := math.Sqrt(weight/m.total), row(w.centred, rows, dim)
			for j, v := range row(z, i, dim) {
				centred[j] = root * (v - m.mean[j])
				m.variance[j] += centred[j] * centred[j]
			}
			rows++
		}
	}
	if full && rows > 0 {
		m.covariance = make([]float64, dim*dim)
		kernel.Product[float64]{
			M: dim, N: dim, K: rows, C: m.covariance, Stride: dim,
			A: kernel.Matrix[float64]{Data: w.centred, Stride: dim, Transposed: true}, B: kernel.Matrix[float64]{Data: w.centred, Stride: dim},
		}.Run()
	}
	return m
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
	m := weightedMoments(new(Work), z, weights, 0, dim > 1 && dim <= min(mostCorrelated, 2*len(members)))
	if m.effective < 2.5 || !(slices.Min(m.variance) > 0) {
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
