package nn

import (
	"math/rand/v2"

	"github.com/go-uq/gouq/autodiff"
)

// Layer is a differentiable function of a batch, whose first axis counts its members.
type Layer[T autodiff.Float] interface {
	Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T]
	// Params returns what the layer learns, always in the same order.
	Params() []*autodiff.Param[T]
}

// Dense computes x·Weightᵀ + Bias.
type Dense[T autodiff.Float] struct {
	Weight *autodiff.Param[T] // (out, in)
	Bias   *autodiff.Param[T] // (out)
}

// NewDense returns a layer with [He] weights and no bias yet.
func NewDense[T autodiff.Float](in, out int, src rand.Source) *Dense[T] {
	d := &Dense[T]{Weight: autodiff.NewParam[T](out, in), Bias: autodiff.NewParam[T](out)}
	He(d.Weight, src)
	return d
}

// Forward implements [Layer].
func (d *Dense[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	return x.Linear(x.Tape().Param(d.Weight), x.Tape().Param(d.Bias))
}

// Params implements [Layer].
func (d *Dense[T]) Params() []*autodiff.Param[T] { return []*autodiff.Param[T]{d.Weight, d.Bias} }

// Conv2D is a two-dimensional convolution: see [autodiff.Tensor.Conv2D].
type Conv2D[T autodiff.Float] struct {
	Weight          *autodiff.Param[T] // (out, in, height, width)
	Bias            *autodiff.Param[T] // (out)
	Stride, Padding int
}

// NewConv2D returns a layer from in to out channels, with size×size filters of
// [He] weights and no bias yet.
func NewConv2D[T autodiff.Float](in, out, size, stride, padding int, src rand.Source) *Conv2D[T] {
	c := &Conv2D[T]{Weight: autodiff.NewParam[T](out, in, size, size), Bias: autodiff.NewParam[T](out), Stride: stride, Padding: padding}
	He(c.Weight, src)
	return c
}

// Forward implements [Layer].
func (c *Conv2D[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	return x.Conv2D(x.Tape().Param(c.Weight), x.Tape().Param(c.Bias), c.Stride, c.Padding)
}

// Params implements [Layer].
func (c *Conv2D[T]) Params() []*autodiff.Param[T] { return []*autodiff.Param[T]{c.Weight, c.Bias} }
