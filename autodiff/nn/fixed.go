package nn

import "github.com/go-uq/gouq/autodiff"

// MaxPool keeps the largest value in each Size×Size block of an image.
type MaxPool[T autodiff.Float] struct{ Size int }

// Forward implements [Layer].
func (p MaxPool[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.MaxPool(p.Size) }

// Params implements [Layer].
func (MaxPool[T]) Params() []*autodiff.Param[T] { return nil }

// GlobalAveragePool replaces each channel of an image by its mean.
type GlobalAveragePool[T autodiff.Float] struct{}

// Forward implements [Layer].
func (GlobalAveragePool[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	return x.GlobalAveragePool()
}

// Params implements [Layer].
func (GlobalAveragePool[T]) Params() []*autodiff.Param[T] { return nil }

// Flatten turns each member of a batch into a row.
type Flatten[T autodiff.Float] struct{}

// Forward implements [Layer].
func (Flatten[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.Flatten() }

// Params implements [Layer].
func (Flatten[T]) Params() []*autodiff.Param[T] { return nil }

// ReLU computes max(x, 0).
type ReLU[T autodiff.Float] struct{}

// Forward implements [Layer].
func (ReLU[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.ReLU() }

// Params implements [Layer].
func (ReLU[T]) Params() []*autodiff.Param[T] { return nil }

// SiLU computes x/(1 + e⁻ˣ).
type SiLU[T autodiff.Float] struct{}

// Forward implements [Layer].
func (SiLU[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.SiLU() }

// Params implements [Layer].
func (SiLU[T]) Params() []*autodiff.Param[T] { return nil }

// Tanh computes tanh x.
type Tanh[T autodiff.Float] struct{}

// Forward implements [Layer].
func (Tanh[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.Tanh() }

// Params implements [Layer].
func (Tanh[T]) Params() []*autodiff.Param[T] { return nil }

// Asinh computes asinh x, which tames values that span many decades.
type Asinh[T autodiff.Float] struct{}

// Forward implements [Layer].
func (Asinh[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] { return x.Asinh() }

// Params implements [Layer].
func (Asinh[T]) Params() []*autodiff.Param[T] { return nil }
