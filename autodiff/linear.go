package autodiff

import "github.com/go-uq/gouq/internal/kernel"

// MatMul returns the matrix product x·y.
func (x *Tensor[T]) MatMul(y *Tensor[T]) *Tensor[T] { return x.tape.Apply(matMulOp[T]{}, x, y) }

// Linear returns x·wᵀ + bias for x of shape (batch, in), w of shape (out, in)
// and a bias of shape (out), which may be nil.
func (x *Tensor[T]) Linear(w, bias *Tensor[T]) *Tensor[T] {
	return x.linear(options[T]{}, w, bias)
}

// LinearReLU returns x.Linear(w, bias).ReLU(), in one pass.
func (x *Tensor[T]) LinearReLU(w, bias *Tensor[T]) *Tensor[T] {
	return x.linear(options[T]{relu: true}, w, bias)
}

func (x *Tensor[T]) linear(opt options[T], w, bias *Tensor[T]) *Tensor[T] {
	if bias == nil {
		return x.tape.apply(linearOp[T]{}, opt, x, w)
	}
	require(bias.rank == 1 && bias.dims[0] == w.dims[0], "the bias needs one element for each output", w, bias)
	return x.tape.apply(linearOp[T]{}, opt, x, w, bias)
}

func plain[T Float](data []T, stride int) kernel.Matrix[T] {
	return kernel.Matrix[T]{Data: data, Stride: stride}
}

func transposed[T Float](data []T, stride int) kernel.Matrix[T] {
	return kernel.Matrix[T]{Data: data, Stride: stride, Transposed: true}
}

// addProductGrad adds a·b, of inner dimension k, to the gradient of matrix x.
func (x *Tensor[T]) addProductGrad(a, b kernel.Matrix[T], k int) {
	if !x.needsGrad {
		return
	}
	grad, accumulate := x.gradTarget()
	kernel.Product[T]{M: x.dims[0], N: x.dims[1], K: k, A: a, B: b, C: grad, Stride: x.dims[1], Accumulate: accumulate}.Run()
}

type matMulOp[T Float] struct{}

func (matMulOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	m, k := in[0].matrix()
	inner, n := in[1].matrix()
	require(k == inner, "MatMul needs equal inner dimensions", in...)
	kernel.Product[T]{M: m, N: n, K: k, A: plain(in[0].data, k), B: plain(in[1].data, n), C: out.Alloc(m, n), Stride: n}.Run()
}

func (matMulOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	m, k, n := out.dims[0], in[0].dims[1], out.dims[1]
	in[0].addProductGrad(plain(out.grad, n), transposed(in[1].data, n), n)
	in[1].addProductGrad(transposed(in[0].data, k), plain(out.grad, n), m)
}

type linearOp[T Float] struct{}

func (linearOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	m, k := in[0].matrix()
	n, inner := in[1].matrix()
	require(k == inner, "the weights need one column for each input", in...)
	p := kernel.Product[T]{
		M: m, N: n, K: k, A: plain(in[0].data, k), B: transposed(in[1].data, k),
		C: out.Alloc(m, n), Stride: n, ReLU: out.options.relu,
	}
	if len(in) > 2 {
		p.Bias = in[2].data
	}
	p.Run()
}

func (linearOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	m, k, n, g := out.dims[0], in[0].dims[1], out.dims[1], out.grad
	if out.options.relu {
		g = out.gatedGrad()
	}
	in[0].addProductGrad(plain(g, n), plain(in[1].data, k), n)
	in[1].addProductGrad(transposed(g, n), plain(in[0].data, k), m)
	if len(in) > 2 && in[2].needsGrad {
		addBlock(in[2].Grad(), 0, g, n, m, n)
	}
}
