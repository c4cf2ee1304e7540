package ved

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
)

// belief is one network's distribution of s for one observation.
type belief struct {
	*network
	code []float32 // the encoder's means and ln σ
	// fixed, if not nil, is the only latent noise that draws and density use.
	// Unless the decoder is autoregressive, decoded is its output there.
	fixed, decoded []float32
}

// believe encodes each row of a projected batch.
func (n *network) believe(t *batch) []belief {
	t.tape.Reset()
	codes := slices.Clone(n.encoder.Forward(n.input(t)).Data())
	beliefs := make([]belief, t.n)
	for i := range beliefs {
		beliefs[i] = belief{network: n, code: row(codes, i, 2*n.latents)}
		// An observation far from the data must not make the latents overflow.
		for j, logSD := range beliefs[i].code[n.latents:] {
			beliefs[i].code[n.latents+j] = min(logSD, 10)
		}
	}
	return beliefs
}

func (b belief) codeOn(t *batch) *tensor { return t.tape.Const(b.code, 1, len(b.code)) }

// fix returns the belief that uses only so many latent draws from src.
func (b belief) fix(t *batch, draws int, src *rng.Source) belief {
	b.fixed = make([]float32, draws*b.latents)
	kernel.Normal(b.fixed, src)
	if b.latents > 0 && !b.autoregressive() {
		t.tape.Reset()
		b.decoded = slices.Clone(b.decode(b.latent(b.codeOn(t), t.tape.Const(b.fixed, draws, b.latents))).Data())
	}
	return b
}

// logDensity returns log p(s | b) and the scales' part of ln|det ds/dx|.
func (b belief) logDensity(t *batch, s, prediction []float64) float64 {
	if b.q == 0 {
		return 0
	}
	t.tape.Reset()
	left := append(t.wide[0][:0], s...)
	if t.wide[0] = left; b.Start {
		kernel.AddScaled(left, -1, prediction)
	}
	var density float64
	switch r, draws := b.whiten(t, s, left, 1), len(b.fixed)/max(1, b.latents); {
	case b.decoded != nil:
		decoded := t.tape.Const(b.decoded, draws, b.mixture.width())
		density = float64(logMeanExp(b.logDensityAt(decoded, r.RepeatRows(draws)), draws).Item())
	case draws > 0:
		density = float64(b.logPredictive(b.codeOn(t), r, t.tape.Const(b.fixed, draws, b.latents)).Item())
	default:
		density = float64(b.logPredictive(b.codeOn(t), r, t.tape.Const(b.densityNoise(), b.DensityDraws, b.latents)).Item())
	}
	if math.IsNaN(density) {
		return math.Inf(-1) // every component's square overflowed
	}
	return density - b.logDet
}

// drawWith returns one row of s for each row of noise, which holds the latents'
// noise and then the decoder's.
func (b belief) drawWith(t *batch, noise []float32, prediction []float64) []float64 {
	width := b.latents + b.noiseWidth()
	if width == 0 {
		return nil
	}
	t.tape.Reset()
	all := t.tape.Const(noise, len(noise)/width, width)
	return b.drawFrom(t, all.Columns(0, b.latents), all.Columns(b.latents, width), prediction)
}

// drawFrom returns one row of s for each row of the decoder's noise.
func (b belief) drawFrom(t *batch, latentNoise, noise *tensor, prediction []float64) []float64 {
	if !b.Start {
		prediction = nil
	}
	r := b.draw(t, b.latent(b.codeOn(t), latentNoise), noise, prediction)
	return b.unwhiten(t, r, noise.Shape()[0], prediction)
}
