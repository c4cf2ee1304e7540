package pcn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// With a Start, of every ten particles one begins from the prior and one from the scouts' mixture.
const stride, fromPrior, fromScouts = 10, 0, 5

// logStart is the density that the particles begin from.
func (p *path) logStart(ctx context.Context, logs, _, z []float64) error {
	if p.Start == nil {
		return p.logPriors(ctx, logs, nil, z)
	}
	return p.eachParticle(ctx, z, func(i int, z, x []float64, logPrior float64) (err error) {
		logs[i], err = p.logStartAt(z, x, logPrior)
		return err
	})
}

func (p *path) logStartAt(z, x []float64, logPrior float64) (float64, error) {
	if p.Start == nil || math.IsInf(logPrior, -1) {
		return logPrior, nil
	}
	start := p.Start.LogProb(x)
	if !(start < math.Inf(1)) {
		return 0, fmt.Errorf("Start.LogProb is %v; it must be finite, or -Inf outside its support", start)
	}
	share := func(first int) float64 { return float64((p.Particles-first+stride-1)/stride) / float64(p.Particles) }
	terms, rest := []float64{math.Log(share(fromPrior)) + logPrior, math.Inf(-1), start + p.logJacobian(z)}, 1-share(fromPrior)
	if p.scouted.mixture != nil {
		w := p.works.Get()
		defer p.works.Put(w)
		p.scouted.mixture.LogProbs(w, terms[1:2], nil, z)
		terms[1], rest = terms[1]+math.Log(share(fromScouts)), rest-share(fromScouts)
	}
	terms[2] += math.Log(rest)
	return floats.LogSumExp(terms), nil
}

// drawStart returns the coordinates of the first particles.
func (p *path) drawStart(ctx context.Context) (z []float64, err error) {
	_, rank := p.dims()
	if z = make([]float64, p.Particles*rank); p.Start != nil {
		started, err := p.fromStart(ctx, z)
		if err != nil {
			return nil, err
		}
		if p.scouted, err = p.scout(ctx, started); err != nil {
			return nil, fmt.Errorf("looking for what Start lacks: %w", err)
		}
	}
	return z, parallel.Each(ctx, parallel.Workers(p.Particles), p.Particles, func(_, i int) error {
		switch r := rng.New(p.Seed, particleStream, uint64(i)); {
		case p.Start == nil || i%stride == fromPrior:
			return p.draw(z[i*rank:][:rank], r)
		case p.scouted.mixture != nil && i%stride == fromScouts:
			p.scouted.mixture.Draw(z[i*rank:][:rank], r)
		}
		return nil
	})
}

// fromStart sets each row of z to a draw from Start, and returns a copy.
func (p *path) fromStart(ctx context.Context, z []float64) ([]float64, error) {
	dim, rank := p.dims()
	draws, err := drawFrom("Start", p.Start, p.Particles, dim, p.random)
	if err != nil {
		return nil, err
	}
	err = parallel.Each(ctx, parallel.Workers(p.Particles), p.Particles, func(_, i int) error {
		if math.IsInf(p.Start.LogProb(mat.Row(nil, i, draws)), -1) {
			return errors.New("Start.LogProb is -Inf at one of Start's own draws; the two must describe the same distribution")
		}
		p.whiten(z[i*rank:][:rank], mat.Row(nil, i, draws))
		return nil
	})
	return slices.Clone(z), err
}
