package smc

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/mixture"
	"gonum.org/v1/gonum/floats"
)

const (
	// jumpChance is how often a step is read in another part's coordinates.
	jumpChance = 0.25
	// cautionChance is how often a step is kept small, for the sake of particles
	// in a mode that the reference does not describe.
	cautionChance = 1.0 / 3
	// mostLeaps limits the steps of a Hamiltonian trajectory.
	mostLeaps = 8
)

// crankNicolson proposes pCN steps. Each picks a part by its share of the
// reference's density at the particle, and steps in that part's standard coordinates.
func (c *chains) crankNicolson(ctx context.Context, r *rand.Rand) error {
	for i, reference := range c.references {
		y := row(c.next.Z, i, c.Dim)
		if c.independent > 0 && r.Float64() < c.independent {
			c.kinds[i] = fresh
			reference.Draw(y, r)
			continue
		}
		from := mixture.Pick(row(c.here.shares, i, len(reference.Parts)), r)
		to := from
		if len(reference.Parts) > 1 && r.Float64() < jumpChance {
			to = mixture.Pick(reference.Weights, r)
		}
		// Steps of several sizes suit a density whose width varies from place to place.
		beta := min(1, c.stepSize*halfToDouble(r))
		if c.kinds[i] = ordinary; to != from {
			c.kinds[i] = unusual
		}
		if r.Float64() < cautionChance {
			if small := halfToDouble(r) / 4; small < beta {
				beta, c.kinds[i] = small, unusual
			}
		}
		reference.Parts[from].Whiten(y, row(c.now.Z, i, c.Dim))
		rho := math.Sqrt(1 - beta*beta)
		for j := range y {
			y[j] = rho*y[j] + beta*r.NormFloat64()
		}
		reference.Parts[to].Colour(y, y)
	}
	return c.evaluate(ctx, c.next)
}

// halfToDouble returns a factor between ½ and 2, whose median is near 1.
func halfToDouble(r *rand.Rand) float64 {
	u := 1 + r.Float64()
	return u * u / 2
}

// hamiltonian proposes trajectories of split Hamiltonian Monte Carlo (Shahbaba et
// al. 2014) about one Gaussian for all particles. In its standard coordinates y,
// with a standard normal velocity v, it rotates (y, v) as pCN does, and between
// rotations kicks v by the force that the Gaussian leaves out.
func (c *chains) hamiltonian(ctx context.Context, r *rand.Rand) error {
	g, dim, size := c.references[0].Parts[0], c.Dim, len(c.now.Z)
	c.y, c.v, c.force = kernel.Grow(c.y, size), kernel.Grow(c.v, size), kernel.Grow(c.force, size)
	energy := func(i int) float64 {
		y, v := row(c.y, i, dim), row(c.v, i, dim)
		return (floats.Dot(y, y) + floats.Dot(v, v)) / 2
	}
	// A kick adds time·(Lᵀ∇ln π + y) to v.
	root := g.Matrix()
	kick := func(at *Points, time float64) {
		kernel.Combine(c.force, time*c.t, at.gradTarget, time*(1-c.t), at.gradStart)
		kernel.AddScaled(c.v, time, c.y)
		kernel.Product[float64]{
			M: at.len(), N: dim, K: dim, C: c.v, Stride: dim, Accumulate: true,
			A: kernel.Matrix[float64]{Data: c.force, Stride: dim}, B: kernel.Matrix[float64]{Data: root, Stride: dim},
		}.Run()
	}
	gauss.Fill(c.v, r)
	for i := range c.logRatio {
		g.Whiten(row(c.y, i, dim), row(c.now.Z, i, dim))
		c.logRatio[i] = energy(i)
	}
	angle := c.stepSize * (0.7 + 0.6*r.Float64())
	sin, cos := math.Sincos(angle)
	at := c.now
	for range int(max(1, min(mostLeaps, math.Round(math.Pi/2/angle)))) {
		kick(at, angle/2)
		for j, y := range c.y {
			c.y[j], c.v[j] = cos*y+sin*c.v[j], cos*c.v[j]-sin*y
		}
		at = c.next
		for i := range c.logRatio {
			g.Colour(row(at.Z, i, dim), row(c.y, i, dim))
		}
		if err := c.evaluate(ctx, at); err != nil {
			return err
		}
		kick(at, angle/2)
	}
	for i := range c.logRatio {
		c.logRatio[i] -= energy(i)
	}
	return nil
}
