package optim

import (
	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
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
	e.product, e.wide = make([]T, n), make([]float64, n)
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
	kernel.Orthonormalise(e.wide, n, &e.overlaps)
	for i, v := range e.wide {
		e.vectors[i] = T(v)
	}
}
