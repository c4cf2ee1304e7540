package nn

import (
	"slices"

	"github.com/go-uq/gouq/autodiff"
)

// Sequence applies its layers in order. A [Dense] and the [ReLU] after it run as one
// operation, and so do successive [Conv2D] layers with theirs.
type Sequence[T autodiff.Float] []Layer[T]

// Forward implements [Layer].
func (s Sequence[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	convolutions := make([]autodiff.Convolution[T], 0, 16)
	for i, tape := 0, x.Tape(); i < len(s); i++ {
		fused := false
		if l, ok := s[i].(*Conv2D[T]); ok {
			fused = s.isReLU(i + 1)
			convolutions = append(convolutions, autodiff.Convolution[T]{
				Weight: tape.Param(l.Weight), Bias: tape.Param(l.Bias), Stride: l.Stride, Padding: l.Padding, ReLU: fused,
			})
		} else {
			x, convolutions = x.Convolve(convolutions...), convolutions[:0]
			if l, ok := s[i].(*Dense[T]); ok && s.isReLU(i+1) {
				x, fused = x.LinearReLU(tape.Param(l.Weight), tape.Param(l.Bias)), true
			} else {
				x = s[i].Forward(x)
			}
		}
		if fused {
			i++
		}
	}
	return x.Convolve(convolutions...)
}

func (s Sequence[T]) isReLU(i int) (ok bool) {
	if i < len(s) {
		_, ok = s[i].(ReLU[T])
	}
	return ok
}

// Params implements [Layer]. A parameter that several layers share appears once.
func (s Sequence[T]) Params() (params []*autodiff.Param[T]) {
	for _, layer := range s {
		for _, p := range layer.Params() {
			if !slices.Contains(params, p) {
				params = append(params, p)
			}
		}
	}
	return params
}

// Residual applies its layers in order and adds its input to the result.
type Residual[T autodiff.Float] []Layer[T]

// Forward implements [Layer].
func (r Residual[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	return Sequence[T](r).Forward(x).Add(x)
}

// Params implements [Layer].
func (r Residual[T]) Params() []*autodiff.Param[T] { return Sequence[T](r).Params() }
