package decoder

import (
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// MaxLogSD bounds |ln σ|, which keeps a density finite.
const MaxLogSD = 15

// gaussians is the mixture of Gaussians over dim values that most families are
// built from. A row of parameters holds
//
//	[logits | means μ | ln σ | couplings]
//
// with each part for one component after another. One component has no logit.
// With d = (r − μ)/σ, a component is one of
//
//	plain:     d ~ N(0, I), with no couplings;
//	full:      (I + A)d ~ N(0, I), with A strictly lower triangular, by rows;
//	stretched: d ~ N(0, I + vvᵀ).
type gaussians struct {
	parts, dim      int
	full, stretched bool
}

func (m *gaussians) logits() int {
	if m.parts == 1 {
		return 0
	}
	return m.parts
}

func (m *gaussians) couplings() int {
	switch {
	case m.full:
		return m.dim * (m.dim - 1) / 2
	case m.stretched:
		return m.dim
	}
	return 0
}

func (m *gaussians) width() int { return m.logits() + m.parts*(2*m.dim+m.couplings()) }

func (m *gaussians) split(p []float32) (logits, means, logSDs, couplings []float32) {
	at, n := m.logits(), m.parts*m.dim
	return p[:at], p[at:][:n], p[at+n:][:n], p[at+2*n:]
}

// layers returns hidden layers and a last one near zero, so that training starts
// from the least-squares fit.
func (m *gaussians) layers(b layer.Builder, in, width, depth, outputs int) layer.Layer {
	last := b.Dense(width, outputs, 0.01)
	if m.stretched { // no stretch at all is a saddle point
		rows := last.Weight.Data[(outputs-m.parts*m.dim)*width:]
		kernel.Affine(rows, float32(50/math.Sqrt(float64(m.dim))), rows, 0)
	}
	if m.parts > 1 { // scattered components that together have unit variance
		_, means, logSDs, _ := m.split(last.Bias.Data)
		spread := min(0.7, 1/math.Sqrt(float64(m.dim)))
		for i := range means {
			means[i] = float32(spread * rand.New(b.Source).NormFloat64())
			logSDs[i] = float32(math.Log(1-spread*spread) / 2)
		}
	}
	return append(b.Hidden(in, width, depth), last)
}

// minShare is a floor that rounding would hide. It keeps denormal numbers out of the gradient.
const minShare = 1e-12

// normalise scales shares to sum to one, and returns what they summed to.
func normalise(shares []float32) (sum float32) {
	for _, s := range shares {
		sum += s
	}
	gain := 1 / sum
	for k := range shares {
		shares[k] *= gain
		if shares[k] < minShare {
			shares[k] = minShare
		}
	}
	return sum
}

// prepareDraws turns rows of parameters into what draw takes, in place: weights
// for logits, and σ for ln σ. It returns work, grown as needed.
func (m *gaussians) prepareDraws(params, work []float32) []float32 {
	if m.parts == 1 && m.dim >= 8 { // the rows are vectors as they are
		kernel.Grid[float32]{Rows: len(params) / m.width(), Cols: m.dim}.BoundedExp(lines{Data: params[min(m.dim, len(params)):], Stride: m.width()}, MaxLogSD)
		return work
	}
	b := m.newBatch(growing(&work), len(params)/max(1, m.width()), 0)
	b.load(params)
	b.grid.Softmax(b.prior, b.logPrior, b.work.Data, minShare)
	b.storeDraws(params, b.prior)
	return work
}

// growing lends the memory of a slice, which it enlarges as needed.
func growing(work *[]float32) func(n int) []float32 {
	return func(n int) []float32 {
		*work = kernel.Grow(*work, n)
		return *work
	}
}

// storeDraws sets the rows that were loaded to what draw takes, with the given weights.
func (b *batch) storeDraws(params []float32, weights lines) {
	copy(b.params.logits.Data, weights.Data)
	kernel.Grid[float32]{Rows: b.parts * b.dim, Cols: b.grid.Cols}.BoundedExp(b.params.logSDs, MaxLogSD)
	clear(params)
	b.addBack(params, b.params.all, b.width())
}

// noiseWidth returns how many standard normal numbers a draw takes: one for each
// value, one to pick a component, and one for the stretch.
func (m *gaussians) noiseWidth() int {
	width := m.dim + min(1, m.logits())
	if m.stretched {
		width++
	}
	return width
}

// pick returns the index that a standard normal number selects, by the shares.
func pick(shares []float32, noise float32) (k int) {
	for left := float32(numeric.QuickNormalCDF(float64(noise))); k < len(shares)-1 && left >= shares[k]; k++ {
		left -= shares[k]
	}
	return k
}

// draw sets r from one prepared row of parameters and standard normal noise,
// and returns the component that it came from.
func (m *gaussians) draw(r, prepared, noise []float32) (k int) {
	shares, means, sds, couplings := m.split(prepared)
	if len(shares) > 0 {
		k = pick(shares, noise[m.dim])
	}
	copy(r, noise[:m.dim])
	couplings = numeric.Row(couplings, k, m.couplings())
	if m.full { // solve (I + A)d = noise
		for j := 1; j < m.dim; j++ {
			for l, value := range r[:j] {
				r[j] -= couplings[l] * value
			}
			couplings = couplings[j:]
		}
	}
	if m.stretched {
		kernel.AddScaled(r, noise[len(noise)-1], couplings)
	}
	means, sds = means[k*m.dim:][:len(r)], sds[k*m.dim:][:len(r)]
	for j := range r {
		r[j] = means[j] + sds[j]*r[j]
	}
	return k
}
