package noise

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Covariance is that of the noise on the values that are present, for f = 1. It
// is positive definite: an exact value has a tiny variance.
type Covariance struct {
	// Present lists those values, and SD holds the standard deviation of each.
	Present []int
	SD      []float64

	model *Model
	root  []float64 // the lower Cholesky factor of their correlations, or nil
}

// At returns the covariance at b, in which NaN is a gap. Least is nil, or holds
// for each value of b a standard deviation that it may not fall below.
func (m *Model) At(b, least []float64) *Covariance {
	c := &Covariance{model: m}
	for j, v := range b {
		if math.IsNaN(v) {
			continue
		}
		sd := max(m.SD(j, v), 1e-12*math.Abs(v))
		if least != nil {
			sd = max(sd, least[j])
		}
		if sd == 0 {
			sd = 1e-100
		}
		c.Present, c.SD = append(c.Present, j), append(c.SD, sd)
	}
	if n := len(c.SD); m.Correlated() {
		correlations := make([]float64, n*n)
		for i, from := range c.Present {
			for j, to := range c.Present[:i] {
				correlations[i*n+j] = m.Between(from, to) / c.SD[i] / c.SD[j]
			}
			correlations[i*n+i] = 1
		}
		c.root, _ = lowerRoot(correlations, n) // a block of a checked matrix, with more on its diagonal
	}
	return c
}

// Sizes returns the root mean square of each column of runs, at which [Model.At]
// gives their mean covariance. Least is a millionth of each column's spread.
func Sizes(runs mat.Matrix) (sizes, least []float64) {
	rows, cols := runs.Dims()
	sizes, least = make([]float64, cols), make([]float64, cols)
	values := make([]float64, rows)
	for j := range cols {
		mat.Col(values, j, runs)
		sizes[j] = floats.Norm(values, 2) / math.Sqrt(float64(rows))
		least[j] = 1e-6 * (floats.Max(values) - floats.Min(values))
	}
	return sizes, least
}

// Whiten takes a difference r of two whole observations, and returns L⁻¹r for the
// values that are present, where LLᵀ is the covariance. It reuses dst, which may be nil or r.
func (c *Covariance) Whiten(dst, r []float64) []float64 {
	dst = dst[:0]
	for i, j := range c.Present {
		v := r[j] / c.SD[i]
		if c.root != nil {
			row := numeric.Row(c.root, i, len(c.SD))
			v = (v - floats.Dot(row[:i], dst)) / row[i]
		}
		dst = append(dst, v)
	}
	return dst
}

// LogDet returns ln det of the covariance.
func (c *Covariance) LogDet() (logDet float64) {
	for i, sd := range c.SD {
		logDet += 2 * math.Log(sd)
		if c.root != nil {
			logDet += 2 * math.Log(c.root[i*len(c.SD)+i])
		}
	}
	return logDet
}

// At returns the covariance of the values Present[i] and Present[j].
func (c *Covariance) At(i, j int) float64 {
	if i == j {
		return c.SD[i] * c.SD[i]
	}
	return c.model.Between(c.Present[i], c.Present[j])
}
