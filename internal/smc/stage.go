package smc

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
)

// goal says when the particles have moved enough.
type goal struct {
	least, most int // steps
	correlation float64
	// accepted is the number of moves that all but one in a thousand particles make.
	// The slowest are often the first few of a new mode.
	accepted int
}

const (
	// unmixed is the correlation above which particles have not forgotten their places.
	unmixed = 0.4
	// fewestParents is the effective sample size below which a correlation means nothing.
	fewestParents = 4
	// poolMoves is the number of steps that fill a waste-free pool.
	poolMoves = 4
	// rowsPerDim is the number of points to which a covariance is quickly fitted, for each dimension.
	rowsPerDim = 8
)

// advance makes a stage, and returns the points that the next is to weight.
func (p *Population) advance(ctx context.Context, pool *Points, s Settings, r *rand.Rand) (*Points, error) {
	weights := p.reweight(pool, s)
	if s.Trim && p.t == 1 {
		p.trim(pool, weights)
	}
	parents, effective := systematic(weights, s.Particles, r), mixture.EffectiveSize(weights)
	p.measurable = effective >= fewestParents
	if s.WasteFree {
		r.Shuffle(len(parents), func(i, j int) { parents[i], parents[j] = parents[j], parents[i] }) // so that any first few are a fair sample
		p.now = p.pick(pool, parents)
		reference := p.home // which serves as it is if it is close to the target
		if reference == nil || len(p.Stages) > 0 || effective < 1.5*s.Keep*float64(pool.len()) {
			reference = quickFit(p.pick(pool, systematic(weights, min(pool.len(), poolMoves*s.Particles), r)).Z, p.Dim, r)
			if p.home != nil {
				reference = reference.With(p.home, 0.1) // the way back to a mode that was lost
			}
		}
		p.references = slices.Repeat([]*mixture.Mixture{reference}, s.Particles)
		return p.fillPool(ctx, s, r)
	}
	// A particle that moves about a fit that it took part in is drawn towards itself,
	// which with few points in many dimensions biases both spread and evidence. So each
	// moves about the fit to the other folds. Relatives are adjacent, and share a fold.
	fits, err := mixture.CrossFit(ctx, pool.Z, weights)
	if err != nil {
		return nil, err
	}
	p.now, p.references = p.pick(pool, parents), nil
	for _, parent := range parents {
		p.references = append(p.references, fits[mixture.FoldOf(parent, pool.len())])
	}
	g := goal{1, s.MaxMoves, unmixed, 4}
	if p.t == 1 { // what is left now goes straight into the result
		g.most, g.correlation = 4*s.MaxMoves, 0.1
	}
	return p.now, p.rejuvenate(ctx, g, nil, s, r)
}

// fillPool makes the moves of a waste-free stage, and returns all points visited.
func (p *Population) fillPool(ctx context.Context, s Settings, r *rand.Rand) (*Points, error) {
	pool, least := new(Points), poolMoves
	if p.Gradient { // a trajectory goes far, and only a covariance is fitted
		least = min(poolMoves, 1+rowsPerDim*p.Dim/s.Particles)
	}
	g := goal{least: least, most: s.MaxMoves, correlation: 0.6}
	if p.t == 1 {
		g, pool = goal{least: 1, most: 4 * s.MaxMoves, correlation: 0.15}, nil
		p.Start = nil // it no longer counts, and would cost much of a cheap step
		clear(p.now.LogStart)
		clear(p.now.gradStart)
	}
	return pool, p.rejuvenate(ctx, g, pool, s, r)
}

// rejuvenate moves the particles, records the stage, and adds their places to the pool if there is one.
func (p *Population) rejuvenate(ctx context.Context, goal goal, pool *Points, s Settings, r *rand.Rand) error {
	if s.Moves > 0 {
		goal.least, goal.most = s.Moves, s.Moves
	}
	p.prepare()
	stage, before, accepted := Stage{InverseTemperature: p.t}, new(Points).add(p.now), make([]int, p.now.len())
	for stage.Moves < goal.most {
		if err := p.step(ctx, r); err != nil {
			return fmt.Errorf("step %d: %w", stage.Moves, err)
		}
		stage.Moves++
		rate, stragglers := p.adapt(stage.Moves), 0
		stage.Acceptance += rate
		for i, moved := range p.moved {
			if moved {
				accepted[i]++
			}
			if accepted[i] < goal.accepted {
				stragglers++
			}
		}
		if s.Progress != nil {
			s.Progress(p.t, rate)
		}
		if pool != nil {
			pool.add(p.now)
		}
		// Measuring the correlation costs as much as a cheap step, so it is done ever less often.
		due := stage.Moves >= goal.least && p.measurable && stage.Moves%(1+stage.Moves/10) == 0
		if stage.Moves == goal.most || due && stragglers <= len(accepted)/1000 {
			if stage.Correlation = p.correlationWith(before); stage.Correlation <= goal.correlation {
				break
			}
		}
	}
	stage.Mixed = p.measurable && stage.Acceptance >= min(1, float64(goal.accepted)) && stage.Correlation <= unmixed
	stage.StepSize, stage.Acceptance = min(p.stepSize, 1), stage.Acceptance/float64(stage.Moves)
	p.Stages = append(p.Stages, stage)
	return nil
}
