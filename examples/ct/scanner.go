package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/examples/internal/lab"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
)

const (
	leastNoise, mostNoise = 0.001, 0.05

	// labelTolerance is enough to place a best weight, and judgeTolerance to compare
	// errors that differ by a fraction of a percent.
	labelTolerance, judgeTolerance = 5e-3, 1e-3
	// roughTolerance takes half the iterations or fewer. From 64 pixels a side it moves the weight of the paper's
	// phantoms by about 1%, and that of a measured scan's twin by little beside the spread among real objects.
	roughTolerance = 2e-2
)

// scanner simulates scans in one geometry, and reconstructs them.
type scanner struct {
	radon.Geometry
	op                     *radon.Operator
	rough, labeller, judge *tv.Solver
	tolerance              float64 // the labeller's

	// twin, if not nil, makes data like a measured scan's. In the paper the matrix that reconstructs makes them.
	twin *scan.Twin
	// noiseLevel returns the quantile p of ‖e‖/‖Ay‖.
	noiseLevel func(p float64) float64
	// model spells out what decides the data, for a directory of pairs.
	model string
}

func newScanner(g radon.Geometry, tolerance float64) (s *scanner, err error) {
	s = &scanner{Geometry: g, tolerance: tolerance, model: fmt.Sprintf("noise=%g-%g", leastNoise, mostNoise),
		noiseLevel: func(p float64) float64 { return leastNoise + (mostNoise-leastNoise)*p }}
	if s.op, err = radon.New(g); err != nil {
		return nil, err
	}
	var errs [3]error
	s.rough, errs[0] = s.solver(tv.Settings{Tolerance: roughTolerance})
	s.labeller, errs[1] = s.solver(tv.Settings{Tolerance: tolerance})
	s.judge, errs[2] = s.solver(tv.Settings{Tolerance: judgeTolerance})
	return s, cmp.Or(errs[:]...)
}

func newScannerLike(measured *scan.Scan) (*scanner, error) {
	g, fan := measured.Geometry, cmp.Or(measured.Geometry.Fan, new(radon.Fan))
	s, err := newScanner(g, roughTolerance)
	if err != nil {
		return nil, err
	}
	// The air's level is rounded, so that similar scans can share pairs. Rays through the
	// object are the noisier, so levels are log-uniform from half of it to four times it.
	air := math.Exp2(math.Round(2*math.Log2(max(leastNoise, noiseLevel(measured)))) / 2)
	s.noiseLevel = func(p float64) float64 { return air / 2 * math.Pow(8, p) }
	s.model = fmt.Sprintf("measured degrees=%.6g-%.6g span=%.6g shift=%.2f source=%.6g detector=%.6g noise=%.3g",
		g.Degrees[0], g.Degrees[len(g.Degrees)-1], g.Span, g.Shift, fan.Source, fan.Detector, air)
	s.twin, err = measured.Twin()
	return s, err
}

func noiseLevel(s *scan.Scan) float64 { return s.NoiseNorm() / floats.Norm(s.Sinogram, 2) }

func (s *scanner) solver(settings tv.Settings) (*tv.Solver, error) {
	return tv.New(s.op, s.Size, s.Size, settings)
}

// project draws an object, and returns it with its noise-free sinogram.
func (s *scanner) project(objects family, src rand.Source) (truth, sinogram []float64, err error) {
	if s.twin != nil {
		if truth, err = objects(2*s.Size, src); err != nil {
			return nil, nil, err
		}
		return s.twin.Project(truth)
	}
	if truth, err = objects(s.Size, src); err == nil {
		sinogram = make([]float64, len(s.Degrees)*s.Rays)
		s.op.Apply(sinogram, truth)
	}
	return truth, sinogram, err
}

// scans holds true images, their noisy sinograms and the noise in those.
type scans struct {
	truths, sinograms [][]float64
	levels, norms     []float64
}

// scan images one of the objects for each source.
func (s *scanner) scan(ctx context.Context, objects family, srcs ...rand.Source) (scans, error) {
	n := len(srcs)
	c := scans{make([][]float64, n), make([][]float64, n), make([]float64, n), make([]float64, n)}
	return c, lab.Each(ctx, n, func(i int) (err error) {
		c.truths[i], c.sinograms[i], err = s.project(objects, srcs[i])
		if err != nil {
			return err
		}
		c.levels[i] = s.noiseLevel(rand.New(srcs[i]).Float64())
		c.norms[i], err = radon.AddNoise(c.sinograms[i], c.levels[i], srcs[i])
		return err
	})
}

// spread is a posterior of the weight, carried through to its reconstructions.
type spread struct {
	draws, weights []float64 // as drawn, and as reconstructed
	limited        int       // draws beyond farthestDraw
	path           *tv.Path
	mean, variance []float64
}

func (s *scanner) spread(ctx context.Context, sinogram, draws []float64, centre float64) (r spread, err error) {
	r.draws = draws
	for _, draw := range draws {
		weight := min(max(draw, centre/farthestDraw), centre*farthestDraw)
		r.weights, r.limited = append(r.weights, weight), r.limited+count(weight != draw)
	}
	r.path, err = s.judge.Path(ctx, sinogram, min(slices.Min(r.weights), centre), max(slices.Max(r.weights), centre))
	if err == nil {
		r.mean, r.variance, err = r.path.Moments(r.weights)
	}
	return r, err
}

func relativeError(image, truth []float64) float64 {
	return floats.Distance(image, truth, 2) / floats.Norm(truth, 2)
}
