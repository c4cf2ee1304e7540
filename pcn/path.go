package pcn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// With a Start, one particle in priorStride begins from the prior.
const priorStride = 10

// path holds the two ends of Temper's path as densities in the prior's coordinates.
type path struct {
	likelihood
	coordinates
	TemperSettings
	random          *rand.Rand
	evaluations     int
	symmetryChecked bool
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

// logStart is the density that the particles begin from.
func (p *path) logStart(ctx context.Context, logs, _, z []float64) error {
	if g, ok := p.coordinates.(*gaussianPrior); ok && p.Start == nil { // which needs no x
		for i := range logs {
			logs[i], _ = g.logPrior(z[i*g.root.Rank():][:g.root.Rank()], nil)
		}
		return nil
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
	share := float64((p.Particles+priorStride-1)/priorStride) / float64(p.Particles)
	return floats.LogSumExp([]float64{math.Log(share) + logPrior, math.Log1p(-share) + start + p.logJacobian(z)}), nil
}

// drawStart returns the coordinates of the first particles.
func (p *path) drawStart(ctx context.Context) (z []float64, err error) {
	dim, rank := p.dims()
	var draws *mat.Dense
	if p.Start != nil {
		if draws, err = drawFrom("Start", p.Start, p.Particles, dim, p.random); err != nil {
			return nil, err
		}
	}
	z = make([]float64, p.Particles*rank)
	return z, parallel.Each(ctx, parallel.Workers(p.Particles), p.Particles, func(_, i int) error {
		if draws == nil || i%priorStride == 0 {
			return p.draw(z[i*rank:][:rank], rng.New(p.Seed, particleStream, uint64(i)))
		}
		if math.IsInf(p.Start.LogProb(mat.Row(nil, i, draws)), -1) {
			return errors.New("Start.LogProb is -Inf at one of Start's own draws; the two must describe the same distribution")
		}
		p.whiten(z[i*rank:][:rank], mat.Row(nil, i, draws))
		return nil
	})
}
