package emulator

import (
	"context"
	"fmt"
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
	if p.Inputs != nil {
		if rows, _ := p.Inputs.Dims(); rows != p.Data.Len() {
			return nil, fmt.Errorf("there are %d rows of inputs for %d pairs; give one for each", rows, p.Data.Len())
		}
		if err := checkPrior(p.Inputs, p.Prior); err != nil {
			return nil, err
		}
	}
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
	if err := screenQoI(p, f.x); err != nil {
		return err
	}
	if !f.FromQoI {
		f.inputs, f.features, err = newInputs(f.y, p.Prior, f.drawn, nil)
		return err
	}
	var bounds []numeric.Interval
	for j := range f.x.RawMatrix().Cols {
		bounds = append(bounds, boundOf(p, j))
	}
	f.y = mat.DenseCopyOf(f.x)
	if f.inputs, f.features, err = newInputs(f.y, nil, f.drawn, bounds); err != nil || !f.dropDerived() {
		return err
	}
	f.inputs, f.features, err = newInputs(f.y, nil, f.drawn, bounds)
	return err
}

// dropDerived makes constants of the inputs that follow from the others, as a
// forecast does from parameters. They would leave the prior no density.
func (f *fitter) dropDerived() (dropped bool) {
	free := evenly(0, f.inputs.dim(), maxInputs)
	for l := len(free) - 1; l > 0 && len(free) <= 8; l-- {
		others := slices.Delete(slices.Clone(free), l, l+1)
		prior := gp.Rows(f.features, 0, f.drawn)
		_, left := f.pilot(thin(pickColumns(prior, others), pilotRuns/2), thin(pickColumns(prior, free[l:l+1]), pilotRuns/2), false)
		if left != nil && median(mapped(mat.Col(nil, 0, left.Residuals), math.Abs)) < 0.01 {
			free, dropped = others, true
			f.y.SetCol(f.inputs.varying[l], make([]float64, f.Runs))
		}
	}
	return dropped
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// pilot returns a kernel that is tuned in a few steps, and its residuals unless it failed.
func (f *fitter) pilot(y, t *mat.Dense, noisy bool) (gp.Kernel, *gp.LeftOut) {
	k, _ := gp.Tune(f.ctx, gp.Runs{Y: y, T: t}, gp.Search{Steps: 25, Shear: shear(y, t), Noisy: noisy})
	_, left, err := gp.Condition(k, gp.Runs{Y: y, T: t})
	if err != nil {
		return k, nil
	}
	return k, &left
}

// shear returns the prior sd of a metric's shears, or zero if the runs are too few to learn so many.
func shear(y, t *mat.Dense) float64 {
	n, d := y.Dims()
	if _, outputs := t.Dims(); float64(n*outputs) < knob("SHN", 3)*float64(d*d) || d == 1 {
		return 0
	}
	return min(knob("SHM", 1), math.Pow(knob("SHD", 3)/float64(d), 1.5))
}

func (f *fitter) fitObservation(*way.Problem) error {
	warps, start := f.chooseWarps()
	var t *mat.Dense
	if f.basis, t = f.newBasis(f.b, warps); t == nil {
		return unsuited("b is the same in every run")
	} else if !numeric.AllFinite(slices.Concat(t.RawMatrix().Data, f.basis.floor, f.basis.centre, f.basis.spread, mat.DenseCopyOf(f.basis.loadings).RawMatrix().Data)) || floats.Min(f.basis.spread) == 0 {
		return unsuited("b is too large or too small to emulate")
	}
	k := f.basis.size()
	// One kernel serves the outputs of a smooth simulator as well as several. Outputs
	// that hold noise differ in how much of each is noise.
	cuts := []int{0, k}
	if f.rough(start) {
		cuts = append(evenly(0, k, maxKernels), k)
		if f.noise != nil {
			cuts = append(evenly(0, min(k, 4), 4), k)
		}
	}
	for g, to := range cuts[1:] {
		if err := f.emulate(gp.Cols(t, cuts[g], to), start); err != nil {
			return err
		}
	}
	f.observed = len(f.means)
	if len(f.means) == 1 {
		start = f.means[0].Kernel
	}
	most := maxSpreadRuns
	if f.rough(start) {
		most /= 4
	}
	var err error
	if f.spread, err = gp.NewSpread(start, thin(f.features, most)); err != nil {
		return unsuited("%v", err)
	}
	return nil
}

// rough reports whether the kernel takes a good part of b for noise.
func (f *fitter) rough(k gp.Kernel) bool {
	return f.noise == nil || f.FromQoI && k.Nugget > 0.003*(1+floats.Sum(k.Linear))
}

func (f *fitter) newBasis(b *mat.Dense, warps []warp) (*basis, *mat.Dense) {
	r := rng.New(f.Seed, basisStream)
	if f.noise == nil {
		return newBasis(b, warps, nil, faint, r)
	}
	// Under a map the noise differs from run to run, and the basis must serve where it is small.
	sample, sds := thin(b, pilotRuns), make([]float64, len(warps))
	for j, w := range warps {
		sizes := mapped(mat.Col(nil, j, sample), func(v float64) float64 { return f.noise.SD(j, v) * math.Exp(w.logSlope(v)) })
		slices.Sort(sizes)
		sds[j] = sizes[len(sizes)/10]
	}
	if f.noise.UpToFactor() || f.noise.Correlated() {
		return newBasis(b, warps, sds, faint/10, r)
	}
	return newBasis(b, warps, sds, faint, r)
}

// emulate adds a process for the outputs t, whose kernel is sought from start.
func (f *fitter) emulate(t *mat.Dense, start gp.Kernel) error {
	rough := f.rough(start)
	most, steps := maxTuningRuns, int(knob("STEPS", 30))
	if f.fold {
		most = most * 2 / 3
	}
	if rough || f.observed > 0 {
		most = most * 2 / 3
	}
	if f.Runs <= pilotRuns {
		steps *= 2
	}
	all, tuning := gp.Runs{Y: f.features, T: t}, gp.Runs{Y: thin(f.features, most), T: thin(t, most)}
	d, outputs := float64(f.inputs.dim()), t.RawMatrix().Cols
	search := gp.Search{Steps: steps, Shear: shear(tuning.Y, tuning.T), Start: &start}
	k, _ := gp.Tune(f.ctx, tuning, search)
	p, left, err := gp.Induce(k, all, maxInducing)
	if err != nil || !rough && p.Y.RawMatrix().Rows == min(f.Runs, maxInducing) {
		exact := gp.Runs{Y: thin(f.features, maxExactRuns), T: thin(t, maxExactRuns)}
		if p, left, err = gp.Condition(k, exact); err == nil && f.Runs > maxExactRuns {
			left.Residuals = f.extendResiduals(p, left.Residuals, t)
		}
	}
	if err != nil {
		return unsuited("%v", err)
	}
	// Residuals flatter a kernel that was tuned on their runs, by about Akaike's factor.
	tuned := 2*d + 3
	if search.Shear > 0 {
		tuned += d * (d - 1) / 2
	}
	flattery := math.Sqrt(1 + knob("AIC", 2)*tuned/float64(f.Runs*outputs))
	if rough {
		if simple, simpleLeft, err := gp.Induce(line(all), all, 1); err == nil && mat.Norm(simpleLeft.Residuals, 2) < flattery*mat.Norm(left.Residuals, 2) {
			p, left, flattery = simple, simpleLeft, 1
		}
	}
	left.Residuals.Scale(flattery, left.Residuals)
	f.means = append(f.means, p)
	for j := range outputs {
		f.leftOut = append(f.leftOut, mat.Col(nil, j, left.Residuals))
	}
	return nil
}

func (f *fitter) fitResidual(*way.Problem) error {
	r, variances := mat.NewDense(f.Runs, len(f.leftOut), nil), make([]float64, f.Runs)
	f.spread.Variance(variances, f.features, new(gp.Scratch))
	own := f.spread.LeftOut()
	for i, row := range evenly(0, f.Runs, len(own)) {
		variances[row] = own[i]
	}
	counts := f.noise == nil && f.dither()
	for j, residuals := range f.leftOut {
		floats.Div(residuals, mapped(variances, math.Sqrt))
		r.SetCol(j, residuals)
	}
	if !numeric.AllFinite(r.RawMatrix().Data) {
		return unsuited("its errors are too large to describe")
	}
	if f.noise == nil {
		f.fitScales(r)
	}
	bar := knob("BAR", 4)
	if f.noise == nil { // most noises are independent, so a correlation must stand out from all that are tried
		bar = math.Log(float64(f.Runs * len(f.leftOut)))
	}
	simple := func(r *mat.Dense) residual { return fitSizes(r, bar, counts) }
	if f.noise == nil && len(f.leftOut) <= 4 {
		f.residual = chooseParts(r, simple, rng.New(f.Seed, mixtureStream))
	} else {
		f.residual = simple(r)
	}
	return nil
}

// extendResiduals returns the residuals of all runs, given those of the runs that p has seen.
func (f *fitter) extendResiduals(p *gp.Process, seen, t *mat.Dense) *mat.Dense {
	all := mat.DenseCopyOf(t)
	p.Mean(all, f.features, new(gp.Scratch))
	all.Sub(t, all)
	for i, row := range evenly(0, f.Runs, maxExactRuns) {
		all.SetRow(row, seen.RawRowView(i))
	}
	return all
}
