package autodiff

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
)

// Exp returns eˣ.
func (x *Tensor[T]) Exp() *Tensor[T] { return x.tape.Apply(expOp[T]{}, x) }

// Log returns ln x.
func (x *Tensor[T]) Log() *Tensor[T] { return x.tape.Apply(logOp[T]{}, x) }

// Tanh returns tanh x.
func (x *Tensor[T]) Tanh() *Tensor[T] { return x.tape.Apply(tanhOp[T]{}, x) }

// Asinh returns asinh x, which is linear near zero and logarithmic far from it.
func (x *Tensor[T]) Asinh() *Tensor[T] { return x.tape.Apply(asinhOp[T]{}, x) }

// ReLU returns max(x, 0).
func (x *Tensor[T]) ReLU() *Tensor[T] { return x.tape.Apply(reluOp[T]{}, x) }

// SiLU returns x/(1 + e⁻ˣ).
func (x *Tensor[T]) SiLU() *Tensor[T] { return x.tape.Apply(siluOp[T]{}, x) }

type expOp[T Float] struct{}

func (expOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.Exp(out.Alloc(in[0].Shape()...), in[0].data)
}

func (expOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) { out.chain(out.data) }

// chain passes the gradient of an element-wise function with the given slope on
// to its input.
func (x *Tensor[T]) chain(slope []T) {
	if grad, accumulate := x.inputs[0].gradTarget(); accumulate {
		kernel.AddProduct(grad, x.grad, slope)
	} else {
		kernel.Mul(grad, x.grad, slope)
	}
}

type logOp[T Float] struct{}

func (logOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	y := out.Alloc(in[0].Shape()...)
	for i, x := range in[0].data {
		y[i] = T(math.Log(float64(x)))
	}
}

func (logOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	dx := in[0].Grad()
	for i, x := range in[0].data {
		dx[i] += out.grad[i] / x
	}
}

type tanhOp[T Float] struct{}

func (tanhOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.Tanh(out.Alloc(in[0].Shape()...), in[0].data)
}

func (tanhOp[T]) Backward(out *Tensor[T], _ []*Tensor[T]) {
	slope := out.Scratch(len(out.data))
	kernel.Mul(slope, out.data, out.data)
	kernel.Affine(slope, -1, slope, 1)
	out.chain(slope)
}

type asinhOp[T Float] struct{}

func (asinhOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.Asinh(out.Alloc(in[0].Shape()...), in[0].data)
}

func (asinhOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	slope := out.Scratch(len(out.data))
	kernel.AsinhSlope(slope, in[0].data)
	out.chain(slope)
}

type reluOp[T Float] struct{}

func (reluOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.ReLU(out.Alloc(in[0].Shape()...), in[0].data)
}

func (reluOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) { in[0].addGrad(1, out.gatedGrad()) }

// gatedGrad returns the gradient from before the ReLU that x ends with.
func (x *Tensor[T]) gatedGrad() []T {
	g := x.Scratch(len(x.data))
	kernel.Gate(g, x.grad, x.data)
	return g
}

type siluOp[T Float] struct{}

func (siluOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.SiLU(out.Alloc(in[0].Shape()...), out.Scratch(len(in[0].data)), in[0].data)
}

func (siluOp[T]) Backward(out *Tensor[T], _ []*Tensor[T]) { out.chain(out.scratch) }
