package autodiff

// Tape records a computation. The zero value is ready to use. A tape is for one
// goroutine at a time, and must not be copied once used.
type Tape[T Float] struct {
	tensors []*Tensor[T]
	used    int
	params  map[*Param[T]]*Tensor[T]
}

// Op is a differentiable operation.
type Op[T Float] interface {
	// Forward calls out.Alloc and sets every element from the inputs.
	Forward(out *Tensor[T], in []*Tensor[T])
	// Backward adds the vector-Jacobian product of out.Grad() to the Grad of
	// each input for which that is not nil.
	Backward(out *Tensor[T], in []*Tensor[T])
}

// Reset forgets the recorded computation and keeps its memory.
func (t *Tape[T]) Reset() {
	t.used = 0
	clear(t.params)
}

func (t *Tape[T]) next() *Tensor[T] {
	if t.used == len(t.tensors) {
		t.tensors = append(t.tensors, new(Tensor[T]))
	}
	x := t.tensors[t.used]
	t.used++
	*x = Tensor[T]{tape: t, inputs: x.inputs[:0], store: x.store, grad: x.grad, scratch: x.scratch, conv: x.conv}
	return x
}

// Const returns a tensor that views data and takes no gradient.
func (t *Tape[T]) Const(data []T, shape ...int) *Tensor[T] {
	x := t.next()
	x.wrap(data, shape)
	return x
}

// Zeros returns a constant in the tape's own memory. Its Data may be set before
// it is used.
func (t *Tape[T]) Zeros(shape ...int) *Tensor[T] {
	x := t.next()
	clear(x.Alloc(shape...))
	return x
}

// Var returns a tensor that views data and takes a gradient.
func (t *Tape[T]) Var(data []T, shape ...int) *Tensor[T] {
	x := t.Const(data, shape...)
	x.needsGrad = true
	return x
}

// Param returns the variable that views p: the same one each time, until Reset.
func (t *Tape[T]) Param(p *Param[T]) *Tensor[T] {
	if t.params == nil {
		t.params = map[*Param[T]]*Tensor[T]{}
	}
	x, ok := t.params[p]
	if !ok {
		x = t.Var(p.Data, p.Shape...)
		t.params[p] = x
	}
	return x
}

// Grad returns the gradient with respect to p, or nil if the result that was
// given to Backward does not depend on p.
func (t *Tape[T]) Grad(p *Param[T]) []T {
	if x, ok := t.params[p]; ok && x.hasGrad {
		return x.grad
	}
	return nil
}

// Apply computes op on the inputs and records it.
func (t *Tape[T]) Apply(op Op[T], in ...*Tensor[T]) *Tensor[T] {
	return t.apply(op, options[T]{}, in...)
}

func (t *Tape[T]) apply(op Op[T], opt options[T], in ...*Tensor[T]) *Tensor[T] {
	out := t.next()
	out.options, out.inputs = opt, append(out.inputs, in...)
	return out.compute(op)
}

// compute sets x to the result of op on its inputs.
func (x *Tensor[T]) compute(op Op[T]) *Tensor[T] {
	x.op = op
	for _, in := range x.inputs {
		require(in.tape == x.tape, "a tensor belongs to another tape", in)
		x.needsGrad = x.needsGrad || in.needsGrad
	}
	op.Forward(x, x.inputs)
	return x
}

// Backward finds the gradient of loss, a tensor of one element. It replaces the
// gradients of any earlier call.
func (t *Tape[T]) Backward(loss *Tensor[T]) {
	require(loss.tape == t && len(loss.data) == 1, "Backward needs one number on its own tape", loss)
	for _, x := range t.tensors[:t.used] {
		x.hasGrad = false
	}
	if !loss.needsGrad {
		return
	}
	loss.Grad()[0] = 1
	for i := t.used - 1; i >= 0; i-- {
		if x := t.tensors[i]; x.hasGrad && x.op != nil {
			x.op.Backward(x, x.inputs)
		}
	}
}
