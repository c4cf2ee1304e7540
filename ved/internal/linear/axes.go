package linear

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// fewCells is the most whose full eigendecomposition takes no time to speak of.
const fewCells = 256

// principalAxes returns the variances of the standardised cells along their
// principal axes, largest first, and the axes as columns that apply to the
// cells as they are. Unless all are asked for, it may leave out those that no
// regression on so few pairs would use. The noise is part of cov, or empty.
func (f *Fit) principalAxes(ctx context.Context, cov *mat.Dense, noise Matrix, all bool) (variances []float64, axes *mat.Dense, err error) {
	n := len(f.CellGain)
	standardise := func(at func(i, j int) float64) Matrix {
		a := NewMatrix(n, n)
		for i := range n {
			for j := range n {
				a.Row(i)[j] = at(i, j) * f.CellGain[i] * f.CellGain[j]
			}
		}
		return a
	}
	standard, basis := standardise(cov.At), Matrix{}
	if n > fewCells && !all {
		if noise.Rows > 0 {
			noise = standardise(func(i, j int) float64 { return noise.Row(i)[j] })
		}
		if basis, err = usefulSpan(ctx, standard, noise); err != nil {
			return nil, nil, err
		}
	}
	if basis.Rows > 0 {
		standard = basis.Mul(standard).MulT(basis)
	}
	variances, vectors, err := eigen(ctx, standard)
	if err != nil {
		return nil, nil, err
	}
	if basis.Rows > 0 {
		vectors = vectors.Mul(basis)
	}
	axes = mat.NewDense(n, len(variances), nil)
	axes.Apply(func(i, k int, _ float64) float64 { return vectors.Row(k)[i] * f.CellGain[i] }, axes)
	return variances, axes, nil
}

// usefulSpan returns orthonormal rows that span the pairs, or none if those would
// save little. With an independent noise N the best weights lie in N⁻¹ times that span.
func usefulSpan(ctx context.Context, cov, noise Matrix) (Matrix, error) {
	n := cov.Rows
	signal, most := Matrix{n, n, slices.Clone(cov.Data)}, 2*n/3
	precision := make([]float64, n)
	for j := range noise.Rows {
		row := noise.Row(j)
		if slices.ContainsFunc(row[:j], func(c float64) bool { return c != 0 }) {
			return Matrix{}, nil
		}
		signal.Row(j)[j] -= row[j]
		precision[j], most = 1/max(row[j], 1e-4), n/3
	}
	root := pivotedRoot(signal, most)
	for k := 0; k < root.Rows && noise.Rows > 0; k++ {
		root.Data = append(root.Data, floats.MulTo(make([]float64, n), root.Row(k), precision)...)
	}
	for row := range slices.Chunk(root.Data, n) {
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	svd, err := NewSVD(ctx, Matrix{len(root.Data) / n, n, root.Data}, 1e-8)
	return svd.Axes, err
}

// pivotedRoot returns R with RᵀR = cov but for rounding, by Cholesky's method on
// the largest variance that is left. It is empty if it would have over so many rows.
func pivotedRoot(cov Matrix, most int) Matrix {
	root, left := Matrix{Cols: cov.Cols}, make([]float64, cov.Rows)
	for j := range left {
		left[j] = cov.Row(j)[j]
	}
	for pivot := floats.MaxIdx(left); left[pivot] > 1e-12; pivot = floats.MaxIdx(left) {
		if root.Rows == most {
			return Matrix{Cols: cov.Cols}
		}
		row := slices.Clone(cov.Row(pivot))
		for k := range root.Rows {
			kernel.AddScaled(row, -root.Row(k)[pivot], root.Row(k))
		}
		floats.Scale(1/math.Sqrt(left[pivot]), row)
		for j, v := range row {
			left[j] -= v * v
		}
		root.Rows, root.Data, left[pivot] = root.Rows+1, append(root.Data, row...), 0
	}
	return root
}
