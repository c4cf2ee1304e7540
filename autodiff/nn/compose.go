package nn

import (
	"slices"

	"github.com/go-uq/gouq/autodiff"
)

// Sequence applies its layers in order. A [Dense] or [Conv2D] and the [ReLU]
// after it run as one operation.
type Sequence[T autodiff.Float] []Layer[T]

// Forward implements [Layer].
func (s Sequence[T]) Forward(x *autodiff.Tensor[T]) *autodiff.Tensor[T] {
	for i, tape := 0, x.Tape(); i < len(s); i++ {
		if s.isReLU(i + 1) {
			switch l := s[i].(type) {
			case *Dense[T]:
				x = x.LinearReLU(tape.Param(l.Weight), tape.Param(l.Bias))
				i++
				continue
			case *Conv2D[T]:
				x = x.Conv2DReLU(tape.Param(l.Weight), tape.Param(l.Bias), l.Stride, l.Padding)
				i++
				continue
			}
		}
		x = s[i].Forward(x)
	}
	return x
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
