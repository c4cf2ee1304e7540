package smc

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/mixture"
)

// chains is particles, and the Metropolis steps that keep start^(1−t) × target^t.
type chains struct {
	Problem
	t float64
	// floor is the log density below which the target counts as zero.
	floor     float64
	wasteFree bool
	// stepSize is pCN's β, or the angle of a Hamiltonian step.
	stepSize float64
	// independent is the share of the proposals that are fresh draws from the reference.
	independent float64

	now, next *Points
	// references has each particle's mixture. All have as many parts.
	references  []*mixture.Mixture
	here, there placement // of now and next
	work        mixture.Work
	y, v, force []float64 // standard coordinates, and their velocities
	logRatio    []float64 // a proposal's own term of the acceptance ratio
	kinds       []proposal
	moved       []bool
}

// placement holds each point's log density under its reference, and each part's share of it.
type placement struct {
	logs   []float64
	shares []float32
}

// proposal is a kind of step.
type proposal int

const (
	ordinary proposal = iota // the step size is tuned by these
	unusual
	fresh
)

// subset returns chains of copies of the given particles.
func (c *chains) subset(indices []int) *chains {
	some := &chains{Problem: c.Problem, t: c.t, floor: c.floor, stepSize: c.stepSize, independent: c.independent, now: c.pick(c.now, indices)}
	for _, i := range indices {
		some.references = append(some.references, c.references[i])
	}
	some.prepare()
	return some
}

// prepare readies new particles or references for steps.
func (c *chains) prepare() {
	n, parts := c.now.len(), len(c.references[0].Parts)
	c.next, c.logRatio, c.kinds, c.moved = c.newPoints(n), make([]float64, n), make([]proposal, n), make([]bool, n)
	c.here, c.there = placement{make([]float64, n), make([]float32, n*parts)}, placement{make([]float64, n), make([]float32, n*parts)}
	c.place(c.here, c.now)
}

// place evaluates the references, a run of particles that share one at a time.
func (c *chains) place(dst placement, p *Points) {
	const mostRows = 256 // which stay in the cache
	for from, to := 0, 0; from < p.len(); from = to {
		reference := c.references[from]
		for to < min(p.len(), from+mostRows) && c.references[to] == reference {
			to++
		}
		reference.LogProbs(&c.work, dst.logs[from:to], nil, p.Z[from*c.Dim:to*c.Dim])
		for k, parts := 0, len(reference.Parts); k < parts; k++ {
			shares := dst.shares[from*parts+k:]
			for i, share := range row(c.work.Shares, k, to-from) {
				shares[i*parts] = share
			}
		}
	}
}

// step offers each particle a move that is reversible with respect to its
// reference, and so accepts by the ratio of the density over the reference.
func (c *chains) step(ctx context.Context, r *rand.Rand) error {
	if c.Move != nil {
		if err := c.Move(ctx, c.now, c.t); err != nil {
			return err
		}
		c.place(c.here, c.now)
	}
	propose := c.crankNicolson
	if c.Gradient {
		propose = c.hamiltonian
	}
	if err := propose(ctx, r); err != nil {
		return err
	}
	c.place(c.there, c.next)
	parts := len(c.references[0].Parts)
	for i, logRatio := range c.logRatio {
		logRatio += c.next.LogStart[i] - c.now.LogStart[i] + c.t*(c.next.logWeight(i)-c.now.logWeight(i)) - c.there.logs[i] + c.here.logs[i]
		if c.moved[i] = logRatio >= 0 || logRatio > -r.ExpFloat64(); c.moved[i] { // never for NaN
			c.now.set(i, c.next, i, c.Dim)
			c.here.logs[i] = c.there.logs[i]
			copy(row(c.here.shares, i, parts), row(c.there.shares, i, parts))
		}
	}
	return nil
}

// adapt tunes the proposals after a stage's so many steps, and returns the last one's acceptance rate.
func (c *chains) adapt(steps int) float64 {
	var tried, moved [fresh + 1]float64
	for i, kind := range c.kinds {
		tried[kind]++
		if c.moved[i] {
			moved[kind]++
		}
	}
	// Below a chain's usual rate, as rough densities gain from longer steps. At a
	// step size of 2 every β is 1.
	wanted, gain, largest := 0.2, 3/math.Sqrt(float64(steps)), 2.0
	if c.Gradient {
		wanted, gain, largest = 0.7, 1.5, math.Pi/2
	}
	if tried[ordinary] > 0 {
		c.stepSize = min(max(c.stepSize*math.Exp(gain*(moved[ordinary]/tried[ordinary]-wanted)), 1e-100), largest)
	}
	if c.wasteFree {
		c.independent = min(0.8, max(0.2, 3*(moved[fresh]+1)/(tried[fresh]+2)))
	}
	return (moved[ordinary] + moved[unusual] + moved[fresh]) / float64(len(c.kinds))
}
