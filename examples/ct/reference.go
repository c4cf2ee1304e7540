package main

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
)

// reference holds scans with their best weights, and the errors at those.
type reference struct {
	scans
	best, errors []float64
	unconverged  int
}

// label scans n fresh objects, from the given place in a stream.
func (e *experiment) label(ctx context.Context, objects family, stream uint64, first, n int) (*reference, error) {
	srcs := make([]rand.Source, n)
	for i := range srcs {
		srcs[i] = gouq.Stream(e.seed, stream, uint64(first+i))
	}
	c, err := e.scanner.scan(ctx, objects, srcs...)
	if err != nil {
		return nil, err
	}
	found, err := e.scanner.bestWeights(ctx, c)
	if err != nil {
		return nil, err
	}
	r := &reference{scans: c}
	for _, result := range found {
		r.best = append(r.best, result.Weight)
		r.unconverged += count(!result.Converged)
	}
	// The search starts from the truth. Solving again, as for the VED, makes the errors comparable.
	solved, err := e.scanner.judge.SolveBatch(ctx, c.sinograms, r.best)
	for i, result := range solved {
		r.errors = append(r.errors, relativeError(result.Image, c.truths[i]))
		r.unconverged += count(!result.Converged)
	}
	return r, err
}

// compare returns the rule that made the results.
func (r *reference) compare(results []tv.Result, err error) (rule, error) {
	var made rule
	for i, result := range results {
		made.weights = append(made.weights, result.Weight)
		made.excess = append(made.excess, relativeError(result.Image, r.truths[i])/r.errors[i]-1)
		r.unconverged += count(!result.Converged)
	}
	return made, err
}

// predict returns the VED's rule: the median of each posterior.
func (r *reference) predict(ctx context.Context, judge *tv.Solver, posteriors []*ved.Posterior) (rule, error) {
	medians := make([]float64, len(posteriors))
	for i, posterior := range posteriors {
		medians[i] = posterior.Quantile(0.5)[0]
	}
	return r.compare(judge.SolveBatch(ctx, r.sinograms, medians))
}

// bestConstant returns the rule of the candidate with the least median excess.
func (r *reference) bestConstant(ctx context.Context, solver *tv.Solver, candidates []float64) (winner rule, err error) {
	for _, weight := range candidates {
		tried, err := r.compare(solver.SolveBatch(ctx, r.sinograms, slices.Repeat([]float64{weight}, len(r.best))))
		if err != nil {
			return rule{}, err
		}
		if winner.excess == nil || quantile(tried.excess, 0.5) < quantile(winner.excess, 0.5) {
			winner = tried
		}
	}
	return winner, nil
}
