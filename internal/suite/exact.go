package suite

import (
	"context"
	"fmt"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/pcn"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// ExactDraws returns n draws of x from the exact posterior for b, one a row. Where
// no direct sampler is known, they come from tempering with the true likelihood.
func (p Problem) ExactDraws(ctx context.Context, b []float64, n int, seed uint64) (*mat.Dense, error) {
	draws := mat.NewDense(n, len(p.Bounds), nil)
	if p.draw != nil {
		r := rng.New(seed)
		for i := range n {
			draws.SetRow(i, p.draw(b, r))
		}
		return draws, nil
	}
	cloud, err := pcn.Temper(ctx, pcn.Problem{
		Prior: pcn.StandardNormal(p.Inputs),
		LogLikelihood: func(y []float64) (float64, error) {
			signal, _ := p.Run(y)
			return p.noise.logLikelihood(b, signal), nil
		},
	}, pcn.TemperSettings{Particles: n, Seed: seed, Symmetry: p.symmetry})
	if err != nil {
		return nil, fmt.Errorf("the exact posterior of %s: %w", p.Name, err)
	}
	for i := range n {
		_, x := p.Run(cloud.Draws.RawRowView(i))
		draws.SetRow(i, x)
	}
	return draws, nil
}

// Exact returns the exact posterior's mean and sd for b. The mean's sampling error
// is about 0.05 sd where it comes from tempering, and otherwise 0.016.
func (p Problem) Exact(ctx context.Context, b []float64, seed uint64) (mean, sd []float64, err error) {
	n := 600
	if p.draw != nil {
		n = 4000
	}
	draws, err := p.ExactDraws(ctx, b, n, seed)
	if err != nil {
		return nil, nil, err
	}
	mean, sd = make([]float64, len(p.Bounds)), make([]float64, len(p.Bounds))
	for j := range mean {
		mean[j], sd[j] = stat.MeanStdDev(mat.Col(nil, j, draws), nil)
	}
	return mean, sd, nil
}
