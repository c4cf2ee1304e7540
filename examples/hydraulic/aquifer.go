package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/fem/levelset"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

// newSurvey returns the paper's aquifer and wells.
func newSurvey(cells int, noise noiseLevel) (*levelset.Survey, error) {
	mesh, err := fem.UnitSquare(cells)
	if err != nil {
		return nil, err
	}
	prior, err := levelset.New(mesh, levelset.Settings{})
	if err != nil {
		return nil, err
	}
	wells, err := fem.NewTomography(mesh, fem.PaperWells())
	if err != nil {
		return nil, err
	}
	heads, _ := wells.Dims()
	return &levelset.Survey{Prior: prior, Tomography: wells, Noise: noise.on(heads)}, nil
}

// simulator makes pairs from the prior. They have no noise, so that training can
// add it afresh, and one set serves every noise level.
func (e *experiment) simulator() dataset.Simulator {
	return dataset.Simulator{
		B: e.heads, X: coefficients, Fingerprint: fmt.Sprintf("hydraulic v1 noise-free cells=%d", e.cells),
		Batch: func(_ context.Context, b, x *mat.Dense, _ int, srcs []rand.Source) error {
			for i, src := range srcs {
				e.Prior.Rand(x.RawRowView(i), src)
			}
			_, err := e.Heads(b, x)
			return err
		},
	}
}

// simulatorAt makes the pair of each row of x.
func (e *experiment) simulatorAt(x *mat.Dense) dataset.Simulator {
	rows, _ := x.Dims()
	return dataset.Simulator{B: e.heads, X: coefficients, Batch: func(_ context.Context, b, batch *mat.Dense, first int, srcs []rand.Source) error {
		for i := range srcs {
			batch.SetRow(i, x.RawRowView(min(first+i, rows-1))) // the last batch runs past the end
		}
		_, err := e.Heads(b, batch)
		return err
	}}
}

// simulate returns the training pairs.
func (e *experiment) simulate(ctx context.Context) (*dataset.Set, error) {
	dir := cmp.Or(e.Data, e.stages.path("pairs", fmt.Sprintf("seed=%d cells=%d", e.Seed, e.cells)))
	return e.Simulate(ctx, "simulating pairs", e.simulator(), dataset.Settings{Dir: dir})
}

// freshPairs returns noisy pairs that no model has seen.
func (e *experiment) freshPairs(ctx context.Context) (b, x *mat.Dense, err error) {
	bar := cli.NewBar(e.Log, "simulating test pairs")
	defer bar.Close()
	set, err := dataset.Simulate(ctx, e.simulator(), dataset.Settings{
		Pairs: e.testPairs, Seed: e.stream(testPairStream), Progress: func(p dataset.Progress) { bar.Set(p.Done, p.Total) },
	})
	b, x = mat.NewDense(e.testPairs, e.heads, nil), mat.NewDense(e.testPairs, coefficients, nil)
	src := e.source(testNoiseStream)
	for i := 0; i < e.testPairs && err == nil; i++ {
		err = set.Pair(b.RawRowView(i), x.RawRowView(i), i)
		e.Noise.Add(b.RawRowView(i), src)
	}
	return b, x, err
}

// observeDisks returns the noisy heads of the test field, which is not a draw from the prior.
func (e *experiment) observeDisks() ([]float64, error) {
	disks := e.Prior.Inclusions(nil, levelset.PaperDisks())
	e.drawTruth(disks)
	observed, err := e.Tomography.Heads(nil, disks)
	e.Noise.Add(observed, e.source(observationStream))
	return observed, err
}

// problem is the posterior of x given the observed heads.
func (e *experiment) problem(observed []float64) pcn.Problem {
	return pcn.Problem{
		Prior:          pcn.StandardNormal(coefficients),
		LogLikelihoods: func(dst []float64, x *mat.Dense) error { return e.LogLikelihoods(dst, observed, x) },
	}
}
