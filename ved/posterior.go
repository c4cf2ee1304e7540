package ved

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Posterior is the distribution of the QoI given one observation,
//
//	p(x | b) = ∫ p(x | z) q(z | b) dz,
//
// in the user's units. It is safe for concurrent use, given a source for each
// goroutine. A count below one or a slice of the wrong length panics.
type Posterior struct {
	model      *Model
	prediction []float64
	beliefs    []belief // one for each member
	pValue     float64

	once     sync.Once
	mean, sd []float64
}

// PValue says how unusual the observation is: the share of held-out pairs that
// lie at least as far from the bulk of the training data. About 1% of ordinary
// observations fall below 0.01. The posterior of one that falls far below is an
// extrapolation, and should not be trusted.
func (p *Posterior) PValue() float64 { return p.pValue }

// Sample returns n independent draws, one in each row.
func (p *Posterior) Sample(n int, src rand.Source) *mat.Dense { return p.SampleNested(n, 1, src) }

// drawChunk is the number of draws that one task makes, from its own stream.
const drawChunk = 256

// SampleNested is the paper's sampler: it draws l latents, and kappa rows from
// the decoder for each. Rows that share a latent are adjacent, and not independent.
func (p *Posterior) SampleNested(l, kappa int, src rand.Source) *mat.Dense {
	if l < 1 || kappa < 1 {
		panic(fmt.Sprintf("ved: %d×%d draws were asked for; ask for at least 1", l, kappa))
	}
	m, seed, step := p.model, src.Uint64(), max(1, drawChunk/kappa)
	draws := mat.NewDense(l*kappa, m.frame.X, nil)
	parallel.For(ceilDiv(l, step), parallel.Func(func(chunk int) {
		t, stream := m.batches.Get(), rng.NewSource(seed, uint64(chunk))
		defer m.batches.Put(t)
		r := rand.New(stream)
		owned := make([][]int, len(p.beliefs))
		for i := chunk * step; i < min(l, (chunk+1)*step); i++ {
			k := r.IntN(len(owned))
			owned[k] = append(owned[k], i)
		}
		for k, b := range p.beliefs {
			if len(owned[k]) == 0 {
				continue
			}
			t.tape.Reset()
			latentNoise, noise := t.tape.Zeros(len(owned[k]), b.latents), t.tape.Zeros(len(owned[k])*kappa, b.noiseWidth())
			if len(b.fixed) == 0 {
				kernel.Normal(latentNoise.Data(), stream)
			}
			for i := 0; len(b.fixed) > 0 && i < len(owned[k]); i++ {
				copy(row(latentNoise.Data(), i, b.latents), row(b.fixed, r.IntN(len(b.fixed)/b.latents), b.latents))
			}
			kernel.Normal(noise.Data(), stream)
			s := b.drawFrom(t, latentNoise, noise, p.prediction)
			for i := range noise.Shape()[0] {
				m.frame.fromStandard(draws.RawRowView(owned[k][i/kappa]*kappa+i%kappa), row(s, i, b.q))
			}
		}
	}))
	return draws
}

// LogProb returns log p(x | b), averaged over a fixed set of latent draws. It is
// −Inf outside the bounds. A QoI that was constant in training adds nothing if x
// has that constant, and makes it −Inf if not. NaN in x gives NaN.
func (p *Posterior) LogProb(x []float64) float64 {
	f := p.model.frame
	if len(x) != f.X {
		panic(fmt.Sprintf("ved: x has %d values, but the model has %d QoI", len(x), f.X))
	}
	if floats.HasNaN(x) {
		return math.NaN()
	}
	for j, v := range x {
		if !isFinite(v) || v < f.bounds[j].Lo || v > f.bounds[j].Hi || f.xScale[j] == 0 && v != f.xCentre[j] {
			return math.Inf(-1)
		}
	}
	t := p.model.batches.Get()
	defer p.model.batches.Put(t)
	t.resize(f, 1)
	logSlope, density := f.toStandard(t.s, x), math.Inf(-1)
	for _, b := range p.beliefs {
		density = floats.LogSumExp([]float64{density, b.logDensity(t, t.s, p.prediction)})
	}
	return density + logSlope - math.Log(float64(len(p.beliefs)))
}

// FixLatents returns the mixture of the decoder's distributions at n latent
// draws for each network. Its Sample and LogProb describe exactly the same
// distribution, as importance sampling and tempering need.
func (p *Posterior) FixLatents(n int, src rand.Source) *Posterior {
	if n < 1 {
		panic(fmt.Sprintf("ved: %d latent draws were asked for; ask for at least 1", n))
	}
	fixed, stream := &Posterior{model: p.model, prediction: p.prediction, pValue: p.pValue}, rng.NewSource(src.Uint64())
	t := p.model.batches.Get()
	defer p.model.batches.Put(t)
	for _, b := range p.beliefs {
		fixed.beliefs = append(fixed.beliefs, b.fix(t, n, stream))
	}
	return fixed
}
