package autodiff

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// Add returns x + y. Here and in Sub, Mul and Div, y has the shape of x or of
// its last axes, and is repeated along the others.
func (x *Tensor[T]) Add(y *Tensor[T]) *Tensor[T] {
	return x.tape.apply(addOp[T]{}, options[T]{scale: 1}, x, y)
}

// Sub returns x − y.
func (x *Tensor[T]) Sub(y *Tensor[T]) *Tensor[T] {
	return x.tape.apply(addOp[T]{}, options[T]{scale: -1}, x, y)
}

// Mul returns x·y, element by element.
func (x *Tensor[T]) Mul(y *Tensor[T]) *Tensor[T] { return x.tape.Apply(mulOp[T]{}, x, y) }

// Div returns x/y, element by element.
func (x *Tensor[T]) Div(y *Tensor[T]) *Tensor[T] { return x.tape.Apply(divOp[T]{}, x, y) }

// Square returns x².
func (x *Tensor[T]) Square() *Tensor[T] { return x.Mul(x) }

// Scale returns c·x.
func (x *Tensor[T]) Scale(c T) *Tensor[T] {
	return x.tape.apply(affineOp[T]{}, options[T]{scale: c}, x)
}

// Shift returns x + c.
func (x *Tensor[T]) Shift(c T) *Tensor[T] {
	return x.tape.apply(affineOp[T]{}, options[T]{scale: 1, shift: c}, x)
}

// broadcast shapes out like the first input, and returns the second's length.
func broadcast[T Float](out *Tensor[T], in []*Tensor[T]) int {
	x, y := in[0], in[1]
	require(y.rank <= x.rank && slices.Equal(x.Shape()[x.rank-y.rank:], y.Shape()),
		"the second shape must be the end of the first", x, y)
	out.Alloc(x.Shape()...)
	return len(y.data)
}

type addOp[T Float] struct{}

func (addOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	for at, n := 0, broadcast(out, in); at < len(out.data); at += n {
		kernel.Combine(out.data[at:at+n], 1, in[0].data[at:at+n], out.options.scale, in[1].data)
	}
}

func (addOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	in[0].addGrad(1, out.grad)
	for at, n := 0, len(in[1].data); at < len(out.data); at += n {
		in[1].addGrad(out.options.scale, out.grad[at:at+n])
	}
}

// addGrad adds scale·g to the gradient of x, if it takes one.
func (x *Tensor[T]) addGrad(scale T, g []T) {
	if !x.needsGrad {
		return
	}
	if grad, accumulate := x.gradTarget(); accumulate {
		kernel.AddScaled(grad, scale, g)
	} else {
		kernel.Affine(grad, scale, g, 0)
	}
}

type mulOp[T Float] struct{}

func (mulOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	for at, n := 0, broadcast(out, in); at < len(out.data); at += n {
		kernel.Mul(out.data[at:at+n], in[0].data[at:at+n], in[1].data)
	}
}

func (mulOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	dx, dy := in[0].Grad(), in[1].Grad()
	for at, n := 0, len(in[1].data); at < len(out.data); at += n {
		if dx != nil {
			kernel.AddProduct(dx[at:at+n], out.grad[at:at+n], in[1].data)
		}
		if dy != nil {
			kernel.AddProduct(dy, out.grad[at:at+n], in[0].data[at:at+n])
		}
	}
}

type divOp[T Float] struct{}

func (divOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	for at, n := 0, broadcast(out, in); at < len(out.data); at += n {
		for i, y := range in[1].data {
			out.data[at+i] = in[0].data[at+i] / y
		}
	}
}

func (divOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	dx, dy := in[0].Grad(), in[1].Grad()
	for at := 0; at < len(out.data); at += len(in[1].data) {
		for i, y := range in[1].data {
			g := out.grad[at+i] / y
			if dx != nil {
				dx[at+i] += g
			}
			if dy != nil {
				dy[i] -= g * out.data[at+i]
			}
		}
	}
}

type affineOp[T Float] struct{}

func (affineOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	kernel.Affine(out.Alloc(in[0].Shape()...), out.options.scale, in[0].data, out.options.shift)
}

func (affineOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	in[0].addGrad(out.options.scale, out.grad)
}
