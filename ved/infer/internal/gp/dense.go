package gp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
)

// Mul returns a·b, where each is a *mat.Dense or its transpose. It writes to dst
// unless that is nil. It is several times as fast as gonum's product.
func Mul(dst *mat.Dense, a, b mat.Matrix) *mat.Dense {
	m, k := a.Dims()
	_, n := b.Dims()
	if dst == nil {
		dst = mat.NewDense(m, n, nil)
	}
	c := dst.RawMatrix()
	kernel.Product[float64]{M: m, N: n, K: k, A: operandOf(a), B: operandOf(b), C: c.Data, Stride: c.Stride}.Run()
	return dst
}

type operand = kernel.Matrix[float64]

func operandOf(m mat.Matrix) operand {
	t, transposed := m.(mat.Transpose)
	if transposed {
		m = t.Matrix
	}
	raw := m.(*mat.Dense).RawMatrix()
	return operand{Data: raw.Data, Stride: raw.Stride, Transposed: transposed}
}

// Resize gives m another shape, in its own storage if that is large enough.
// Its contents are unspecified.
func Resize(m *mat.Dense, rows, cols int) *mat.Dense {
	raw := m.RawMatrix()
	raw.Rows, raw.Cols, raw.Stride, raw.Data = rows, cols, cols, kernel.Grow(raw.Data, rows*cols)
	m.SetRawMatrix(raw)
	return m
}

// Rows returns a view of the rows from to to−1.
func Rows(m *mat.Dense, from, to int) *mat.Dense {
	return m.Slice(from, to, 0, m.RawMatrix().Cols).(*mat.Dense)
}

// Cols returns a view of the columns from to to−1.
func Cols(m *mat.Dense, from, to int) *mat.Dense {
	return m.Slice(0, m.RawMatrix().Rows, from, to).(*mat.Dense)
}

// invertRoot replaces a positive definite n×n matrix, of which it reads the lower
// triangle, by W = L⁻¹ for its Cholesky factor L. It works by halves, so that
// nearly all of its work is in products. The scratch space holds n²/2 + n values.
func invertRoot(a []float64, n, stride int, scratch []float64) (ok bool) {
	if n <= 16 {
		return invertSmallRoot(a, n, stride)
	}
	h := (n/2 + 4) &^ 7
	rest := n - h
	a21, a22 := a[h*stride:], a[h*stride+h:]
	if !invertRoot(a, h, stride, scratch) {
		return false
	}
	product := func(c []float64, cStride, m, n, k int, left, right operand, accumulate bool) {
		kernel.Product[float64]{M: m, N: n, K: k, A: left, B: right, C: c, Stride: cStride, Accumulate: accumulate}.Run()
	}
	l21, negated := scratch[:rest*h], scratch[rest*h:2*rest*h]
	product(l21, h, rest, h, h, operand{Data: a21, Stride: stride}, operand{Data: a, Stride: stride, Transposed: true}, false)
	floats.ScaleTo(negated, -1, l21)
	product(a22, stride, rest, rest, h, operand{Data: negated, Stride: h}, operand{Data: l21, Stride: h, Transposed: true}, true)
	product(a21, stride, rest, h, h, operand{Data: negated, Stride: h}, operand{Data: a, Stride: stride}, false)
	if !invertRoot(a22, rest, stride, scratch) {
		return false
	}
	kernel.CopyRows(scratch, h, a21, stride, rest, h)
	product(a21, stride, rest, h, rest, operand{Data: a22, Stride: stride}, operand{Data: scratch, Stride: h}, false)
	for i := range h {
		clear(a[i*stride+h : i*stride+n])
	}
	return true
}

func invertSmallRoot(a []float64, n, stride int) (ok bool) {
	var l [16][16]float64
	for i := range n {
		for j := range i + 1 {
			v := a[i*stride+j]
			for k := range j {
				v -= l[i][k] * l[j][k]
			}
			switch {
			case j < i:
				l[i][j] = v * l[j][j]
			case v > 0:
				l[i][i] = 1 / math.Sqrt(v) // the diagonal is held inverted
			default:
				return false
			}
		}
		row := a[i*stride : i*stride+n]
		clear(row)
		for k := range i {
			weight := -l[i][k] * l[i][i]
			for j, w := range a[k*stride : k*stride+k+1] {
				row[j] += weight * w
			}
		}
		row[i] = l[i][i]
	}
	return true
}

// gramOfLower sets dst = WᵀW for a lower triangular W, skipping most of its zeros.
func gramOfLower(dst, w *mat.Dense) {
	const band = 48
	n, _ := w.Dims()
	for from := 0; from < n; from += band {
		to, below := min(from+band, n), Rows(w, from, n)
		Mul(Cols(Rows(dst, from, to), 0, to), Cols(below, from, to).T(), Cols(below, 0, to))
	}
	data := dst.RawMatrix().Data
	for i := range n {
		for j := (i/band + 1) * band; j < n; j++ {
			data[i*n+j] = data[j*n+i]
		}
	}
}

// InvertRoot replaces a symmetric matrix by the inverse of its lower Cholesky
// factor, and reports whether it was positive definite.
func InvertRoot(a *mat.Dense) (ok bool) {
	raw := a.RawMatrix()
	return invertRoot(raw.Data, raw.Rows, raw.Stride, make([]float64, raw.Rows*raw.Rows/2+raw.Rows))
}
