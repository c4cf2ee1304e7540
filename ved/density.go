package ved

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
)

// project prepares a batch for input and residuals, if they need it.
func (n *network) project(t *batch) {
	if n.Start || n.View == viewSummary || n.View == viewFull {
		t.project(n.Axes)
	}
}

// residuals puts r for each row of a projected batch on its tape.
func (n *network) residuals(t *batch) *tensor {
	left := append(t.wide[0][:0], t.s...)
	t.wide[0] = left
	for i := 0; n.Start && i < t.n; i++ {
		kernel.AddScaled(row(left, i, n.q), -1, t.prediction(i))
	}
	return n.whiten(t, t.s, left, t.n)
}

// whiten puts r on the tape, for rows of s and of what their prediction leaves.
// With cuts, each row goes on with the lowest and highest value of each r, given
// those before it.
func (n *network) whiten(t *batch, s, left []float64, rows int) *tensor {
	t.wide[1] = kernel.Grow(t.wide[1], len(left))
	multiplyTransposed(t.wide[1], left, n.inverse, nil, rows, n.q, n.q)
	r := t.tape.Zeros(rows, n.q)
	for i, v := range t.wide[1] {
		r.Data()[i] = limit(float32(v), 1e10) // its square over σ² stays a float32
	}
	if n.cuts == nil {
		return r
	}
	ends := t.tape.Zeros(rows, 2*n.q)
	for i, v := range t.wide[1] {
		cut, sd := n.cuts[i%n.q], n.factor[i%n.q*(n.q+1)]
		ends.Data()[2*i], ends.Data()[2*i+1] = limit(float32(v+(cut.Lo-s[i])/sd), 1e10), limit(float32(v+(cut.Hi-s[i])/sd), 1e10)
	}
	return r.Concat(ends)
}

// latent returns z = μ + σ·ε for each row of noise. The rows of code, which an
// encoder gave, share the rows of noise evenly.
func (n *network) latent(code, noise *tensor) *tensor {
	draws := noise.Shape()[0] / code.Shape()[0]
	sd := code.Columns(n.latents, 2*n.latents).Exp()
	return sd.RepeatRows(draws).Mul(noise).Add(code.Columns(0, n.latents).RepeatRows(draws))
}

// decode returns the parameters of a decoder that is not autoregressive.
func (n *network) decode(z *tensor) *tensor {
	p := n.decoders[0].Forward(z)
	if n.logSD != nil {
		p = p.Concat(z.Tape().Const(n.logSD.Data, 1, n.q).RepeatRows(z.Shape()[0]))
	}
	return p
}

// logDensity returns log p(r | z) for each row.
func (n *network) logDensity(z, r *tensor) *tensor {
	tape := z.Tape()
	if n.autoregressive() {
		total := tape.Zeros(z.Shape()[0])
		for j, decoder := range n.decoders {
			decoded := decoder.Forward(z.Concat(r.Columns(0, j)))
			if total = total.Add(tape.Apply(&n.mixture, decoded, r.Columns(j, j+1))); n.isCut(j) {
				total = total.Sub(tape.Apply(truncation{&n.mixture}, decoded, r.Columns(n.q+2*j, n.q+2*j+2)))
			}
		}
		return total
	}
	return n.logDensityAt(n.decode(z), r)
}

// logDensityAt returns log p(r | z) for each row of what decode gave.
func (n *network) logDensityAt(decoded, r *tensor) *tensor {
	tape := r.Tape()
	if c := n.coupling; c != nil {
		r = r.Linear(tape.Param(c).Mul(tape.Const(n.below, c.Shape...)).Add(tape.Const(n.diagonal, c.Shape...)), nil)
	}
	return tape.Apply(&n.mixture, decoded, r)
}

// logPredictive returns log (1/L) Σ p(r | zₗ) for each row of code and r.
func (n *network) logPredictive(code, r, noise *tensor) *tensor {
	draws := noise.Shape()[0] / r.Shape()[0]
	return logMeanExp(n.logDensity(n.latent(code, noise), r.RepeatRows(draws)), draws)
}

// logMeanExp returns ln of the mean of eˣ over each run of so many draws.
func logMeanExp(each *tensor, draws int) *tensor {
	if draws == 1 {
		return each
	}
	return each.Reshape(each.Shape()[0]/draws, draws).RowLogSumExp().Shift(-float32(math.Log(float64(draws))))
}

// loss returns the objective, summed over the rows of code and r.
func (n *network) loss(objective Objective, code, r, noise *tensor) *tensor {
	if objective == Calibrated {
		return n.logPredictive(code, r, noise).Sum().Scale(-1)
	}
	draws := noise.Shape()[0] / r.Shape()[0]
	fit := n.logDensity(n.latent(code, noise), r.RepeatRows(draws)).Sum().Scale(-1 / float32(draws))
	// KL = ½ Σ (μ² + σ² − 1 − ln σ²)
	logVariance := code.Columns(n.latents, 2*n.latents).Scale(2)
	return fit.Add(code.Columns(0, n.latents).Square().Add(logVariance.Exp()).Sub(logVariance).Shift(-1).Sum().Scale(0.5))
}
