package main

import (
	"context"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
)

const (
	leastNoise, mostNoise = 0.001, 0.05

	// labelTolerance is enough to place a best weight, and judgeTolerance to compare
	// errors that differ by a fraction of a percent.
	labelTolerance, judgeTolerance = 5e-3, 1e-3
)

// scanner simulates scans in one geometry, and reconstructs them.
type scanner struct {
	radon.Geometry
	op              *radon.Operator
	labeller, judge *tv.Solver
}

func newScanner(g radon.Geometry) (*scanner, error) {
	op, err := radon.New(g)
	if err != nil {
		return nil, err
	}
	s := &scanner{Geometry: g, op: op}
	if s.labeller, err = tv.New(op, g.Size, g.Size, tv.Settings{Tolerance: labelTolerance}); err != nil {
		return nil, err
	}
	s.judge, err = tv.New(op, g.Size, g.Size, tv.Settings{Tolerance: judgeTolerance})
	return s, err
}

// scans holds true images, their noisy sinograms and the noise in those.
type scans struct {
	truths, sinograms [][]float64
	levels, norms     []float64
}

// scan images the given picture, or else a random phantom, once for each source.
func (s *scanner) scan(ctx context.Context, picture []float64, srcs ...rand.Source) (scans, error) {
	n := len(srcs)
	c := scans{make([][]float64, n), make([][]float64, n), make([]float64, n), make([]float64, n)}
	return c, parallel.Each(ctx, parallel.Workers(n), n, func(_, i int) (err error) {
		if c.truths[i] = picture; picture == nil {
			if c.truths[i], err = phantom.Random(s.Size, srcs[i]); err != nil {
				return err
			}
		}
		c.sinograms[i] = make([]float64, len(s.Degrees)*s.Rays)
		s.op.Apply(c.sinograms[i], c.truths[i])
		c.levels[i] = leastNoise + (mostNoise-leastNoise)*rand.New(srcs[i]).Float64()
		c.norms[i], err = radon.AddNoise(c.sinograms[i], c.levels[i], srcs[i])
		return err
	})
}

func relativeError(image, truth []float64) float64 {
	return floats.Distance(image, truth, 2) / floats.Norm(truth, 2)
}
