package mixture

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Gaussian is N(Mean, LLᵀ).
type Gaussian struct {
	// Root holds the lower triangular L by rows, or its diagonal if it has nothing else.
	Mean, Root []float64

	inverse []float64 // of L, in the same form
	logPeak float64   // the log density at the mean
}

// NewGaussian keeps its arguments. It returns nil for a singular root.
func NewGaussian(mean, root []float64) *Gaussian {
	const halfLog2Pi = 0.918938533204672741780329736406
	dim := len(mean)
	g := &Gaussian{Mean: mean, Root: root, inverse: append([]float64(nil), root...)}
	for j := range dim {
		if g.diagonal() {
			g.inverse[j] = 1 / root[j]
			g.logPeak -= math.Log(root[j]) + halfLog2Pi
		} else {
			g.logPeak -= math.Log(root[j*dim+j]) + halfLog2Pi
		}
	}
	if !g.diagonal() {
		lapack64.Trtri(blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: dim, Stride: dim, Data: g.inverse})
	}
	if !(math.Abs(g.logPeak+floats.Sum(g.inverse)) <= math.MaxFloat64) {
		return nil
	}
	return g
}

// fromCovariance overwrites cov, and returns nil unless it is positive definite.
func fromCovariance(mean, cov []float64) *Gaussian {
	dim := len(mean)
	if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: dim, Stride: dim, Data: cov}); !ok {
		return nil
	}
	for j := range dim {
		clear(cov[j*dim+j+1 : (j+1)*dim])
	}
	return NewGaussian(mean, cov)
}

func (g *Gaussian) diagonal() bool { return len(g.Root) == len(g.Mean) }

// Matrix returns all of L, by rows.
func (g *Gaussian) Matrix() []float64 {
	if !g.diagonal() {
		return g.Root
	}
	root := make([]float64, len(g.Root)*len(g.Root))
	for j, sd := range g.Root {
		root[j*len(g.Root)+j] = sd
	}
	return root
}

// Colour sets z to the point with the standard coordinates y.
func (g *Gaussian) Colour(z, y []float64) {
	copy(z, y)
	g.multiply(z, g.Root)
	floats.Add(z, g.Mean)
}

// Whiten undoes Colour.
func (g *Gaussian) Whiten(y, z []float64) { g.multiply(floats.SubTo(y, z, g.Mean), g.inverse) }

// multiply replaces v by its product with a matrix of the root's form.
func (g *Gaussian) multiply(v, matrix []float64) {
	if g.diagonal() {
		floats.Mul(v, matrix)
		return
	}
	for j := len(v) - 1; j >= 0; j-- {
		row, sum := matrix[j*len(v):][:j+1], 0.0
		if j >= 12 {
			v[j] = floats.Dot(row, v[:j+1])
			continue
		}
		for l, a := range row {
			sum += a * v[l]
		}
		v[j] = sum
	}
}

// whitenColumns is Whiten for the points in w.columns. The result is w's.
func (g *Gaussian) whitenColumns(w *Work) []float64 {
	dim := len(g.Mean)
	rows := len(w.columns) / dim
	w.centred, w.white = kernel.Grow(w.centred, dim*rows), kernel.Grow(w.white, dim*rows)
	for j, mean := range g.Mean {
		centred := row(w.centred, j, rows)
		kernel.Affine(centred, 1, row(w.columns, j, rows), -mean)
		if g.diagonal() {
			kernel.Affine(row(w.white, j, rows), g.inverse[j], centred, 0)
		}
	}
	if !g.diagonal() {
		kernel.Product[float64]{
			M: dim, N: rows, K: dim, C: w.white, Stride: rows,
			A: kernel.Matrix[float64]{Data: g.inverse, Stride: dim}, B: kernel.Matrix[float64]{Data: w.centred, Stride: rows},
		}.Run()
	}
	return w.white
}

// addScore adds −L⁻ᵀy to each row of grad, for the columns y of white.
func (g *Gaussian) addScore(grad, white []float64) {
	dim := len(g.Mean)
	rows := len(grad) / dim
	if g.diagonal() {
		for j, inverse := range g.inverse {
			for i, y := range row(white, j, rows) {
				grad[i*dim+j] -= inverse * y
			}
		}
		return
	}
	floats.Scale(-1, white)
	kernel.Product[float64]{
		M: rows, N: dim, K: dim, C: grad, Stride: dim, Accumulate: true,
		A: kernel.Matrix[float64]{Data: white, Stride: rows, Transposed: true}, B: kernel.Matrix[float64]{Data: g.inverse, Stride: dim},
	}.Run()
}

func row[T kernel.Float](values []T, i, width int) []T { return values[i*width:][:width] }
