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

// Mixture is Σ wₖ Nₖ. It must not change once it has been used.
type Mixture struct {
	Weights []float64
	Parts   []*Gaussian
}

// Work is one goroutine's memory.
type Work struct {
	// Shares holds, one part after another, its probability at each row of the last LogProbs.
	Shares []float32
	narrow []float32
	logs   []float64 // laid out as Shares
	stack  stack
	// monomials holds 1, y and the products in yyᵀ for each point, with y about the origin.
	monomials, origin []float64
	// These hold one coordinate after another, so that loops run along the points.
	columns, centred, white []float64
}

// load sets the columns from so many rows.
func (w *Work) load(z []float64, rows int) {
	w.columns, w.monomials = kernel.Grow(w.columns, len(z)), w.monomials[:0]
	dim := len(z) / max(1, rows)
	kernel.Transpose(w.columns, rows, z, dim, rows, dim)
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
	w.load(z, len(dst))
	m.weigh(w, dst)
	clear(grad)
	for k := 0; grad != nil && k < len(m.Parts); k++ {
		if len(m.Parts) > 1 {
			for white := range slices.Chunk(m.Parts[k].whitenColumns(w), len(dst)) {
				for i, share := range row(w.Shares, k, len(dst)) {
					white[i] *= float64(share)
				}
			}
		}
		m.Parts[k].addScore(grad, w.white)
	}
}

// weigh sets the shares at the loaded points, and logs to the log density there.
func (m *Mixture) weigh(w *Work, logs []float64) {
	rows, parts := len(logs), len(m.Parts)
	w.Shares = kernel.Grow(w.Shares, rows*parts)
	if parts > 1 && m.Dim() <= stackedDims {
		const precise = 200 // nats, up to which a float32 errs by less than 10⁻⁴
		if m.weighStacked(w, logs); !slices.ContainsFunc(logs, func(v float64) bool { return math.Abs(v) > precise }) {
			return
		}
	}
	w.logs, w.narrow = kernel.Grow(w.logs, rows*parts), kernel.Grow(w.narrow, 2*rows)
	clear(w.logs)
	for k, g := range m.Parts {
		own, white := row(w.logs, k, rows), g.whitenColumns(w)
		for j := range g.Mean {
			kernel.AddProduct(own, row(white, j, rows), row(white, j, rows))
		}
		kernel.Affine(own, -0.5, own, g.logPeak+math.Log(m.Weights[k]))
		if k == 0 {
			copy(logs, own)
		}
		for i := 0; k > 0 && i < rows; i++ {
			logs[i] = max(logs[i], own[i])
		}
	}
	if parts == 1 {
		for i := range w.Shares {
			w.Shares[i] = 1
		}
		return
	}
	// Single precision has the fast exponential, and costs a log density 10⁻⁷.
	for k := range parts {
		kernel.AddScaled(row(w.logs, k, rows), -1, logs)
	}
	kernel.Limit(w.Shares, w.logs, 0, 1, 60)
	kernel.Grid[float32]{Rows: parts, Cols: rows}.Softmax(kernel.Strided[float32]{Data: w.Shares, Stride: rows}, w.narrow[:rows], w.narrow[rows:], leastShare)
	for i, total := range w.narrow[:rows] {
		logs[i] += float64(total)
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
func Pick[T kernel.Float](shares []T, r *rand.Rand) (k int) {
	for left := T(r.Float64()); k < len(shares)-1 && left >= shares[k]; k++ {
		left -= shares[k]
	}
	return k
}

// EffectiveSize returns how many equal weights the given ones are worth.
func EffectiveSize(weights []float64) float64 {
	sum := floats.Sum(weights)
	return sum * sum / floats.Dot(weights, weights)
}
