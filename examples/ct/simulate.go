package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"runtime"

	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

// A batch gives each of the solver's lanes several objects in turn, so that few
// lanes stand idle at its end. It keeps up to four processors busy.
const processorsPerBatch, batchSize = 4, 4 * tv.Lanes

// simulator makes pairs of a noisy sinogram and its best weight.
func (s scanner) simulator(objects objects) dataset.Simulator {
	if usual := s.noiseLevel; s.twin == nil && objects.name != "" {
		// A fifth of the scans then have under 0.3% of noise, where the weights of textured objects vary the most.
		s.noiseLevel, s.model = func(p float64) float64 { return usual(p * p) }, s.model+" mostly low"
	}
	fingerprint := fmt.Sprintf("ct v1 size=%d angles=%d rays=%d %v tolerance=%g", s.Size, len(s.Degrees), s.Rays, s.model, s.tolerance)
	solver := s.rough // whose labels of the paper's phantoms can stand for the labeller's, and be stored with them
	if objects.name != "" {
		solver, fingerprint = s.labeller, fingerprint+" objects="+objects.name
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
			best, err := solver.BestWeightBatch(ctx, c.sinograms, c.truths)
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
	if e.Data == "" && e.onDisk {
		return e.Path(fmt.Sprintf("pairs-seed%d%s", e.Seed, e.variant()))
	}
	return e.Data
}

func (e *experiment) simulate(ctx context.Context) (*dataset.Set, error) {
	return e.Simulate(ctx, "labelling", e.scanner.simulator(e.objects), dataset.Settings{
		Dir: e.pairsDir(), ShardSize: e.objects.batch, Float32: true,
		Workers: (runtime.GOMAXPROCS(0) + processorsPerBatch - 1) / processorsPerBatch,
	})
}
