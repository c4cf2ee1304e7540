package linear

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Matrix is row-major. Unlike gonum's it may be empty, and multiplies with the fast kernel.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// NewMatrix returns zeros.
func NewMatrix(rows, cols int) Matrix { return Matrix{rows, cols, make([]float64, rows*cols)} }

// matrixOf shares the values of a matrix that is no slice of another.
func matrixOf(a *mat.Dense) Matrix {
	raw := a.RawMatrix()
	return Matrix{raw.Rows, raw.Cols, raw.Data}
}

// Row returns row i, not a copy.
func (a Matrix) Row(i int) []float64 { return numeric.Row(a.Data, i, a.Cols) }

// Mul returns A·B.
func (a Matrix) Mul(b Matrix) Matrix {
	return product(a.Rows, b.Cols, a.Cols, a.view(false), b.view(false))
}

// TMul returns Aᵀ·B.
func (a Matrix) TMul(b Matrix) Matrix {
	return product(a.Cols, b.Cols, a.Rows, a.view(true), b.view(false))
}

// MulT returns A·Bᵀ.
func (a Matrix) MulT(b Matrix) Matrix {
	return product(a.Rows, b.Rows, a.Cols, a.view(false), b.view(true))
}

func (a Matrix) view(transposed bool) kernel.Matrix[float64] {
	return kernel.Matrix[float64]{Data: a.Data, Stride: a.Cols, Transposed: transposed}
}

func product(m, n, k int, a, b kernel.Matrix[float64]) Matrix {
	c := NewMatrix(m, n)
	if k > 0 {
		kernel.Product[float64]{M: m, N: n, K: k, A: a, B: b, C: c.Data, Stride: n}.Run()
	}
	return c
}

// Centre takes the mean off each column, and returns it. A constant becomes exactly zero.
func (a Matrix) Centre() []float64 {
	mean, first := make([]float64, a.Cols), slices.Clone(a.Row(0))
	for i := range a.Rows {
		floats.Sub(a.Row(i), first)
		floats.AddScaled(mean, 1/float64(a.Rows), a.Row(i))
	}
	for i := range a.Rows {
		floats.Sub(a.Row(i), mean)
	}
	floats.Add(mean, first)
	return mean
}

// ColumnSquares returns the sum of squares of each column.
func (a Matrix) ColumnSquares() []float64 {
	sums := make([]float64, a.Cols)
	for i := range a.Rows {
		kernel.AddProduct(sums, a.Row(i), a.Row(i))
	}
	return sums
}
