package pcn

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

// path holds the two ends of Temper's path as densities in the prior's coordinates.
type path struct {
	likelihood
	coordinates
	TemperSettings
	random          *rand.Rand
	evaluations     int
	symmetryChecked bool
	scouted         scouting
	works           parallel.Cache[mixture.Work]
}

func newPath(problem Problem, settings TemperSettings) (*path, error) {
	l, err := problem.likelihood()
	if err != nil {
		return nil, err
	}
	prior, err := problem.coordinates(settings.Seed)
	if err != nil {
		return nil, err
	}
	if err := settings.complete(prior.dims()); err != nil {
		return nil, err
	}
	return &path{likelihood: l, coordinates: prior, TemperSettings: settings, random: rng.New(settings.Seed, cloudStream)}, nil
}

// eachParticle calls do concurrently with each row of z, its point x, and the prior's log density.
func (p *path) eachParticle(ctx context.Context, z []float64, do func(i int, z, x []float64, logPrior float64) error) error {
	dim, rank := p.dims()
	n, size := len(z)/rank, min(max(len(z)/rank/16, 1), 64)
	batches := (n + size - 1) / size
	return parallel.Each(ctx, parallel.Workers(batches), batches, func(_, batch int) error {
		x := make([]float64, dim)
		for i := batch * size; i < min(n, (batch+1)*size); i++ {
			p.colour(x, z[i*rank:][:rank])
			logPrior, err := p.logPrior(z[i*rank:][:rank], x)
			if err == nil {
				err = do(i, z[i*rank:][:rank], x, logPrior)
			}
			if err != nil {
				return fmt.Errorf("particle %d: %w", i, err)
			}
		}
		return nil
	})
}

// logTarget is prior × likelihood. The likelihood never sees a point that the prior rules out.
func (p *path) logTarget(ctx context.Context, logs, _, z []float64) error {
	dim, rank := p.dims()
	size := p.BatchSize
	if p.batch == nil {
		size = min(max(len(logs)/64, 1), 16)
	}
	batches := (len(logs) + size - 1) / size
	workers := parallel.Workers(batches)
	points, counts := make([]float64, workers*size*dim), make([]int, workers)
	err := parallel.Each(ctx, workers, batches, func(worker, batch int) (err error) {
		first, end := batch*size, min(len(logs), (batch+1)*size)
		x, allowed := points[worker*size*dim:][:size*dim], make([]int, 0, size)
		for i := first; i < end; i++ {
			point := x[len(allowed)*dim:][:dim]
			p.colour(point, z[i*rank:][:rank])
			if logs[i], err = p.logPrior(z[i*rank:][:rank], point); err != nil {
				return fmt.Errorf("particle %d: %w", i, err)
			}
			if !math.IsInf(logs[i], -1) {
				allowed = append(allowed, i)
			}
		}
		if len(allowed) == 0 {
			return nil
		}
		counts[worker] += len(allowed)
		values := make([]float64, len(allowed))
		switch row, err := p.evaluate(ctx, values, mat.NewDense(len(allowed), dim, x[:len(allowed)*dim])); {
		case row < 0:
			return fmt.Errorf("particles %d to %d: %w", first, end-1, err)
		case err != nil:
			return fmt.Errorf("particle %d: %w", allowed[row], err)
		}
		for row, i := range allowed {
			logs[i] += values[row]
		}
		return nil
	})
	for _, count := range counts {
		p.evaluations += count
	}
	return err
}

// logPriors is the prior.
func (p *path) logPriors(ctx context.Context, logs, _, z []float64) error {
	if g, ok := p.coordinates.(*gaussianPrior); ok { // which needs no x
		for i := range logs {
			logs[i], _ = g.logPrior(z[i*g.root.Rank():][:g.root.Rank()], nil)
		}
		return nil
	}
	return p.eachParticle(ctx, z, func(i int, _, _ []float64, logPrior float64) error {
		logs[i] = logPrior
		return nil
	})
}
