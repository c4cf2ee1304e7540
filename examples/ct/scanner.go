package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
)

const (
	leastNoise, mostNoise = 0.001, 0.05

	// labelTolerance is enough to place a best weight, and judgeTolerance to compare
	// errors that differ by a fraction of a percent.
	labelTolerance, judgeTolerance = 5e-3, 1e-3
	// Below quietNoise, labelTolerance can put a textured object's weight ten times too high.
	quietNoise = 0.003
	// measuredTolerance makes a label in a third of the time. It moves most by a few
	// percent, which is little beside the spread among real objects.
	measuredTolerance = 2e-2
)

// scanner simulates scans in one geometry, and reconstructs them.
type scanner struct {
	radon.Geometry
	op              *radon.Operator
	labeller, judge *tv.Solver
	tolerance       float64 // the labeller's
	model           scanModel
	// quiet is the noise level below which the judge makes the labels.
	quiet float64
}

// A scanModel turns an object into data.
type scanModel interface {
	// project draws an object, and returns it with its noise-free sinogram.
	project(objects family, src rand.Source) (truth, sinogram []float64, err error)
	// noiseLevel returns the quantile p of ‖e‖/‖Ay‖.
	noiseLevel(p float64) float64
	// String spells out what decides the data, for a directory of pairs.
	String() string
}

// idealModel is the paper's: the matrix that reconstructs also makes the data.
type idealModel struct {
	size int
	op   *radon.Operator
}

func (m idealModel) project(objects family, src rand.Source) (truth, sinogram []float64, err error) {
	truth, err = objects(m.size, src)
	if err != nil {
		return nil, nil, err
	}
	return truth, apply(m.op, truth), nil
}

func (idealModel) noiseLevel(p float64) float64 { return leastNoise + (mostNoise-leastNoise)*p }
func (idealModel) String() string               { return fmt.Sprintf("noise=%g-%g", leastNoise, mostNoise) }

// quietModel makes a fifth of its scans with under 0.3% of noise, and not a
// twenty-fifth. There the weights of textured objects vary the most.
type quietModel struct{ scanModel }

func (m quietModel) noiseLevel(p float64) float64 { return m.scanModel.noiseLevel(p * p) }
func (m quietModel) String() string               { return m.scanModel.String() + " mostly low" }

func newScanner(g radon.Geometry, tolerance float64) (*scanner, error) {
	op, err := radon.New(g)
	if err != nil {
		return nil, err
	}
	labeller, err := tv.New(op, g.Size, g.Size, tv.Settings{Tolerance: tolerance})
	if err != nil {
		return nil, err
	}
	judge, err := tv.New(op, g.Size, g.Size, tv.Settings{Tolerance: judgeTolerance})
	return &scanner{g, op, labeller, judge, tolerance, idealModel{g.Size, op}, 0}, err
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
	scanOne := func(i int) (err error) {
		c.truths[i], c.sinograms[i], err = s.model.project(objects, srcs[i])
		if err != nil {
			return err
		}
		c.levels[i] = s.model.noiseLevel(rand.New(srcs[i]).Float64())
		c.norms[i], err = radon.AddNoise(c.sinograms[i], c.levels[i], srcs[i])
		return err
	}
	return c, each(ctx, n, scanOne)
}

// bestWeights labels the scans.
func (s *scanner) bestWeights(ctx context.Context, c scans) ([]tv.Result, error) {
	best := make([]tv.Result, len(c.levels))
	for _, solver := range []*tv.Solver{s.judge, s.labeller} {
		var places []int
		var sinograms, truths [][]float64
		for i, level := range c.levels {
			if quiet := level < s.quiet; quiet == (solver == s.judge) {
				places, sinograms, truths = append(places, i), append(sinograms, c.sinograms[i]), append(truths, c.truths[i])
			}
		}
		found, err := solver.BestWeightBatch(ctx, sinograms, truths)
		if err != nil {
			return nil, err
		}
		for k, i := range places {
			best[i] = found[k]
		}
	}
	return best, nil
}

func apply(op *radon.Operator, image []float64) []float64 {
	rows, _ := op.Dims()
	sinogram := make([]float64, rows)
	op.Apply(sinogram, image)
	return sinogram
}

func relativeError(image, truth []float64) float64 {
	return floats.Distance(image, truth, 2) / floats.Norm(truth, 2)
}
