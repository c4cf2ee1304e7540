package optim

import (
	"math"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
)

// eigenbasis follows the eigenvectors of an n×n covariance. With n = 0 it is the identity.
type eigenbasis[T autodiff.Float] struct {
	n                   int
	covariance, vectors []T // one vector a row
	product             []T
	wide, overlaps      []float64
}

func (e *eigenbasis[T]) size() int { return 2 * e.n * e.n }

// place takes its arrays from the start of free, and returns the rest.
func (e *eigenbasis[T]) place(free []T) []T {
	n := e.n * e.n
	e.covariance, e.vectors = free[:n], free[n:2*n]
	e.product, e.wide, e.overlaps = make([]T, n), make([]float64, n), make([]float64, e.n*panelRows)
	for i := range e.n {
		e.vectors[i*e.n+i] = 1
	}
	return free[2*n:]
}

func (e *eigenbasis[T]) matrix(transposed bool) kernel.Matrix[T] {
	return kernel.Matrix[T]{Data: e.vectors, Stride: e.n, Transposed: transposed}
}

// gather adds ggᵀ to the covariance, for an n×k matrix g.
func (e *eigenbasis[T]) gather(g kernel.Matrix[T], k int) {
	if e.n == 0 {
		return
	}
	transposed := g
	transposed.Transposed = !g.Transposed
	kernel.Affine(e.covariance, covarianceKeep, e.covariance, 0)
	kernel.Product[T]{M: e.n, N: e.n, K: k, A: g, B: transposed, C: e.covariance, Stride: e.n, Accumulate: true}.Run()
}

// refresh takes one step of orthogonal iteration. A small shift of the spectrum
// leaves alone the vectors that the covariance says nothing about.
func (e *eigenbasis[T]) refresh() {
	n, trace := e.n, 0.0
	for i := range n {
		trace += float64(e.covariance[i*n+i])
	}
	if !(trace > 1e-30) {
		return
	}
	covariance := kernel.Matrix[T]{Data: e.covariance, Stride: n}
	kernel.Product[T]{M: n, N: n, K: n, A: e.matrix(false), B: covariance, C: e.product, Stride: n}.Run()
	for i, v := range e.product {
		e.wide[i] = float64(v)/trace + 1e-6*float64(e.vectors[i])
	}
	orthonormalise(e.wide, e.overlaps, n)
	for i, v := range e.wide {
		e.vectors[i] = T(v)
	}
}

const panelRows = 8

// orthonormalise applies modified Gram-Schmidt to n rows of n. It takes a panel
// of them out of all later ones at once, with overlaps as memory.
func orthonormalise(rows, overlaps []float64, n int) {
	for ; len(rows) > 0; rows = rows[min(len(rows), panelRows*n):] {
		panel := rows[:min(len(rows), panelRows*n)]
		for at := 0; at < len(panel); at += n {
			row := panel[at:][:n]
			for before := 0; before < at; before += n {
				earlier := panel[before:][:n]
				floats.AddScaled(row, -floats.Dot(row, earlier), earlier)
			}
			floats.Scale(1/math.Sqrt(floats.Dot(row, row)+1e-100), row)
		}
		later := rows[len(panel):]
		kernel.Product[float64]{
			M: len(later) / n, N: panelRows, K: n, C: overlaps, Stride: panelRows,
			A: kernel.Matrix[float64]{Data: later, Stride: n}, B: kernel.Matrix[float64]{Data: panel, Stride: n, Transposed: true},
		}.Run()
		floats.Scale(-1, overlaps[:len(later)/n*panelRows])
		kernel.Product[float64]{
			M: len(later) / n, N: n, K: panelRows, C: later, Stride: n, Accumulate: true,
			A: kernel.Matrix[float64]{Data: overlaps, Stride: panelRows}, B: kernel.Matrix[float64]{Data: panel, Stride: n},
		}.Run()
	}
}
