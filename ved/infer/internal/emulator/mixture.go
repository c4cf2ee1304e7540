package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// logDensities returns that of each row of r, up to a constant.
func (d residual) logDensities(r *mat.Dense) []float64 {
	n, k := r.Dims()
	terms := make([][]float64, n)
	for _, p := range d.parts {
		squares, logDet := p.distances(r)
		for i, square := range squares {
			for c, size := range d.sizes {
				terms[i] = append(terms[i], math.Log(p.weight*d.shares[c])-(square/size+float64(k)*math.Log(size))/2-logDet)
			}
		}
	}
	logs := make([]float64, n)
	for i, t := range terms {
		logs[i] = floats.LogSumExp(t)
	}
	return logs
}

// fitParts fits a mixture of at most so many Gaussians to the rows of r. A rare
// larger size keeps a thin part from ruling out its neighbourhood.
func fitParts(r *mat.Dense, parts int, random *rand.Rand) residual {
	_, k := r.Dims()
	white, sds := mat.DenseCopyOf(r), make([]float64, k)
	for j := range sds {
		sds[j] = mat.Norm(r.ColView(j), 2)/math.Sqrt(float64(r.RawMatrix().Rows)) + 1e-100
	}
	white.Apply(func(_, j int, v float64) float64 { return v / sds[j] }, white)
	m := mixture.Fit(white.RawMatrix().Data, k, parts, 25, random)
	d := residual{sizes: []float64{1, 9}, shares: []float64{0.99, 0.01}}
	for c, g := range m.Parts {
		root := mat.NewDense(k, k, slices.Clone(g.Matrix()))
		root.Apply(func(j, _ int, v float64) float64 { return v * sds[j] }, root)
		d.parts = append(d.parts, part{weight: m.Weights[c], mean: floats.MulTo(make([]float64, k), g.Mean, sds), root: root})
	}
	return d
}

// chooseParts returns the mixture for the rows of r if it clearly beats the single
// part that simple fits, on rows that are held out in turn.
func chooseParts(r *mat.Dense, simple func(*mat.Dense) residual, random *rand.Rand) residual {
	const folds = 4
	n, k := r.Dims()
	heldOut := func(fit func(*mat.Dense) residual) (logs []float64) {
		for fold := range folds {
			from, to := fold*n/folds, (fold+1)*n/folds
			logs = append(logs, fit(numeric.PickRows(r, append(numeric.Range(0, from), numeric.Range(to, n)...))).logDensities(numeric.PickRows(r, numeric.Range(from, to)))...)
		}
		return logs
	}
	best, most := simple, 0.0
	var base []float64
	for _, parts := range []int{2, 3, 5, maxParts} {
		if k > maxShapedValues || n < 4*parts*mixture.Parameters(k) {
			break
		} else if base == nil {
			base = heldOut(simple)
		}
		fit := func(r *mat.Dense) residual { return fitParts(r, parts, random) }
		gain, stdErr := mixture.Gain(heldOut(fit), base)
		if gain > most && gain > stdErr {
			best, most = fit, gain
		} else if parts > 2 {
			break
		}
	}
	return best(r)
}
