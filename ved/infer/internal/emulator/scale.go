package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// columnOf returns the value of b that a component is, or −1 if it mixes several.
func (b *basis) columnOf(component int) int {
	row := b.loadings.RawRowView(component)
	if j := floats.MaxIdx(row); floats.Norm(row, 1) == row[j] {
		return j
	}
	return -1
}

// dither spreads the residuals of counts over their cells. A count that is always
// zero in some region would otherwise have no noise there, and a density without bound.
func (f *fitter) dither() (counts bool) {
	r := rng.New(f.Seed, ditherStream)
	for c := range f.basis.size() {
		j := f.basis.columnOf(c)
		if j < 0 || !whole(mat.Col(nil, j, f.b)) {
			continue
		}
		counts = true
		for i := range f.leftOut[c] {
			f.leftOut[c][i] += (r.Float64() - 0.5) * math.Exp(f.basis.warps[j].logSlope(f.b.At(i, j))) / f.basis.loadings.At(c, j)
		}
	}
	return counts
}

// fitScales learns how the noise of each value of b changes with the inputs, if it
// clearly does, as a process for the logarithm of its sd. It divides the residuals r by that sd.
func (f *fitter) fitScales(r *mat.Dense) {
	k := f.basis.size()
	logs := mat.NewDense(f.Runs, k, nil)
	for c := range k {
		sizes := mapped(mat.Col(nil, c, r), math.Abs)
		floor := numeric.Median(sizes) / 2 // keeps a lucky residual from counting for much
		if f.basis.columnOf(c) < 0 || floor == 0 {
			return
		}
		values := mapped(sizes, func(v float64) float64 { return math.Log(math.Hypot(v, floor)) })
		floats.AddConst(-floats.Sum(values)/float64(f.Runs), values)
		logs.SetCol(c, values)
	}
	tuning := gp.Runs{Y: thin(f.features, maxTuningRuns/2), T: thin(logs, maxTuningRuns/2)}
	kernel := gp.Tune(f.ctx, tuning, gp.Search{Steps: 20, Shear: shear(tuning), Noisy: true})
	logs.Scale(1.3, logs) // undoes the floor's flattening
	process, left, err := gp.Induce(kernel, gp.Runs{Y: f.features, T: logs}, maxInducing/2)
	if err != nil {
		return
	}
	logs.Sub(logs, left.Residuals) // each run's sd, as the others predict it
	scaled := mat.DenseCopyOf(r)
	before, after := make([]float64, f.Runs), make([]float64, f.Runs)
	for c := range k {
		for i := range f.Runs {
			scaled.Set(i, c, r.At(i, c)*math.Exp(-logs.At(i, c)))
		}
		floats.Add(before, laplaceLogs(mat.Col(nil, c, r)))
		floats.Add(after, laplaceLogs(mat.Col(nil, c, scaled)))
		floats.Sub(after, mat.Col(nil, c, logs))
	}
	if gain, stdErr := mixture.Gain(after, before); gain > 0.02+2*stdErr {
		f.scales = process
		r.Copy(scaled)
	}
}

// laplaceLogs returns the log densities of values under the best Laplace distribution, which outliers do not sway.
func laplaceLogs(values []float64) []float64 {
	scale := floats.Norm(values, 1) / float64(len(values))
	return mapped(values, func(v float64) float64 { return -math.Abs(v)/scale - math.Log(scale) })
}
