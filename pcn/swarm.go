package pcn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// With a Start, one particle in priorStride begins from the prior.
const priorStride = 10

// point is a place in the coordinates z, in which the prior is standard normal.
// The log density of the target at temperature t is base + t·gain.
type point struct {
	z             []float64
	base          float64 // log density of the starting distribution
	gain          float64 // log of prior × likelihood, less base
	logLikelihood float64
}

// particle is a point and what it needs to move.
type particle struct {
	point
	random   *rand.Rand
	guide    mixture // was fitted without this particle's family
	plain    bool    // whether the last proposal was an ordinary step, which β is tuned by
	moved    bool    // whether it was accepted
	accepted int     // proposals in this stage
}

// swarm is the state of Temper.
type swarm struct {
	*model
	TemperSettings
	particles   []particle
	benches     []*bench // one for each worker
	random      *rand.Rand
	priorShare  float64 // of the starting distribution
	temperature float64
	beta        float64
	evaluations int
}

// bench is a worker's scratch space for one batch of particles.
type bench struct {
	x           *mat.Dense
	values      []float64
	trials      []point
	logGuide    []float64 // at the trial, less at the particle
	point       []float64
	delta, step []float64
	shares      []float64
}

func newSwarm(m *model, settings TemperSettings) *swarm {
	n, dim, rank := settings.Particles, len(m.mean), m.root.Rank()
	if m.LogLikelihoods == nil {
		settings.BatchSize = min(max(n/64, 1), 16)
	}
	s := &swarm{model: m, TemperSettings: settings, particles: make([]particle, n), random: rng.New(settings.Seed, cloudStream), beta: 0.5}
	s.priorShare = float64((n+priorStride-1)/priorStride) / float64(n)
	for i := range s.particles {
		s.particles[i] = particle{point: point{z: make([]float64, rank)}, random: rng.New(settings.Seed, particleStream, uint64(i))}
	}
	size := s.BatchSize
	for range parallel.Workers((n + size - 1) / size) {
		b := &bench{
			x: mat.NewDense(size, dim, nil), values: make([]float64, size), trials: make([]point, size), logGuide: make([]float64, size),
			point: make([]float64, dim), delta: make([]float64, rank), step: make([]float64, rank), shares: make([]float64, mostClusters),
		}
		for k := range b.trials {
			b.trials[k].z = make([]float64, rank)
		}
		s.benches = append(s.benches, b)
	}
	return s
}

// sweep evaluates one trial point for every particle, in parallel batches. The
// function propose sets b.trials[k].z, and settle sees the trial evaluated.
func (s *swarm) sweep(ctx context.Context, propose func(b *bench, k, i int) error, settle func(b *bench, k, i int)) error {
	n, size := len(s.particles), s.BatchSize
	s.evaluations += n
	return parallel.Each(ctx, len(s.benches), (n+size-1)/size, func(worker, batch int) error {
		b, first := s.benches[worker], batch*size
		rows, x := min(size, n-first), b.x
		if rows < size {
			x = x.Slice(0, rows, 0, len(s.mean)).(*mat.Dense)
		}
		for k := range rows {
			if err := propose(b, k, first+k); err != nil {
				return fmt.Errorf("particle %d: %w", first+k, err)
			}
			s.colour(x.RawRowView(k), b.trials[k].z)
		}
		if k, err := s.evaluate(ctx, b.values[:rows], x); k < 0 {
			return fmt.Errorf("particles %d to %d: %w", first, first+rows-1, err)
		} else if err != nil {
			return fmt.Errorf("particle %d: %w", first+k, err)
		}
		for k := range rows {
			if err := s.weigh(b, &b.trials[k], b.values[k]); err != nil {
				return fmt.Errorf("particle %d: %w", first+k, err)
			}
			settle(b, k, first+k)
		}
		return nil
	})
}

// weigh completes a point from its z and its log-likelihood.
func (s *swarm) weigh(b *bench, p *point, logLikelihood float64) error {
	prior := gauss.LogProb(p.z)
	p.base, p.gain, p.logLikelihood = prior, logLikelihood, logLikelihood
	if s.Start == nil {
		return nil
	}
	s.colour(b.point, p.z)
	start := s.Start.LogProb(b.point)
	if !(start < math.Inf(1)) {
		return fmt.Errorf("Start.LogProb is %v; it must be finite, or -Inf outside its support", start)
	}
	p.base = floats.LogSumExp([]float64{math.Log(s.priorShare) + prior, math.Log1p(-s.priorShare) + start + s.root.LogDet()})
	p.gain += prior - p.base
	return nil
}

// take moves the particle to the trial, which gets its old buffer.
func (p *particle) take(trial *point) { p.point, *trial = *trial, p.point }

// begin draws the particles from the starting distribution.
func (s *swarm) begin(ctx context.Context) error {
	var draws *mat.Dense
	if s.Start != nil {
		if draws = s.Start.Sample(len(s.particles), s.random); draws == nil {
			draws = new(mat.Dense)
		}
		if rows, cols := draws.Dims(); rows != len(s.particles) || cols != len(s.mean) {
			return fmt.Errorf("Start.Sample gave %d×%d values; want %d draws of the prior's %d dimensions", rows, cols, len(s.particles), len(s.mean))
		}
	}
	err := s.sweep(ctx, func(b *bench, k, i int) error {
		if draws == nil || i%priorStride == 0 {
			gauss.Fill(b.trials[k].z, s.particles[i].random)
			return nil
		}
		mat.Row(b.point, i, draws)
		if j := gauss.FirstNonFinite(b.point); j >= 0 {
			return fmt.Errorf("Start.Sample gave %v in column %d; its draws must be finite", b.point[j], j)
		}
		if math.IsInf(s.Start.LogProb(b.point), -1) {
			return errors.New("Start.LogProb is -Inf at one of Start's own draws; the two must describe the same distribution")
		}
		s.whiten(b.trials[k].z, mat.Row(b.point, i, draws))
		return nil
	}, func(b *bench, k, i int) { s.particles[i].take(&b.trials[k]) })
	if err != nil {
		return err
	}
	alive := slices.IndexFunc(s.particles, func(p particle) bool { return !math.IsInf(p.gain, -1) })
	if alive < 0 {
		return fmt.Errorf("the log-likelihood is -Inf at all %d particles; use more, or set Start nearer to the posterior", len(s.particles))
	}
	return s.checkSymmetry(ctx, s.particles[alive].point)
}

// checkSymmetry spends one evaluation to catch a Symmetry that changes the likelihood.
func (s *swarm) checkSymmetry(ctx context.Context, p point) error {
	if s.Symmetry == nil {
		return nil
	}
	x, after := mat.NewDense(1, len(s.mean), nil), []float64{0}
	s.colour(x.RawRowView(0), p.z)
	s.Symmetry(x.RawRowView(0), s.random)
	s.evaluations++
	if _, err := s.evaluate(ctx, after, x); err != nil {
		return fmt.Errorf("after Symmetry: %w", err)
	}
	if !agree(p.logLikelihood, after[0]) {
		return fmt.Errorf("the Symmetry move changed the log-likelihood from %v to %v; it must leave it unchanged", p.logLikelihood, after[0])
	}
	return nil
}

// resample replaces the particles systematically, which keeps families adjacent,
// and gives each the guide of its parent's fold. It returns the parents' points.
func (s *swarm) resample(weights []float64, guides [folds]mixture) []point {
	n := len(s.particles)
	last := n - 1
	for weights[last] == 0 {
		last--
	}
	parents, offset := make([]point, n), s.random.Float64()
	parent, reach := 0, weights[0]
	for i := range parents {
		for parent < last && reach <= (float64(i)+offset)/float64(n) {
			parent++
			reach += weights[parent]
		}
		parents[i], s.particles[i].guide = s.particles[parent].point, guides[foldOf(parent, n)]
	}
	for i, p := range parents {
		p.z = slices.Clone(p.z)
		s.particles[i].point, s.particles[i].accepted = p, 0
	}
	return parents
}
