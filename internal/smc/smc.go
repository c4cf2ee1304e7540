// Package smc samples a density by sequential Monte Carlo.
//
// Particles follow start^(1−t) × target^t as the inverse temperature t rises from
// 0 to 1. Each stage raises t as far as the effective sample size allows, weights
// and resamples the particles, fits a mixture of Gaussians to them, and moves
// them by Metropolis steps about that reference. The coordinates should be such
// that the prior is near N(0, I).
//
// [Temper] is the engine, and [FromGuess] sets it up for a density that is cheap.
package smc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
)

// Density sets logs to a log density at each row of z and, unless it is nil, grad
// to its gradients, which may be rough. NaN and infinities rule a point out. It
// gets one row for each particle, and is where the work is shared: see [InBatches].
type Density func(ctx context.Context, logs, grad, z []float64) error

// Problem is the path from a normalised Start to a Target.
type Problem struct {
	Dim           int
	Start, Target Density
	// Gradient says that both give gradients, and asks for Hamiltonian moves.
	Gradient bool
	// Move, if not nil, comes before each step, and must keep the distribution at t.
	Move func(ctx context.Context, p *Points, t float64) error
}

// Settings control [Temper].
type Settings struct {
	Particles int
	// Keep is the share of the effective sample size that a rise in t keeps.
	Keep float64
	// Moves, if not zero, fixes the steps of a stage. Otherwise the particles move
	// until they have forgotten where the stage began, at most MaxMoves times, or
	// four times that in the last stage.
	Moves, MaxMoves int
	// WasteFree weights and resamples every point that a stage visited, and not just
	// the last ones (Dau and Chopin 2022). Those are enough for a quick fit of the
	// reference, so it suits a density that costs less than a careful fit would.
	WasteFree bool
	// Trim shuts the last stage out of where the target is 3 nats below all but
	// one part in 200 of it. A learned density has a thin floor over the whole prior,
	// and a few draws from there would decide a mean. A Gaussian loses one part in 3,000.
	Trim bool
	// Progress, if not nil, is called after each step.
	Progress func(t, acceptance float64)
}

// Stage describes one rise of the inverse temperature, and the moves that followed.
type Stage struct {
	InverseTemperature float64
	Moves              int
	Acceptance         float64
	StepSize           float64
	// Correlation is that of the particles across the moves, from 0 to 1.
	Correlation float64
	// Mixed says that the particles largely forgot where the stage began.
	Mixed bool
}

// Population is equally weighted particles that follow the target. It is safe for
// concurrent use.
type Population struct {
	Stages []Stage
	// LogEvidence estimates the logarithm of the target's integral.
	LogEvidence float64

	chains
	// home, if not nil, is the start as a mixture. It has a share of each quickly fitted reference.
	home *mixture.Mixture
	// measurable says that the particles had enough parents for a correlation to mean something.
	measurable bool
}

// ErrNoSupport reports a target that is zero wherever the particles start.
var ErrNoSupport = errors.New("the density is zero or not finite at every starting point")

// mostStages stops a target that grows without bound.
const mostStages = 5000

// Temper moves particles to the target. The rows of z are draws from the start;
// there may be more of them than particles.
func Temper(ctx context.Context, problem Problem, z []float64, s Settings, r *rand.Rand) (*Population, error) {
	return temper(ctx, problem, z, s, nil, r)
}

func temper(ctx context.Context, problem Problem, z []float64, s Settings, home *mixture.Mixture, r *rand.Rand) (*Population, error) {
	p := &Population{home: home, chains: chains{Problem: problem, wasteFree: s.WasteFree, stepSize: 0.5, floor: math.Inf(-1)}}
	pool := problem.newPoints(len(z) / problem.Dim)
	copy(pool.Z, z)
	if err := p.evaluate(ctx, pool); err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	if math.IsInf(slices.Max(pool.LogTarget), -1) {
		return nil, ErrNoSupport
	}
	for p.t < 1 {
		if len(p.Stages) == mostStages {
			return nil, fmt.Errorf("the inverse temperature is only %.3g after %d stages; check that the likelihood is bounded", p.t, mostStages)
		}
		var err error
		if pool, err = p.advance(ctx, pool, s, r); err != nil {
			return nil, fmt.Errorf("stage %d, inverse temperature %.3g: %w", len(p.Stages), p.t, err)
		}
	}
	return p, nil
}

// Particles returns their rows. The caller must not change them.
func (p *Population) Particles() []float64 { return p.now.Z }

// Last returns the stage at the target, whose Mixed says whether draws are nearly independent.
func (p *Population) Last() Stage { return p.Stages[len(p.Stages)-1] }

// Sample runs the particles on as Markov chains, and returns n rows that lie so
// many steps apart in each. Zero steps means as many as the last stage needed to
// forget its beginning. The population stays as it is.
func (p *Population) Sample(ctx context.Context, n, steps int, r *rand.Rand) ([]float64, error) {
	if steps == 0 {
		steps = p.Last().Moves
	}
	size := p.now.len()
	rounds := (n + size - 1) / size
	c := p.subset(slices.Sorted(slices.Values(r.Perm(size)[:(n+rounds-1)/rounds])))
	var draws []float64
	for range rounds {
		for range steps {
			if err := c.step(ctx, r); err != nil {
				return nil, err
			}
		}
		draws = append(draws, shuffled(c.now.Z, p.Dim, r)...)
	}
	return draws[:n*p.Dim], nil
}

// shuffled returns the rows in a random order, which parts relatives.
func shuffled(z []float64, dim int, r *rand.Rand) (rows []float64) {
	for _, i := range r.Perm(len(z) / dim) {
		rows = append(rows, row(z, i, dim)...)
	}
	return rows
}
