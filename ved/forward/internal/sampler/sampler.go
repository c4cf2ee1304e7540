// Package sampler draws from a density that is cheap for many points at once.
//
// A population starts from a mixture of Gaussians, q, and is tempered to the
// target π along q^(1−t) π^t, with resampling, so that modes get their weights.
// Between the steps each particle is moved by Metropolis steps about a mixture
// fitted to the population. That mixture is then frozen, and the particles
// become Markov chains.
package sampler

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/forward/internal/mixture"
	"gonum.org/v1/gonum/floats"
)

// Target is an unnormalised density, in coordinates where the prior is near N(0, I).
type Target interface {
	// LogDensity sets dst for each row of z and, unless it is nil, grad. A
	// gradient may be rough, or zero. It is called concurrently.
	LogDensity(dst, grad, z []float64)
}

// Population is equally weighted particles that follow the target.
type Population struct {
	// Stages counts the tempering steps.
	Stages int
	// Correlation is what the particles remember of their places after the
	// moves that separate two draws.
	Correlation float64
	// Mixed says that the target was reached and the particles forget their places.
	Mixed bool

	swarm
	sweeps int // between two draws
}

const (
	// fewDims is the most dimensions in which a mixture's own draws are good
	// proposals. With more, moves follow the gradient.
	fewDims = 8
	// keptShare is the effective share of the particles that a tempering step keeps.
	keptShare = 0.5
	maxStages = 100
	// The particles are moved until they remember this much, or for so many sweeps.
	stageMemory, stageSweeps = 0.6, 8
	drawMemory, drawSweeps   = 0.15, 24
	// A small population is asked for where speed matters, and sweeps less.
	fewParticles, quickSweeps = 256, 5
	// unmixed is the memory above which draws are not called independent.
	unmixed = 0.4
)

// ErrNoSupport reports a target that is zero wherever the particles start.
var ErrNoSupport = errors.New("the density is zero or not finite at every starting point")

// Temper returns so many particles. The rows of guess are draws that roughly
// follow the target, such as another posterior's or the prior's.
func Temper(ctx context.Context, target Target, guess []float64, dim, particles int, seed uint64) (*Population, error) {
	r := rng.New(seed)
	start := propose(guess, dim, r)
	spare := 1
	if dim <= fewDims {
		spare = max(1, min(8, 4096/particles))          // a few particles would often miss a small mode
		start = start.With(mixture.Standard(dim), 0.02) // for a mode that the guess lacks
	}
	p := &Population{swarm: newSwarm(target, start, spare*particles, r)}
	if !(slices.Max(p.logTarget) > math.Inf(-1)) {
		return nil, ErrNoSupport
	}
	sweeps := stageSweeps
	if dim > fewDims {
		sweeps = 1 // a trajectory goes far, and costs several steps
	}
	for p.heat < 1 && p.Stages < maxStages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.Stages++
		p.resample(p.warm(particles), particles, r)
		p.refit(p.z, r)
		_, _, visited := p.forget(stageMemory, sweeps, true, r)
		if p.heat == 1 {
			p.refit(visited, r)
		}
	}
	p.fence(r)
	sweeps = drawSweeps
	if particles < fewParticles {
		sweeps = quickSweeps
	}
	p.sweeps, p.Correlation, _ = p.forget(drawMemory, sweeps, false, r)
	p.Mixed = p.heat == 1 && p.Correlation < unmixed
	return p, ctx.Err()
}

// fence shuts the particles out of where the density is far below that of nearly
// all of them. The tails that make a learned likelihood robust spread a thin
// floor over the whole prior, and a few draws from there would decide a mean.
// It takes away at most one part in 200, and about one in 3,000 of a Gaussian.
func (p *Population) fence(r *rand.Rand) {
	const oneIn, margin = 200, 3
	n := len(p.logTarget)
	if n < 2*oneIn || p.heat < 1 {
		return
	}
	p.floor = slices.Sorted(slices.Values(p.logTarget))[n/oneIn] - margin
	weights := make([]float64, n)
	for i, v := range p.logTarget {
		if v >= p.floor {
			weights[i] = 1
		}
	}
	p.resample(weights, n, r)
}

// propose returns a mixture for the rows of z, with heavier tails than theirs.
func propose(z []float64, dim int, r *rand.Rand) *mixture.Mixture {
	const mostParts, mostRows, rounds = 12, 3000, 6
	if dim > fewDims {
		return mixture.Fit(z, dim, 1, 0, r)
	}
	z = z[max(0, len(z)-mostRows*dim):]
	parts := max(1, min(mostParts, len(z)/dim/(4*mixture.Parameters(dim))))
	return mixture.Fit(z, dim, parts, rounds, r).Widened(1.1).With(mixture.Fit(z, dim, 1, 0, r).Widened(1.5), 0.05)
}

// refit fits the proposal to points of the population, if there are enough.
func (p *Population) refit(z []float64, r *rand.Rand) {
	switch {
	case p.dim <= fewDims:
		p.proposal = propose(z, p.dim, r).With(p.start, 0.1) // the way back to a mode that was lost
	case len(p.logTarget) >= 16*p.dim:
		p.proposal = propose(z, p.dim, r)
	}
}

// warm raises the heat as far as leaves enough to draw so many particles from,
// and returns the weights.
func (p *Population) warm(particles int) []float64 {
	weights, ratios := make([]float64, len(p.logTarget)), slices.Clone(p.logTarget)
	floats.Sub(ratios, p.logStart)
	top := slices.Max(ratios)
	kept := func(step float64) float64 {
		for i, ratio := range ratios {
			weights[i] = math.Exp(step * (ratio - top))
		}
		total := floats.Sum(weights)
		return total * total / floats.Dot(weights, weights)
	}
	// Particles of zero density are lost in any step, however small.
	wanted := min(keptShare*kept(1e-300), float64(particles))
	if kept(1-p.heat) >= wanted {
		p.heat = 1
		return weights
	}
	low, high := -60.0, math.Log(1-p.heat)
	for range 14 {
		if middle := (low + high) / 2; kept(math.Exp(middle)) >= wanted {
			low = middle
		} else {
			high = middle
		}
	}
	p.heat += math.Exp(low)
	return weights
}

// Particles returns the rows of z. The caller must not change them.
func (p *Population) Particles() []float64 { return p.z }

// Sample returns n rows of z, and leaves the population as it is.
func (p *Population) Sample(n int, r *rand.Rand) []float64 {
	size := len(p.logTarget)
	rounds := (n + size - 1) / size
	chains := p.subset(r.Perm(size)[:(n+rounds-1)/rounds])
	var draws []float64
	for range rounds {
		for range p.sweeps {
			chains.sweep(r.Uint64(), false)
		}
		draws = append(draws, chains.z...)
	}
	return draws[:n*p.dim]
}

// LogEvidence returns the logarithm of the target's integral, by the optimal
// bridge between the particles and as many draws from the proposal.
func (p *Population) LogEvidence(r *rand.Rand) float64 {
	n := len(p.logTarget)
	fresh := newSwarm(p.target, p.proposal, n, r)
	floats.Sub(fresh.logTarget, fresh.logStart)
	own := make([]float64, n)
	p.proposal.LogProbs(new(mixture.Work), own, nil, p.z)
	floats.SubTo(own, p.logTarget, own)
	// The evidence balances the two sets' chances of being taken for each other.
	low, high := slices.Min(own)-100, slices.Max(own)+100
	for range 60 {
		middle, balance := (low+high)/2, 0.0
		for i := range n {
			balance += 1/(1+math.Exp(middle-fresh.logTarget[i])) - 1/(1+math.Exp(own[i]-middle))
		}
		if balance > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
