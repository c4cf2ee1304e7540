package network

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Conditional is one network's distribution of s for one observation.
type Conditional struct {
	*Network
	code       []float32 // the encoder's means and ln σ
	prediction []float64 // nil unless the network models a residual
	// fixedNoise, if not empty, is the only latent noise that draws and density
	// use, and fixedParams what the decoder gives there.
	fixedNoise, fixedParams []float32
}

// maxLatentLogSD keeps an observation far from the data from making the latents overflow.
const maxLatentLogSD = 10

// Condition encodes each row of a projected batch.
func (n *Network) Condition(t *Batch) []Conditional {
	t.Tape.Reset()
	n.fill(t)
	codes := slices.Clone(n.encode(t).Data())
	all := make([]Conditional, t.N)
	for i := range all {
		c := Conditional{Network: n, code: numeric.Row(codes, i, n.Latents+n.randomLatents)}
		for j := n.Latents; j < len(c.code); j++ {
			c.code[j] = min(c.code[j], maxLatentLogSD)
		}
		if n.Residual {
			c.prediction = slices.Clone(t.Prediction(i))
		}
		switch {
		case !n.whitensByPattern():
		case t.PatternOf(i).From == i:
			c.Network = n.givenPattern(t.PatternOf(i))
		default:
			c.Network = all[i-1].Network
		}
		all[i] = c
	}
	return all
}

// Overflowed reports whether the encoder's output is not finite.
func (c Conditional) Overflowed() bool { return !numeric.AllFinite(c.code) }

// params returns the decoder's parameters for each row of latent noise.
func (c Conditional) params(noise *layer.Tensor) *layer.Tensor {
	return c.decoder.Given(c.latent(noise.Tape().Const(c.code, 1, len(c.code)), noise))
}

// FixLatents returns the distribution that uses only so many latent draws from src.
func (c Conditional) FixLatents(t *Batch, draws int, src *rng.Source) Conditional {
	if c.randomLatents == 0 {
		return c
	}
	c.fixedNoise = make([]float32, draws*c.randomLatents)
	kernel.Normal(c.fixedNoise, src)
	t.Tape.Reset()
	c.fixedParams = slices.Clone(c.params(t.Tape.Const(c.fixedNoise, draws, c.randomLatents)).Data())
	return c
}

func (c Conditional) fixedDraws() int { return len(c.fixedNoise) / max(1, c.randomLatents) }

// LogProbs returns, for so many rows of s, log p(s | b) and the scales' part of ln|det ds/dx|.
func (c Conditional) LogProbs(t *Batch, s []float64, rows int) []float64 {
	const mostRows = 128
	logs, q := make([]float64, rows), len(s)/max(1, rows)
	for done := 0; q > 0 && done < rows; {
		t.Tape.Reset()
		var params *layer.Tensor
		if fixed := c.fixedDraws(); fixed > 0 {
			params = t.Tape.Const(c.fixedParams, fixed, len(c.fixedParams)/fixed)
		} else {
			params = c.params(t.Tape.Const(c.densityNoise(), c.DensityDraws, c.randomLatents))
		}
		draws, n := params.Shape()[0], 1
		if draws == 1 { // latents without noise leave room for many rows
			n = min(mostRows, rows-done)
			params = params.RepeatRows(n)
		}
		target := c.whitening.Target(&t.Work, s[done*q:][:n*q], n, c.prediction, 0).RepeatRows(draws)
		for _, density := range logMeanExp(c.decoder.LogProb(params, target), draws).Data() {
			if logs[done] = float64(density) - c.logDet; math.IsNaN(logs[done]) {
				logs[done] = math.Inf(-1) // every component's square overflowed
			}
			done++
		}
	}
	return logs
}

// Draw returns rows of s: kappa for each of l latent draws. They hold until the
// batch is used again.
func (c Conditional) Draw(t *Batch, l, kappa int, src *rng.Source) []float64 {
	t.Tape.Reset()
	latentNoise, noise := t.Tape.Zeros(l, c.randomLatents), t.Tape.Zeros(l*kappa, c.decoder.NoiseWidth())
	if c.fixedDraws() == 0 {
		kernel.Normal(latentNoise.Data(), src)
	} else {
		r := rand.New(src)
		for i := range l {
			copy(numeric.Row(latentNoise.Data(), i, c.randomLatents), numeric.Row(c.fixedNoise, r.IntN(c.fixedDraws()), c.randomLatents))
		}
	}
	kernel.Normal(noise.Data(), src)
	return c.draw(t, latentNoise, noise)
}

// DrawWith returns a row of s for each row of noise, which holds the latents'
// noise and then the decoder's. They are the rows of a longer table from first
// on, whose opposite pairs take the fixed latents in turn.
func (c Conditional) DrawWith(t *Batch, noise []float32, first int) []float64 {
	width := c.NoiseWidth()
	if width == 0 {
		return nil
	}
	t.Tape.Reset()
	rows := len(noise) / width
	all := t.Tape.Const(noise, rows, width)
	latentNoise := all.Columns(0, c.randomLatents)
	for i := 0; c.fixedDraws() > 0 && i < rows; i++ {
		copy(numeric.Row(latentNoise.Data(), i, c.randomLatents), numeric.Row(c.fixedNoise, (first+i)/2%c.fixedDraws(), c.randomLatents))
	}
	return c.draw(t, latentNoise, all.Columns(c.randomLatents, width))
}

func (c Conditional) draw(t *Batch, latentNoise, noise *layer.Tensor) []float64 {
	r := c.decoder.Draw(&t.Work, c.params(latentNoise), noise, c.prediction)
	return c.whitening.Unwhiten(&t.Work, r, noise.Shape()[0], c.prediction)
}
