package emulator

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// fitter holds a model while it is fitted.
type fitter struct {
	*model
	*runs
	ctx      context.Context
	fold     bool
	features *mat.Dense
	// leftOut holds each output's leave-one-out residuals.
	leftOut [][]float64
}

func fit(ctx context.Context, p *way.Problem) (way.Model, error) {
	if err := screen(p); err != nil {
		return nil, err
	}
	r, err := readRuns(p)
	if err != nil {
		return nil, err
	}
	n, values := r.b.Dims()
	f := &fitter{model: &model{about: about{Seed: p.Settings.Seed, Runs: n, FromQoI: r.y == nil}}, runs: r, ctx: ctx, fold: p.Fold}
	if p.Known != nil {
		var names []string
		if named, ok := p.Data.(ved.Named); ok {
			names, _ = named.Names()
		}
		if f.noise, err = noise.New(noise.Spec(*p.Known), values, names); err != nil {
			return nil, err
		}
	}
	for _, step := range []func(*way.Problem) error{f.fitInputs, f.fitObservation, f.fitQoI, f.fitResidual} {
		if err := step(p); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, err
		}
	}
	return f.model.ready(), nil
}

func (f *fitter) fitInputs(p *way.Problem) (err error) {
	if err := screenQoI(p, gp.Rows(f.x, 0, max(f.drawn, minRuns))); err != nil {
		return err
	}
	if f.FromQoI {
		f.y = mat.DenseCopyOf(f.x)
	}
	if !f.FromQoI || p.Prior != nil {
		f.inputs, f.features, err = newInputs(f.y, p.Prior, f.drawn, nil)
		return err
	}
	var bounds []numeric.Interval
	for j := range f.x.RawMatrix().Cols {
		bounds = append(bounds, boundOf(p, j))
	}
	if f.inputs, f.features, err = newInputs(f.y, nil, f.drawn, bounds); err != nil || !f.dropDerived() {
		return err
	}
	f.inputs, f.features, err = newInputs(f.y, nil, f.drawn, bounds)
	return err
}

// dropDerived makes constants of the inputs that follow from the others, as a
// forecast does from parameters. They would leave the prior no density.
func (f *fitter) dropDerived() (dropped bool) {
	free := numeric.Range(0, f.inputs.dim())
	for l := len(free) - 1; l > 0 && len(free) <= maxDerivedInputs; l-- {
		others := slices.Delete(slices.Clone(free), l, l+1)
		prior := gp.Rows(f.features, 0, f.drawn)
		_, left := f.pilot(thin(pickColumns(prior, others), pilotRuns/2), thin(pickColumns(prior, free[l:l+1]), pilotRuns/2), false)
		if left != nil && numeric.Median(mapped(mat.Col(nil, 0, left.Residuals), math.Abs)) < 0.01 {
			free, dropped = others, true
			f.y.SetCol(f.inputs.varying[l], make([]float64, f.Runs))
		}
	}
	return dropped
}

func (f *fitter) fitResidual(*way.Problem) error {
	r, variances := mat.NewDense(f.Runs, len(f.leftOut), nil), make([]float64, f.Runs)
	f.spread.Variance(variances, f.features, new(gp.Scratch))
	own := f.spread.LeftOut()
	for i, row := range some(0, f.Runs, len(own)) {
		variances[row] = own[i]
	}
	counts, sds := f.noise == nil && f.dither(), mapped(variances, math.Sqrt)
	for j, residuals := range f.leftOut {
		r.SetCol(j, floats.DivTo(residuals, residuals, sds))
	}
	if !numeric.AllFinite(gp.Mul(nil, r.T(), r).RawMatrix().Data) {
		return unsuited("its errors are too large to describe")
	}
	if f.noise != nil {
		f.residual = fitSizes(r, errorBar, false)
		return nil
	}
	f.fitScales(r)
	// Most noises are independent, so a correlation must stand out from all that are tried.
	simple := func(r *mat.Dense) residual { return fitSizes(r, math.Log(float64(f.Runs*len(f.leftOut))), counts) }
	f.residual = chooseParts(r, simple, rng.New(f.Seed, mixtureStream))
	return nil
}
