package view

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Candidates returns the views worth a trial, for a sample of observations and
// the network's inputs that go with them. It returns none if b never varies.
func Candidates(b, inputs *mat.Dense) (views []*View) {
	_, length := b.Dims()
	var plain, compressed []column.Measured
	for j := range length {
		sorted := slices.Sorted(slices.Values(mat.Col(nil, j, b)))
		if sorted[0] < sorted[len(sorted)-1] {
			c := column.NewMeasured(j, sorted)
			plain, compressed = append(plain, c), append(compressed, c.Compressed(sorted))
		}
	}
	if len(plain) == 0 {
		return nil
	}
	kept := relevant(mapped(b, plain), inputs)
	if kept = numeric.Pick(kept, untied(mapped(b, numeric.Pick(plain, kept)))); len(kept) == 0 {
		return nil
	}
	plain, compressed = numeric.Pick(plain, kept), numeric.Pick(compressed, kept)

	for _, v := range []*View{{Name: "plain", Columns: plain}, {Name: "logarithmic", Columns: compressed}} {
		views = append(views, v)
		var reduced *View
		if len(kept) > recipe.ShortB {
			reduced = v.reduced(b)
		}
		if reduced != nil {
			views = append(views, reduced)
		}
		// Taking out the length does what a logarithm would.
		if slices.Equal(plain, compressed) || reduced != nil && reduced.Axes.Directional {
			break
		}
	}
	for _, v := range views {
		v.scale(b, inputs)
	}
	return views
}

// mapped returns y for each row of b.
func mapped(b *mat.Dense, columns []column.Measured) *mat.Dense {
	rows, _ := b.Dims()
	y := mat.NewDense(rows, len(columns), nil)
	y.Apply(func(i, j int, _ float64) float64 { return columns[j].Value(b.At(i, columns[j].Index)) }, y)
	return y
}

// untied lists the columns of y that are no linear function of those before
// them. A copy or a total would have an infinite density.
func untied(y *mat.Dense) (free []int) {
	_, width := y.Dims()
	cov := covariance(y, make([]float64, width))
	var root [][]float64 // the rows of the free columns' Cholesky factor
	for j := range width {
		row := make([]float64, 0, len(free)+1)
		for k, earlier := range root {
			row = append(row, (cov.At(j, free[k])-floats.Dot(row, earlier[:k]))/earlier[k])
		}
		rows, _ := y.Dims()
		switch left := cov.At(j, j) - floats.Dot(row, row); {
		case left > 1e-11*cov.At(j, j):
			free, root = append(free, j), append(root, append(row, math.Sqrt(left)))
		case len(free) > rows/2: // the sample is too small to tell
			return numeric.Range(0, width)
		}
	}
	return free
}

// reduced returns the view of the principal components of v, or nil.
func (v *View) reduced(b *mat.Dense) *View {
	y := mapped(b, v.Columns)
	axes, name := newAxes(y, false), "principal components"
	if axes != nil && axes.scalesTogether(y) {
		axes, name = newAxes(y, true), "length and principal directions"
	}
	if axes == nil {
		return nil
	}
	return &View{Name: v.Name + ", " + name, Columns: v.Columns, Axes: axes}
}

// scale centres u, and gives it unit spread about its linear fit to the inputs.
// A binary value becomes ±1.
func (v *View) scale(b, inputs *mat.Dense) {
	rows, _ := b.Dims()
	y := mapped(b, v.Columns)
	if v.Axes != nil {
		y = mat.NewDense(rows, v.Axes.dim(), v.project(new(Rows), b.RawMatrix().Data, rows))
	}
	_, dim := y.Dims()
	v.Centre, v.Scale = make([]float64, dim), make([]float64, dim)
	cov := covariance(y, v.Centre)
	_, residuals := regress(y, inputs)
	for j := range dim {
		spread := floats.Norm(mat.Col(nil, j, residuals), 2) / math.Sqrt(float64(rows))
		v.Scale[j] = max(spread, 1e-4*math.Sqrt(cov.At(j, j)), 1e-300)
		if v.Axes == nil && v.Columns[j].Binary() {
			c := v.Columns[j]
			v.Centre[j], v.Scale[j] = (c.Lo+c.Hi)/2, c.Step/2
		}
	}
}

// Slopes returns the least-squares map from the inputs to u, one row for each value of u.
func (v *View) Slopes(b, inputs *mat.Dense) []float64 {
	rows, _ := b.Dims()
	var seen Rows
	v.Apply(&seen, b.RawMatrix().Data, rows, nil)
	u := mat.NewDense(rows, v.Dim(), nil)
	numeric.Convert(u.RawMatrix().Data, seen.U)
	weights, _ := regress(u, inputs)
	return mat.DenseCopyOf(weights.T()).RawMatrix().Data
}

// regress returns the least-squares weights of centred y on the inputs, one
// column of them for each of y, and the residuals.
func regress(y, inputs *mat.Dense) (weights, residuals *mat.Dense) {
	rows, q := inputs.Dims()
	centred := mat.DenseCopyOf(inputs)
	cov := covariance(centred, make([]float64, q))
	for j := range q {
		cov.SetSym(j, j, cov.At(j, j)+1e-6)
	}
	weights, residuals = new(mat.Dense), new(mat.Dense)
	// The only error is a warning of ill conditioning, which the ridge limits.
	_ = numeric.Cholesky(cov).SolveTo(weights, crossProducts(centred, y))
	weights.Scale(1/float64(rows), weights)
	residuals.Mul(centred, weights)
	residuals.Sub(y, residuals)
	return weights, residuals
}
