package smc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/parallel"
)

// Cheap is a target that costs microseconds a point.
type Cheap struct {
	Dim int
	// LogDensity is as a [Density], and is called concurrently.
	LogDensity func(logs, grad, z []float64)
	// Gradient says that it gives gradients. They are used beyond 8 dimensions.
	Gradient bool
	// Guess holds rows that roughly follow the target. Nil means N(0, I).
	Guess []float64
	// Trim is as in [Settings].
	Trim bool
}

// FewDims is the most dimensions in which a quickly fitted mixture makes good proposals.
const FewDims = 8

// FromGuess tempers so many particles from a mixture that is fitted to the guess.
func FromGuess(ctx context.Context, target Cheap, particles int, r *rand.Rand) (*Population, error) {
	dim, few := target.Dim, target.Dim <= FewDims
	start := mixture.Standard(dim)
	if target.Guess != nil && few {
		start = quickFit(target.Guess, dim, r).With(start, 0.02) // for a mode that the guess lacks
	} else if target.Guess != nil {
		start = quickFit(target.Guess, dim, r)
	}
	var work mixture.Work
	problem := Problem{Dim: dim, Target: InBatches(128, target.LogDensity), Gradient: target.Gradient && !few}
	problem.Start = func(_ context.Context, logs, grad, z []float64) error {
		start.LogProbs(&work, logs, grad, z)
		return nil
	}
	s := Settings{Particles: particles, Keep: 0.3, MaxMoves: 12, WasteFree: true, Trim: target.Trim}
	home, draws := start, max(particles, min(8*particles, 2048)) // few draws would often miss a small mode
	switch {
	case problem.Gradient:
		home, draws, s.MaxMoves = nil, max(particles, rowsPerDim*dim), 6
	case !few:
		draws, s.Keep, s.MaxMoves, s.WasteFree = particles, 0.6, 100, false
		problem.Start = InBatches(128, func(logs, _, z []float64) { start.LogProbs(new(mixture.Work), logs, nil, z) })
	}
	z := make([]float64, draws*dim)
	start.Draw(z, r)
	return temper(ctx, problem, z, s, home, r)
}

// quickFit returns a mixture for the rows of z, with heavier tails than theirs.
func quickFit(z []float64, dim int, r *rand.Rand) *mixture.Mixture {
	const mostParts, mostRows, rounds = 12, 1024, 4
	if dim > FewDims {
		return mixture.Fit(z, dim, 1, 0, r)
	}
	if rows := len(z) / dim; rows > mostRows {
		all := z
		z = nil
		for _, i := range r.Perm(rows)[:mostRows] {
			z = append(z, row(all, i, dim)...)
		}
	}
	// Parts that are fitted to the particles themselves are too narrow, the more so
	// in more dimensions, and would drain the tails.
	parts, widening := max(1, min(mostParts, len(z)/dim/(3*mixture.Parameters(dim)))), 1+0.05*float64(min(dim, 5))
	// A broad part reaches into tails where there is no particle yet.
	broad := mixture.Fit(z, dim, 1, 0, r).Widened(1.4 + 1.5/float64(dim))
	return mixture.Fit(z, dim, parts, rounds, r).Widened(widening).With(broad, 0.1)
}

// InBatches returns the density that calls f concurrently, with at most size rows at a time.
func InBatches(size int, f func(logs, grad, z []float64)) Density {
	return func(ctx context.Context, logs, grad, z []float64) error {
		dim, batches := len(z)/len(logs), (len(logs)+size-1)/size
		return parallel.Each(ctx, parallel.Workers(batches), batches, func(_, batch int) error {
			from, to := batch*size, min(len(logs), (batch+1)*size)
			if grad == nil {
				f(logs[from:to], nil, z[from*dim:to*dim])
			} else {
				f(logs[from:to], grad[from*dim:to*dim], z[from*dim:to*dim])
			}
			return nil
		})
	}
}

// BridgeEvidence returns the logarithm of the target's integral, by the optimal
// bridge between its rows z and as many draws from the reference. It is more
// precise than LogEvidence where the particles were few.
func (p *Population) BridgeEvidence(ctx context.Context, z []float64, r *rand.Rand) (float64, error) {
	n, reference := len(z)/p.Dim, p.references[0]
	z = slices.Concat(z, z)
	reference.Draw(z[n*p.Dim:], r)
	logs, logReference := make([]float64, 2*n), make([]float64, 2*n)
	if err := p.Target(ctx, logs, nil, z); err != nil {
		return 0, err
	}
	reference.LogProbs(new(mixture.Work), logReference, nil, z)
	for i, v := range logs {
		if logs[i] -= logReference[i]; !(v >= p.floor) {
			logs[i] = math.Inf(-1)
		}
	}
	// The evidence balances the two sets' chances of being taken for each other.
	const widest = 300 // nats, which keeps the ratios and their products finite
	middle := slices.Sorted(slices.Values(logs[:n]))[n/2]
	for i, v := range logs {
		logs[i] = math.Exp(max(-widest, min(widest, v-middle)))
	}
	low, high := float64(-widest), float64(widest)
	for range 24 {
		at := (low + high) / 2
		evidence, balance := math.Exp(at), 0.0
		for i, ratio := range logs[:n] {
			balance += logs[n+i]/(logs[n+i]+evidence) - evidence/(ratio+evidence)
		}
		if balance > 0 {
			low = at
		} else {
			high = at
		}
	}
	return middle + low, nil
}
