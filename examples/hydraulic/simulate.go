package main

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/fem/levelset"
	"github.com/go-uq/gouq/ved/dataset"
)

// pairSettings describes the training pairs.
func (e *experiment) pairSettings(bar *cli.Bar) dataset.Settings {
	return dataset.Settings{
		Pairs: e.pairs,
		Seed:  e.seed,
		Dir:   cmp.Or(e.data, e.stages.path("pairs", fmt.Sprintf("seed=%d cells=%d", e.seed, e.cells))),
		Progress: func(p dataset.Progress) {
			if p.Reused > 0 {
				bar.Note("%d reused", p.Reused)
			}
			e.summary.Set("pairs_reused", p.Reused)
			bar.Set(p.Done, p.Total)
		},
	}
}

// simulate returns the noise-free training pairs.
func (e *experiment) simulate(ctx context.Context) (*dataset.Set, error) {
	defer e.summary.Time("simulate")()
	bar := cli.NewBar(e.log, "simulating pairs")
	defer bar.Close()
	return dataset.Simulate(ctx, e.simulator(), e.pairSettings(bar))
}

// simulatePart makes one process's share of them.
func (e *experiment) simulatePart(ctx context.Context) error {
	bar := cli.NewBar(e.log, "simulating part "+e.shard.String())
	defer bar.Close()
	_, err := dataset.SimulatePart(ctx, e.simulator(), e.pairSettings(bar), e.shard)
	return err
}

// freshPairs returns noisy pairs that no model has seen.
func (e *experiment) freshPairs(ctx context.Context) (b, x *mat.Dense, err error) {
	bar := cli.NewBar(e.log, "simulating test pairs")
	defer bar.Close()
	set, err := dataset.Simulate(ctx, e.simulator(), dataset.Settings{
		Pairs:    e.testPairs,
		Seed:     e.stream(testPairStream),
		Progress: func(p dataset.Progress) { bar.Set(p.Done, p.Total) },
	})
	if err != nil {
		return nil, nil, err
	}
	b, x = mat.NewDense(set.Len(), e.heads, nil), mat.NewDense(set.Len(), e.prior.Dim(), nil)
	src := e.source(testNoiseStream)
	for i := range set.Len() {
		if err := set.Pair(b.RawRowView(i), x.RawRowView(i), i); err != nil {
			return nil, nil, err
		}
		e.noise.Add(b.RawRowView(i), src)
	}
	return b, x, nil
}

// disks returns the test field, which is not a draw from the prior.
func (e *experiment) disks() []float64 { return e.prior.Inclusions(nil, levelset.PaperDisks()) }

// observeDisks returns the noisy heads of the test field.
func (e *experiment) observeDisks() ([]float64, error) {
	observed, err := e.survey.Heads(nil, e.disks())
	if err != nil {
		return nil, err
	}
	e.noise.Add(observed, e.source(observationStream))
	return observed, e.drawTruth()
}
