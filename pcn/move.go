package pcn

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/gauss"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// A stage moves until Stage.Correlation is below these. What is left at the
	// last temperature goes straight into the result, so that stage does more.
	stageCorrelation = 0.4
	finalCorrelation = 0.1
	// leastAccepted is the number of moves that all but one in a thousand particles
	// make in a stage. The slowest are often the first few of a new mode.
	leastAccepted = 4
	// fewestParents is the effective number below which a correlation means nothing.
	fewestParents = 4
	// swarmAcceptance is below a chain's target, as rough likelihoods gain from longer steps.
	swarmAcceptance = 0.2
	// jumpChance is how often a proposal draws its cluster afresh.
	jumpChance = 0.25
	// cautionChance is how often a step is kept small, for the sake of particles
	// in a mode that the guide does not describe.
	cautionChance = 1.0 / 3
)

// rejuvenate resamples and moves the particles, and reports whether they mixed.
func (s *swarm) rejuvenate(ctx context.Context, weights []float64) (stage Stage, mixed bool, err error) {
	guides, err := fitGuides(ctx, s.particles, weights)
	if err != nil {
		return stage, false, err
	}
	parents := s.resample(weights, guides)
	goal, most := stageCorrelation, s.MaxMoves
	if s.temperature == 1 {
		goal, most = finalCorrelation, 4*s.MaxMoves
	}
	if s.Moves > 0 {
		most = s.Moves
	}
	measurable := effectiveNumber(weights) >= fewestParents
	var accepted float64
	for done := false; !done; {
		if err := s.sweep(ctx, s.propose, s.settle); err != nil {
			return stage, false, fmt.Errorf("step %d: %w", stage.Moves, err)
		}
		rate := s.adapt(stage.Moves)
		accepted += rate
		stage.Moves++
		done = stage.Moves == most
		// Measuring the memory costs as much as a cheap sweep, so it is done ever less often.
		if done || s.Moves == 0 && measurable && stage.Moves%(1+stage.Moves/10) == 0 && s.stragglers() <= len(parents)/1000 {
			stage.Correlation = s.memory(parents)
			done = done || stage.Correlation <= goal
		}
		if s.Progress != nil {
			s.Progress(Progress{Done: s.evaluations, Temperature: s.temperature, Acceptance: rate})
		}
	}
	stage.Temperature, stage.Acceptance, stage.Beta = s.temperature, accepted/float64(stage.Moves), min(s.beta, 1)
	return stage, measurable && accepted >= 1 && stage.Correlation <= stageCorrelation, nil
}

// propose makes a pCN proposal that is reversible with respect to the guide. It
// picks a cluster by its share of the guide's density at z, steps in that
// cluster's standard normal coordinates, and sometimes reads them in another's.
func (s *swarm) propose(b *bench, k, i int) error {
	p, trial := &s.particles[i], &b.trials[k]
	if s.Symmetry != nil {
		if err := s.reflect(b, p, trial); err != nil {
			return err
		}
	}
	here := p.guide.logProb(p.z, b)
	from := &p.guide[0]
	to := from
	if len(p.guide) > 1 {
		from = p.guide.pick(p.random, func(c int) float64 { return b.shares[c] - here })
		if to = from; p.random.Float64() < jumpChance {
			to = p.guide.pick(p.random, func(c int) float64 { return p.guide[c].logWeight })
		}
		from.logProb(p.z, b.step, b.delta)
	}

	// Steps of several sizes suit a posterior whose width varies from place to place.
	beta := min(1, s.beta*halfToDouble(p.random))
	p.plain = to == from
	if p.random.Float64() < cautionChance {
		if small := halfToDouble(p.random) / 4; small < beta {
			beta, p.plain = small, false
		}
	}
	rho := math.Sqrt(1 - beta*beta)
	for j, w := range b.step {
		b.step[j] = rho*w + beta*p.random.NormFloat64()
	}
	to.root.Colour(trial.z, b.step)
	floats.Add(trial.z, to.mean)
	if len(p.guide) > 1 {
		b.logGuide[k] = p.guide.logProb(trial.z, b) - here
	} else {
		b.logGuide[k] = to.logWeight + gauss.LogProb(b.step) - to.logDet - here
	}
	return nil
}

// halfToDouble returns a factor between ½ and 2, whose median is near 1.
func halfToDouble(r *rand.Rand) float64 {
	u := 1 + r.Float64()
	return u * u / 2
}

// settle accepts or rejects by the ratio of target over guide.
func (s *swarm) settle(b *bench, k, i int) {
	p, trial := &s.particles[i], &b.trials[k]
	logRatio := trial.base - p.base + s.temperature*(trial.gain-p.gain) - b.logGuide[k]
	if p.moved = -p.random.ExpFloat64() < logRatio; p.moved {
		p.take(trial)
		p.accepted++
	}
}

func (s *swarm) stragglers() (n int) {
	for i := range s.particles {
		if s.particles[i].accepted < leastAccepted {
			n++
		}
	}
	return n
}

// reflect makes the user's move. It preserves prior × likelihood, so only the
// part of the target that comes from Start can reject it.
func (s *swarm) reflect(b *bench, p *particle, trial *point) error {
	s.colour(b.point, p.z)
	s.Symmetry(b.point, p.random)
	if j := gauss.FirstNonFinite(b.point); j >= 0 {
		return fmt.Errorf("the Symmetry move gave %v in column %d; it must be finite", b.point[j], j)
	}
	s.whiten(trial.z, b.point)
	if err := s.weigh(b, trial, p.logLikelihood); err != nil {
		return err
	}
	if s.Start == nil || -p.random.ExpFloat64() < (1-s.temperature)*(p.gain-trial.gain) {
		p.take(trial)
	}
	return nil
}

// adapt tunes β from the last sweep, and returns that sweep's acceptance rate.
func (s *swarm) adapt(sweeps int) float64 {
	var moved, plain, plainMoved float64
	for _, p := range s.particles {
		if p.moved {
			moved++
		}
		if p.plain {
			plain++
			if p.moved {
				plainMoved++
			}
		}
	}
	if plain > 0 {
		// At 2 every step has size 1: an independent draw from the guide.
		gain := 3 / math.Sqrt(float64(sweeps+1))
		s.beta = min(max(s.beta*math.Exp(gain*(plainMoved/plain-swarmAcceptance)), 1e-100), 2)
	}
	return moved / float64(len(s.particles))
}

// memory returns [Stage.Correlation].
func (s *swarm) memory(parents []point) float64 {
	n, rank := len(parents), len(parents[0].z)
	// Sums are taken about the first particle, so that narrow clouds keep their digits.
	type sums struct{ a, b, aa, bb, ab float64 }
	coordinates := make([]sums, rank)
	before, after := make([]float64, n), make([]float64, n)
	origin := parents[0]
	for i, parent := range parents {
		p := &s.particles[i]
		for j := range coordinates {
			c, a, b := &coordinates[j], parent.z[j]-origin.z[j], p.z[j]-origin.z[j]
			c.a, c.b, c.aa, c.bb, c.ab = c.a+a, c.b+b, c.aa+a*a, c.bb+b*b, c.ab+a*b
		}
		before[i], after[i] = s.temperature*(parent.gain-origin.gain), s.temperature*(p.gain-origin.gain)
	}
	var mean float64
	for _, c := range coordinates {
		m := float64(n)
		if spread := (c.aa - c.a*c.a/m) * (c.bb - c.b*c.b/m); spread > 0 {
			mean += (c.ab - c.a*c.b/m) / math.Sqrt(spread) / float64(rank)
		}
	}
	if r := stat.Correlation(before, after, nil); r > mean { // false for a flat likelihood's NaN
		mean = r
	}
	return min(max(mean, 0), 1)
}
