package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

func (f *fitter) fitObservation(*way.Problem) (err error) {
	warps, kernel := f.chooseWarps()
	b, t := f.newBasis(f.b, warps)
	if f.basis = b; b == nil {
		return unsuited("b is the same in every run")
	} else if !b.usable(t) {
		return unsuited("b is too large or too small to emulate")
	}
	// One kernel serves the outputs of a smooth simulator as well as several do.
	// Outputs that hold noise differ in how much of each is noise.
	kernels, points := 1, maxSpreadRuns
	if f.Rough = f.noise == nil || f.FromQoI && isRough(kernel); f.Rough {
		kernels, points = maxKernels, maxSpreadRuns/4
	}
	if err := f.emulate(t, kernels, kernel, f.Rough); err != nil {
		return err
	}
	if f.observed = len(f.means); !f.Rough {
		kernel = f.means[0].Kernel
	}
	if f.spread, err = gp.NewSpread(kernel, thin(f.features, points)); err != nil {
		return unsuited("%v", err)
	}
	return nil
}

// isRough reports whether a kernel takes a noticeable part of its outputs for noise.
func isRough(k gp.Kernel) bool { return k.Nugget > 0.003*(1+floats.Sum(k.Linear)) }

func (b *basis) usable(t *mat.Dense) bool {
	return numeric.AllFinite(slices.Concat(t.RawMatrix().Data, b.floor, b.centre, b.spread, b.loadings.RawMatrix().Data)) && floats.Min(b.spread) > 1e-100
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
	if f.noise.UpToFactor() || f.noise.Correlated() { // it may be far below its sd
		return newBasis(b, warps, sds, faint/10, r)
	}
	return newBasis(b, warps, sds, faint, r)
}

// pilot returns a kernel that is tuned in a few steps, and its residuals unless it failed.
func (f *fitter) pilot(y, t *mat.Dense, noisy bool) (gp.Kernel, *gp.LeftOut) {
	runs := gp.Runs{Y: y, T: t}
	k := gp.Tune(f.ctx, runs, gp.Search{Steps: tuningSteps - 5, Shear: shear(runs), Noisy: noisy})
	_, left, err := gp.Condition(k, runs)
	if err != nil {
		return k, nil
	}
	return k, &left
}

// shear returns the prior sd of a metric's shears, or zero if the runs are too few to learn so many.
func shear(runs gp.Runs) float64 {
	n, d := runs.Y.Dims()
	if _, outputs := runs.T.Dims(); n*outputs < 3*d*d || d == 1 {
		return 0
	}
	return min(1, math.Pow(3/float64(d), 1.5))
}

// emulate adds at most so many processes for the outputs t, with kernels sought from start.
func (f *fitter) emulate(t *mat.Dense, kernels int, start gp.Kernel, rough bool) error {
	_, outputs := t.Dims()
	kernels = min(kernels, outputs)
	for g := range kernels {
		p, residuals, err := f.process(gp.Runs{Y: f.features, T: gp.Cols(t, g*outputs/kernels, (g+1)*outputs/kernels)}, start, rough)
		if err != nil {
			return unsuited("%v", err)
		}
		f.means = append(f.means, p)
		for j := range residuals.RawMatrix().Cols {
			f.leftOut = append(f.leftOut, mat.Col(nil, j, residuals))
		}
	}
	return nil
}

// process returns the process for some outputs, and the errors that it would make on new runs.
func (f *fitter) process(all gp.Runs, start gp.Kernel, rough bool) (*gp.Process, *mat.Dense, error) {
	most, steps := maxTuningRuns, tuningSteps
	if f.fold {
		most = most * 2 / 3
	}
	if rough || f.observed > 0 { // there are several such
		most = most * 2 / 3
	}
	if f.Runs <= pilotRuns && !rough {
		steps *= 2
	}
	tuning := gp.Runs{Y: thin(all.Y, most), T: thin(all.T, most)}
	search := gp.Search{Steps: steps, Shear: shear(tuning), Start: &start}
	p, residuals, err := condition(gp.Tune(f.ctx, tuning, search), all, rough)
	if err != nil {
		return nil, nil, err
	}
	// Residuals flatter a kernel that was tuned on their runs, by about Akaike's factor.
	d := f.inputs.dim()
	tuned := 2*d + 3
	if search.Shear > 0 {
		tuned += d * (d - 1) / 2
	}
	residuals.Scale(math.Sqrt(1+2*float64(tuned)/float64(f.Runs*all.T.RawMatrix().Cols)), residuals)
	if rough {
		if simple, left, err := gp.Induce(line(all), all, 1); err == nil && mat.Norm(left.Residuals, 2) < mat.Norm(residuals, 2) {
			return simple, left.Residuals, nil
		}
	}
	return p, residuals, nil
}

// condition returns the process and each run's residual given the others. It uses
// inducing points if the outputs are rough, or so smooth that few are enough.
func condition(k gp.Kernel, all gp.Runs, rough bool) (*gp.Process, *mat.Dense, error) {
	n, _ := all.Y.Dims()
	p, left, err := gp.Induce(k, all, maxInducing)
	if err == nil && (rough || p.Y.RawMatrix().Rows < min(n, maxInducing)) {
		return p, left.Residuals, nil
	}
	rows := some(0, n, maxExactRuns)
	if p, left, err = gp.Condition(k, gp.Runs{Y: numeric.PickRows(all.Y, rows), T: numeric.PickRows(all.T, rows)}); err != nil || n == len(rows) {
		return p, left.Residuals, err
	}
	residuals := mat.DenseCopyOf(all.T)
	p.Mean(residuals, all.Y, new(gp.Scratch))
	residuals.Sub(all.T, residuals)
	for i, row := range rows {
		residuals.SetRow(row, left.Residuals.RawRowView(i))
	}
	return p, residuals, nil
}
