package network

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/layer"
)

// Objective is a loss over L latent draws for each pair:
//
//	calibrated: −log (1/L) Σ p(r | zₗ)
//	paper:      −(1/L) Σ log p(r | zₗ) + KL(q(z | b) ‖ N(0, I))
type Objective struct {
	Paper bool
	Draws int
}

// Loss resets the tape, and returns the objective summed over a loaded batch: on
// the tape, and as a value with densities in the user's units.
func (n *Network) Loss(o Objective, t *Batch, src *rng.Source) (loss *layer.Tensor, value float64) {
	t.Tape.Reset()
	if n.Residual || n.input.Axes != nil || n.Pipeline.Gaps {
		t.Project(n.Axes)
	}
	n.fill(t)
	target, widening := n.target(t)
	return n.lossOf(o, t, target, widening, src)
}

func (n *Network) lossOf(o Objective, t *Batch, target decoder.Target, widening float64, src *rng.Source) (loss *layer.Tensor, value float64) {
	noise := t.Tape.Zeros(t.N*o.Draws, n.randomLatents)
	kernel.Normal(noise.Data(), src)
	loss = n.loss(o, n.encode(t), target, noise)
	return loss, float64(loss.Item()) + float64(t.N)*n.logDet + widening - kernel.Sum(t.LogSlope)
}

func (n *Network) loss(o Objective, code *layer.Tensor, target decoder.Target, noise *layer.Tensor) *layer.Tensor {
	params := n.decoder.Given(n.latent(code, noise))
	each := n.decoder.LogProb(params, target.RepeatRows(o.Draws))
	if !o.Paper {
		return logMeanExp(each, o.Draws).Sum().Scale(-1)
	}
	fit := each.Sum().Scale(-1 / float32(o.Draws))
	// KL = ½ Σ (μ² + σ² − 1 − ln σ²)
	logVariance := code.Columns(n.Latents, 2*n.Latents).Scale(2)
	terms := code.Columns(0, n.Latents).Square().Add(logVariance.Exp()).Sub(logVariance).Shift(-1)
	return fit.Add(terms.Sum().Scale(0.5))
}

// latent returns z = μ + σ·ε for each row of noise. The rows of code, which an
// encoder gave, share the rows of noise evenly. Without noise they stand once.
func (n *Network) latent(code, noise *layer.Tensor) *layer.Tensor {
	if n.Deterministic {
		return code
	}
	draws := noise.Shape()[0] / code.Shape()[0]
	sd := code.Columns(n.Latents, 2*n.Latents).Exp()
	return sd.RepeatRows(draws).Mul(noise).Add(code.Columns(0, n.Latents).RepeatRows(draws))
}

// logMeanExp returns ln of the mean of eˣ over each run of so many draws.
func logMeanExp(each *layer.Tensor, draws int) *layer.Tensor {
	if draws == 1 {
		return each
	}
	return each.Reshape(each.Shape()[0]/draws, draws).RowLogSumExp().Shift(-float32(math.Log(float64(draws))))
}
