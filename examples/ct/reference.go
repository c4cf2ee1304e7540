package main

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/lab"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
)

// A rule is a way to choose the weight. Its excess on an object is the error of its
// reconstruction over that at the best weight, less one.
type rule struct {
	weights, excess []float64
}

func (r *rule) extend(more rule) {
	r.weights, r.excess = append(r.weights, more.weights...), append(r.excess, more.excess...)
}

// reference holds scans with their best weights, the errors at those, and the VED's rule: its medians.
type reference struct {
	scans
	best, errors         []float64
	observed             [][]float64
	predicted            rule
	unconverged, flagged int
}

// label scans n fresh objects, from the given place in a stream.
func (e *experiment) label(ctx context.Context, objects family, stream uint64, first, n int) (r *reference, err error) {
	srcs := make([]rand.Source, n)
	for i := range srcs {
		srcs[i] = gouq.Stream(e.Seed, stream, uint64(first+i))
	}
	r = &reference{observed: make([][]float64, n)}
	if r.scans, err = e.scanner.scan(ctx, objects, srcs...); err != nil {
		return nil, err
	}
	found, err := e.scanner.labeller.BestWeightBatch(ctx, r.sinograms, r.truths)
	if err != nil {
		return nil, err
	}
	for _, result := range found {
		r.best = append(r.best, result.Weight)
		r.unconverged += count(!result.Converged)
	}
	// The search starts from the truth. Solving again, as for the VED, makes the errors comparable.
	solved, err := e.scanner.judge.SolveBatch(ctx, r.sinograms, r.best)
	if err != nil {
		return nil, err
	}
	for i, result := range solved {
		r.errors = append(r.errors, relativeError(result.Image, r.truths[i]))
		r.unconverged += count(!result.Converged)
	}
	return r, e.predict(ctx, r)
}

func (e *experiment) predict(ctx context.Context, r *reference) error {
	posteriors, medians := make([]*ved.Posterior, len(r.best)), make([]float64, len(r.best))
	err := lab.Each(ctx, len(r.best), func(i int) (err error) {
		posteriors[i], r.observed[i], err = e.posterior(r.sinograms[i])
		return err
	})
	if err != nil {
		return err
	}
	for i, p := range posteriors {
		medians[i], r.flagged = median(p), r.flagged+count(p.PValue() < unusual)
	}
	r.predicted, err = r.compare(e.scanner.judge.SolveBatch(ctx, r.sinograms, medians))
	return err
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
