package numeric

import (
	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

// MultiplyTransposed sets the m×n matrix dst to a·wᵀ + bias, for inner dimension k.
func MultiplyTransposed(dst, a, w, bias []float64, m, n, k int) {
	kernel.Product[float64]{
		M: m, N: n, K: k, C: dst, Stride: n, Bias: bias,
		A: kernel.Matrix[float64]{Data: a, Stride: k}, B: kernel.Matrix[float64]{Data: w, Stride: k, Transposed: true},
	}.Run()
}

// Absent reports whether m is nil, or a nil or empty *mat.Dense.
func Absent(m mat.Matrix) bool {
	dense, ok := m.(*mat.Dense)
	return m == nil || ok && (dense == nil || dense.IsEmpty())
}

// Symmetric returns a copy of m as a symmetric matrix.
func Symmetric(m mat.Matrix) *mat.SymDense {
	n, _ := m.Dims()
	return mat.NewSymDense(n, mat.DenseCopyOf(m).RawMatrix().Data)
}

// Cholesky factorises a finite covariance of standardised values, with the
// least that makes it positive added to its diagonal.
func Cholesky(cov *mat.SymDense) *mat.Cholesky {
	var factor mat.Cholesky
	n := cov.SymmetricDim()
	padded := mat.NewSymDense(n, nil)
	for jitter := 1e-14; IsFinite(jitter); jitter *= 10 {
		padded.CopySym(cov)
		for j := range n {
			padded.SetSym(j, j, cov.At(j, j)+jitter)
		}
		if factor.Factorize(padded) {
			return &factor
		}
	}
	panic("ved: a covariance is not finite")
}
