package autodiff

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// Sum returns the sum of all elements, as a tensor with no axes.
func (x *Tensor[T]) Sum() *Tensor[T] { return x.sumFrom(0, 1) }

// Mean returns the mean of all elements, as a tensor with no axes.
func (x *Tensor[T]) Mean() *Tensor[T] { return x.sumFrom(0, 1/T(len(x.data))) }

// RowSums returns the sum of each row of a matrix.
func (x *Tensor[T]) RowSums() *Tensor[T] {
	x.matrix()
	return x.sumFrom(1, 1)
}

// GlobalAveragePool returns the mean of each channel of each image, as a
// (batch, channels) matrix.
func (x *Tensor[T]) GlobalAveragePool() *Tensor[T] {
	require(x.rank == 4, "pooling needs images", x)
	return x.sumFrom(2, 1/T(x.dims[2]*x.dims[3]))
}

// RowLogSumExp returns ln Σ eˣ over each row of a matrix, without overflow.
func (x *Tensor[T]) RowLogSumExp() *Tensor[T] { return x.tape.Apply(logSumExpOp[T]{}, x) }

// sumFrom sums over the given axis and all later ones, and scales the sums.
func (x *Tensor[T]) sumFrom(axis int, scale T) *Tensor[T] {
	return x.tape.apply(sumOp[T]{}, options[T]{from: axis, count: volume(x.Shape()[axis:]), scale: scale}, x)
}

type sumOp[T Float] struct{}

func (sumOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	n := out.options.count
	for i := range out.Alloc(in[0].Shape()[:out.options.from]...) {
		out.data[i] = out.options.scale * T(kernel.Sum(in[0].data[i*n:][:n]))
	}
}

func (sumOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	n, dx := out.options.count, in[0].Grad()
	for i, g := range out.grad {
		kernel.Affine(dx[i*n:][:n], 1, dx[i*n:][:n], out.options.scale*g)
	}
}

type logSumExpOp[T Float] struct{}

func (logSumExpOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	rows, n := in[0].matrix()
	require(n > 0, "RowLogSumExp needs a column", in[0])
	softmax := out.Scratch(rows * n)
	for i := range out.Alloc(rows) {
		x, p := in[0].data[i*n:][:n], softmax[i*n:][:n]
		top := slices.Max(x)
		if math.IsInf(float64(top), 0) {
			out.data[i] = top
			clear(p)
			continue
		}
		kernel.Affine(p, 1, x, -top)
		kernel.Exp(p, p)
		sum := kernel.Sum(p)
		kernel.Affine(p, T(1/sum), p, 0)
		out.data[i] = top + T(math.Log(sum))
	}
}

func (logSumExpOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	n, dx := in[0].dims[1], in[0].Grad()
	for i, g := range out.grad {
		kernel.AddScaled(dx[i*n:][:n], g, out.scratch[i*n:][:n])
	}
}
