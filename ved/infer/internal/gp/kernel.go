// Package gp is Gaussian-process regression of several outputs that share a
// kernel and differ in size. Inputs should have about unit spread.
package gp

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
)

// Kernel is the covariance, up to each output's own factor,
//
//	k(y, y′) = c + Σ Linear_l·y_l·y′_l + e + Fine₀·e⁴ + Fine₁·e¹⁶,   e = exp(−|Metric·(y − y′)|²/2)
//
// with Nugget added for a run with itself. The powers of e are squared exponentials
// of a half and a quarter of its lengths, so the runs choose how smooth the
// function is. The constant c is as large as the other terms together.
type Kernel struct {
	Metric *mat.Dense
	Linear []float64
	Fine   [2]float64
	Nugget float64
}

// jitter is the share of each run's variance that is added for rounding errors.
const jitter = 2e-10

func (k *Kernel) constant() float64 { return 1 + floats.Sum(k.Linear) + k.Nugget }

// lift sets the rows of dst to (z, −|z|²/2, 1) for z = Metric·y, or with the last
// two swapped, so that the product of one of each is −|z − z′|²/2.
func (k *Kernel) lift(dst, y *mat.Dense, swapped bool) *mat.Dense {
	n, d := y.Dims()
	Mul(Cols(Resize(dst, n, d+2), 0, d), y, k.Metric.T())
	for i := range n {
		row := dst.RawRowView(i)
		row[d], row[d+1] = -floats.Dot(row[:d], row[:d])/2, 1
		if swapped {
			row[d], row[d+1] = row[d+1], row[d]
		}
	}
	return dst
}

// bells turns each −|z − z′|²/2 into the curved part of the kernel.
func (k *Kernel) bells(values []float64) { kernel.Bells(values, values, 1, k.Fine[0], k.Fine[1]) }

// addLinear adds the constant and the linear term between the rows of y and the extended runs.
func (k *Kernel) addLinear(dst, y, runs *mat.Dense, s *Scratch) {
	n, d := y.Dims()
	constant := k.constant()
	weighted, extended := Resize(&s.weighted, n, d+1), runs.RawMatrix()
	for i := range n {
		row := weighted.RawRowView(i)
		floats.MulTo(row[:d], y.RawRowView(i), k.Linear)
		row[d] = constant
	}
	kernel.Product[float64]{M: n, N: extended.Cols, K: d + 1, A: operandOf(weighted), B: operandOf(runs), C: dst.RawMatrix().Data, Stride: extended.Cols, Accumulate: true}.Run()
}

// extend returns the rows (y, 1) as columns.
func extend(y *mat.Dense) *mat.Dense {
	n, d := y.Dims()
	columns := mat.NewDense(d+1, n, nil)
	columns.Copy(y.T())
	floats.AddConst(1, columns.RawRowView(d))
	return columns
}

// Scratch is the working memory of one goroutine. Its zero value is ready.
type Scratch struct {
	lifted, swapped, weighted, cross, solved mat.Dense
	halves                                   []float64
}

// inverseRoot sets w to L⁻¹, where LLᵀ is the covariance of the runs, and e to
// their −|z − z′|²/2 unless it is nil.
func (k *Kernel) inverseRoot(w, e, runs *mat.Dense, s *Scratch) (ok bool) {
	n, _ := runs.Dims()
	data := Mul(Resize(w, n, n), k.lift(&s.lifted, runs, false), k.lift(&s.swapped, runs, true).T()).RawMatrix().Data
	for i := range n {
		data[i*n+i] = 0
	}
	if e != nil {
		Resize(e, n, n).Copy(w)
	}
	k.bells(data)
	k.addLinear(w, runs, extend(runs), s)
	for i := range n {
		data[i*n+i] += jitter*data[i*n+i] + k.Nugget
	}
	s.halves = kernel.Grow(s.halves, n*n/2+n)
	return invertRoot(data, n, n, s.halves)
}
