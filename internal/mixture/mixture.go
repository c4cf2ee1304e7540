// Package mixture fits mixtures of Gaussians to points. They serve as learned
// priors, and as the reference measures about which particles move.
//
// [Fit] is quick, and needs many points. [CrossFit] makes the most of few.
package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
)

// Mixture is Σ wₖ Nₖ.
type Mixture struct {
	Weights []float64
	Parts   []*Gaussian
}

// Work is one goroutine's memory.
type Work struct {
	// Shares holds, one part after another, its probability at each row of the last LogProbs.
	Shares []float64
	// These hold one coordinate after another, so that loops run along the points.
	columns, centred, white, totals []float64
}

// Standard returns N(0, I).
func Standard(dim int) *Mixture {
	return single(NewGaussian(make([]float64, dim), slices.Repeat([]float64{1}, dim)))
}

func single(g *Gaussian) *Mixture { return &Mixture{[]float64{1}, []*Gaussian{g}} }

// Dim returns the length of a point.
func (m *Mixture) Dim() int { return len(m.Parts[0].Mean) }

// With returns the mixture that gives the share to other, and the rest to m.
func (m *Mixture) With(other *Mixture, share float64) *Mixture {
	both := &Mixture{slices.Concat(m.Weights, other.Weights), slices.Concat(m.Parts, other.Parts)}
	floats.Scale(1-share, both.Weights[:len(m.Parts)])
	floats.Scale(share, both.Weights[len(m.Parts):])
	return both
}

// Widened returns the mixture whose parts have factor times the spread.
func (m *Mixture) Widened(factor float64) *Mixture {
	wide := &Mixture{Weights: m.Weights}
	for _, g := range m.Parts {
		wide.Parts = append(wide.Parts, NewGaussian(g.Mean, floats.ScaleTo(make([]float64, len(g.Root)), factor, g.Root)))
	}
	return wide
}

// LogProbs sets dst to the log density of each row of z and, unless it is nil,
// grad to their gradients.
func (m *Mixture) LogProbs(w *Work, dst, grad, z []float64) {
	dim, rows := m.Dim(), len(dst)
	w.columns, w.Shares = kernel.Grow(w.columns, len(z)), kernel.Grow(w.Shares, rows*len(m.Parts))
	for i := range rows {
		for j, v := range row(z, i, dim) {
			w.columns[j*rows+i] = v
		}
	}
	clear(w.Shares)
	for k, g := range m.Parts {
		logs, white := row(w.Shares, k, rows), g.whitenColumns(w)
		for j := range dim {
			kernel.AddProduct(logs, row(white, j, rows), row(white, j, rows))
		}
		kernel.Affine(logs, -0.5, logs, g.logPeak+math.Log(m.Weights[k]))
	}
	w.normalise(dst)
	clear(grad)
	for k := 0; grad != nil && k < len(m.Parts); k++ {
		for j := 0; len(m.Parts) > 1 && j < dim; j++ {
			if j == 0 {
				m.Parts[k].whitenColumns(w)
			}
			kernel.Mul(row(w.white, j, rows), row(w.white, j, rows), row(w.Shares, k, rows))
		}
		m.Parts[k].addScore(grad, w.white)
	}
}

// normalise turns the logarithms in Shares into probabilities, and sets dst to
// the logarithms of their sums.
func (w *Work) normalise(dst []float64) {
	rows := len(dst)
	copy(dst, w.Shares)
	if len(w.Shares) == rows {
		for i := range w.Shares {
			w.Shares[i] = 1
		}
		return
	}
	for logs := range slices.Chunk(w.Shares[rows:], rows) {
		for i, v := range logs {
			dst[i] = max(dst[i], v)
		}
	}
	w.totals = kernel.Grow(w.totals, rows)
	clear(w.totals)
	for logs := range slices.Chunk(w.Shares, rows) {
		floats.Sub(logs, dst)
		kernel.Exp(logs, logs)
		floats.Add(w.totals, logs)
	}
	for i, total := range w.totals {
		if !math.IsInf(dst[i], -1) {
			dst[i] += math.Log(total)
		}
		w.totals[i] = 1 / total
	}
	for shares := range slices.Chunk(w.Shares, rows) {
		kernel.Mul(shares, shares, w.totals)
	}
}

// Draw sets each row of z to a draw.
func (m *Mixture) Draw(z []float64, r *rand.Rand) {
	for point := range slices.Chunk(z, m.Dim()) {
		gauss.Fill(point, r)
		m.Parts[Pick(m.Weights, r)].Colour(point, point)
	}
}

// Pick draws an index with the given probabilities.
func Pick(shares []float64, r *rand.Rand) (k int) {
	for left := r.Float64(); k < len(shares)-1 && left >= shares[k]; k++ {
		left -= shares[k]
	}
	return k
}

// EffectiveSize returns how many equal weights the given ones are worth.
func EffectiveSize(weights []float64) float64 {
	sum := floats.Sum(weights)
	return sum * sum / floats.Dot(weights, weights)
}
