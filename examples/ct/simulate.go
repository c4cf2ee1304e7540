package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"runtime"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

// A batch gives each of the solver's lanes several objects in turn, so that few
// lanes stand idle at its end. It keeps up to four processors busy.
const (
	processorsPerBatch = 4
	batchSize          = processorsPerBatch * tv.Lanes
)

// simulator makes pairs of a noisy sinogram and its best weight.
func (s scanner) simulator(objects objects) dataset.Simulator {
	if s.quiet > 0 {
		s.model = quietModel{s.model}
	}
	fingerprint := fmt.Sprintf("ct v1 size=%d angles=%d rays=%d %v tolerance=%g", s.Size, len(s.Degrees), s.Rays, s.model, s.tolerance)
	if objects.name != "" {
		fingerprint += " objects=" + objects.name
	}
	return dataset.Simulator{
		B: len(s.Degrees) * s.Rays, X: 1, Shape: []int{len(s.Degrees), s.Rays}, XNames: []string{"weight"},
		Fingerprint: fingerprint,
		BatchSize:   objects.batch,
		Batch: func(ctx context.Context, b, x *mat.Dense, _ int, srcs []rand.Source) error {
			c, err := s.scan(ctx, objects.train, srcs...)
			if err != nil {
				return err
			}
			best, err := s.bestWeights(ctx, c)
			for i, r := range best {
				// A best weight at the end of the range is a label too: an object as rough
				// as the noise wants no smoothing.
				if !r.Converged {
					return fmt.Errorf("the search for the best weight ended at %v without finding it", r.Weight)
				}
				b.SetRow(i, c.sinograms[i])
				x.Set(i, 0, r.Weight)
			}
			return err
		},
	}
}

// variant tells the files of this problem from those of others in one -out. It is
// empty for the paper's.
func (e *experiment) variant() string {
	if e.objects.name == "" && e.measured == nil {
		return ""
	}
	digest := sha256.Sum256([]byte(e.scanner.simulator(e.objects).Fingerprint))
	return fmt.Sprintf("-%x", digest[:4])
}

// pairsDir returns where the pairs are kept, or "" for memory.
func (e *experiment) pairsDir() string {
	if e.data == "" && e.onDisk {
		return e.path(fmt.Sprintf("pairs-seed%d%s", e.seed, e.variant()))
	}
	return e.data
}

func (e *experiment) datasetSettings(bar *cli.Bar) dataset.Settings {
	return dataset.Settings{
		Pairs: e.pairs, Seed: e.seed, Dir: e.pairsDir(), ShardSize: e.objects.batch, Float32: true,
		Workers: (runtime.GOMAXPROCS(0) + processorsPerBatch - 1) / processorsPerBatch,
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
	return dataset.Simulate(ctx, e.scanner.simulator(e.objects), e.datasetSettings(bar))
}

func (e *experiment) simulateShard(ctx context.Context) error {
	bar := cli.NewBar(e.progress, "labelling part "+e.shard.String())
	defer bar.Close()
	_, err := dataset.SimulatePart(ctx, e.scanner.simulator(e.objects), e.datasetSettings(bar), e.shard)
	return err
}
