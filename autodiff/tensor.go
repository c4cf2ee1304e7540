package autodiff

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// Float is the element type of a tensor.
type Float interface{ float32 | float64 }

const maxRank = 4

// Param is an array to be learned. [Tape.Param] brings it onto a tape.
type Param[T Float] struct {
	Shape []int
	Data  []T // row-major
}

// NewParam returns a parameter of zeros.
func NewParam[T Float](shape ...int) *Param[T] {
	return &Param[T]{Shape: slices.Clone(shape), Data: make([]T, volume(shape))}
}

func volume(shape []int) int {
	if len(shape) > maxRank || len(shape) > 0 && slices.Min(shape) < 0 {
		panic(fmt.Sprintf("autodiff: shape %v is negative or has more than %d axes", slices.Clone(shape), maxRank))
	}
	n := 1
	for _, size := range shape {
		n *= size
	}
	return n
}

// Tensor is a value on a [Tape]. It is valid until the tape is reset.
type Tensor[T Float] struct {
	tape *Tape[T]
	data []T
	dims [maxRank]int
	rank int

	op      Op[T]
	inputs  []*Tensor[T]
	options options[T]

	needsGrad, hasGrad bool

	// The next tensor at this place on the tape reuses these.
	store, grad, scratch []T
	conv                 *convChain[T]
}

// options are the arguments of a built-in operation that are not tensors.
type options[T Float] struct {
	scale, shift      T
	from, count, size int
	relu              bool
}

// Tape returns the tape that x is on.
func (x *Tensor[T]) Tape() *Tape[T] { return x.tape }

// Data returns the elements of x, not a copy.
func (x *Tensor[T]) Data() []T { return x.data }

// Shape returns the length of each axis. The caller must not change it.
func (x *Tensor[T]) Shape() []int { return x.dims[:x.rank] }

// Item returns the only element of x.
func (x *Tensor[T]) Item() T {
	require(len(x.data) == 1, "Item needs exactly one element", x)
	return x.data[0]
}

// Grad returns the gradient with respect to x that [Tape.Backward] found, or
// nil if x depends on no variable or parameter. An [Op] adds its share to it.
func (x *Tensor[T]) Grad() []T {
	if !x.needsGrad {
		return nil
	}
	grad, accumulate := x.gradTarget()
	if !accumulate {
		clear(grad)
	}
	return grad
}

// gradTarget is Grad for an operation that can overwrite, which spares the clearing.
func (x *Tensor[T]) gradTarget() (grad []T, accumulate bool) {
	accumulate, x.hasGrad = x.hasGrad, true
	x.grad = kernel.Grow(x.grad, len(x.data))
	return x.grad, accumulate
}

// Alloc gives the result of an [Op] its shape, and returns its elements for the
// operation to set. They start with unspecified values.
func (x *Tensor[T]) Alloc(shape ...int) []T {
	x.store = kernel.Grow(x.store, volume(shape))
	x.wrap(x.store, shape)
	return x.data
}

// Scratch returns n elements of working memory for the [Op] that makes x. What
// Forward leaves there, Backward finds by asking for the same n.
func (x *Tensor[T]) Scratch(n int) []T {
	x.scratch = kernel.Grow(x.scratch, n)
	return x.scratch
}

func (x *Tensor[T]) wrap(data []T, shape []int) {
	if len(data) != volume(shape) {
		panic(fmt.Sprintf("autodiff: %d elements do not fill shape %v", len(data), slices.Clone(shape)))
	}
	x.data, x.rank = data, copy(x.dims[:], shape)
}

// matrix returns the dimensions of x, which must have two axes.
func (x *Tensor[T]) matrix() (rows, cols int) {
	require(x.rank == 2, "the operation needs a matrix", x)
	return x.dims[0], x.dims[1]
}

func require[T Float](ok bool, rule string, tensors ...*Tensor[T]) {
	if ok {
		return
	}
	var shapes [][]int
	for _, x := range tensors {
		shapes = append(shapes, x.Shape())
	}
	panic(fmt.Sprintf("autodiff: %s; the shapes are %v", rule, shapes))
}
