package main

import (
	"context"
	"slices"
	"strings"

	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/prior"
	"gonum.org/v1/gonum/stat/distuv"
)

// fit sets only what a user would know: the bounds, and a costly problem's noise, inputs and prior.
func fit(ctx context.Context, p suite.Problem, runs suite.Runs, seed uint64, o options) (*model, error) {
	b, s := runs.B, infer.Settings{Seed: seed}
	for _, bound := range p.Bounds {
		s.Bounds = append(s.Bounds, ved.Bound{Lo: bound[0], Hi: bound[1]})
	}
	if o.ways != "" {
		s.Ways = strings.Split(o.ways, ",")
	}
	if p.NoiseSD > 0 {
		b, s.KnownNoise = runs.Signal, &ved.KnownNoise{SD: []float64{p.NoiseSD}}
		if o.inputs {
			s.Inputs, s.Prior = runs.Y, slices.Repeat(prior.Independent{{Marginal: distuv.UnitNormal}}, p.Inputs)
		}
	}
	data, err := ved.Pairs(b, runs.X)
	if err != nil {
		return nil, err
	}
	fitted, err := infer.Fit(ctx, data, s)
	if err != nil {
		return nil, err
	}
	report := fitted.Report()
	return &model{report.Way, report.Verdict.Verdict, func(b []float64) (posterior, bool, error) {
		answer, err := fitted.Posterior(ctx, b)
		if err != nil {
			return nil, false, err
		}
		const largeError = 0.35
		return answer, answer.OwnError() > largeError, nil
	}}, nil
}
