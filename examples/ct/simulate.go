package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

// A batch gives each of the solver's lanes several phantoms in turn, so that few
// lanes stand idle at its end. It keeps up to four processors busy.
const (
	processorsPerBatch = 4
	batchSize          = processorsPerBatch * tv.Lanes
)

// simulator makes pairs of a noisy sinogram and its best weight.
func (s *scanner) simulator() dataset.Simulator {
	return dataset.Simulator{
		B: len(s.Degrees) * s.Rays, X: 1, Shape: []int{len(s.Degrees), s.Rays}, XNames: []string{"weight"},
		Fingerprint: fmt.Sprintf("ct v1 size=%d angles=%d rays=%d noise=%g-%g tolerance=%g",
			s.Size, len(s.Degrees), s.Rays, leastNoise, mostNoise, labelTolerance),
		BatchSize: batchSize,
		Batch: func(ctx context.Context, b, x *mat.Dense, _ int, srcs []rand.Source) error {
			c, err := s.scan(ctx, nil, srcs...)
			if err != nil {
				return err
			}
			best, err := s.labeller.BestWeightBatch(ctx, c.sinograms, c.truths)
			for i, r := range best {
				if !r.Converged || r.AtEdge {
					return fmt.Errorf("the search for the best weight ended at %v without finding it", r.Weight)
				}
				b.SetRow(i, c.sinograms[i])
				x.Set(i, 0, r.Weight)
			}
			return err
		},
	}
}

func (e *experiment) datasetSettings(bar *cli.Bar) dataset.Settings {
	return dataset.Settings{
		Pairs: e.pairs, Seed: e.seed, Dir: e.data, ShardSize: batchSize, Float32: true,
		Workers: (parallel.Workers(e.pairs) + processorsPerBatch - 1) / processorsPerBatch,
		Progress: func(p dataset.Progress) {
			if p.Reused > 0 {
				bar.Note("%d reused", p.Reused)
			}
			bar.Set(p.Done, p.Total)
		},
	}
}

func (e *experiment) simulate(ctx context.Context) (*dataset.Set, error) {
	defer e.summary.Time("simulate")()
	bar := cli.NewBar(e.progress, "labelling")
	defer bar.Close()
	return dataset.Simulate(ctx, e.scanner.simulator(), e.datasetSettings(bar))
}

func (e *experiment) simulateShard(ctx context.Context) error {
	bar := cli.NewBar(e.progress, "labelling part "+e.shard.String())
	defer bar.Close()
	_, err := dataset.SimulatePart(ctx, e.scanner.simulator(), e.datasetSettings(bar), e.shard)
	return err
}
