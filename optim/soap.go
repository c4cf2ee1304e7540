package optim

import (
	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
)

// SOAP is the method of Vyas et al. (2024): ADAM in the eigenbases of GGᵀ and
// GᵀG, for the gradient G of each weight matrix. A step costs about as much as
// a batch of twice the layers' width, and a network that must fit closely needs
// several times fewer of them. Parameters that are no matrix get plain ADAM.
type SOAP[T autodiff.Float] struct {
	adam   *Adam[T] // gathers the gradients, and keeps the moments in the eigenbases
	bases  []T
	blocks []soapBlock[T]
}

// soapBlock is one parameter, as a matrix.
type soapBlock[T autodiff.Float] struct {
	param        *autodiff.Param[T]
	rows, cols   int
	mean, square []T
	left, right  eigenbasis[T]
	grad, work   []T
}

const (
	// maxSide is the longest side of a matrix that is rotated.
	maxSide = 256
	// The gradient's covariances are updated, and their eigenvectors improved,
	// once in so many steps.
	gatherEvery, refreshEvery = 2, 20
	// covarianceKeep is how much of a covariance an update keeps.
	covarianceKeep = 0.97
)

// NewSOAP returns an optimiser of params.
func NewSOAP[T autodiff.Float](params []*autodiff.Param[T], s AdamSettings) (*SOAP[T], error) {
	adam, err := NewAdam(params, s)
	if err != nil {
		return nil, err
	}
	o, at, size := &SOAP[T]{adam: adam}, 0, 0
	for _, p := range params {
		n := len(p.Data)
		b := soapBlock[T]{param: p, rows: 1, cols: n, mean: adam.state.Mean[at:][:n], square: adam.state.Square[at:][:n]}
		b.grad, b.work = make([]T, n), make([]T, n)
		if len(p.Shape) > 1 && n > 0 {
			b.rows, b.cols = p.Shape[0], n/p.Shape[0]
			b.left.n, b.right.n = rotatedSide(b.rows), rotatedSide(b.cols)
		}
		o.blocks, at, size = append(o.blocks, b), at+n, size+b.left.size()+b.right.size()
	}
	o.bases = make([]T, size)
	free := o.bases
	for i := range o.blocks {
		free = o.blocks[i].right.place(o.blocks[i].left.place(free))
	}
	return o, nil
}

func rotatedSide(n int) int {
	if n < 2 || n > maxSide {
		return 0
	}
	return n
}

// State returns all that the optimiser has learned, not a copy: its moments, and
// the covariances with their eigenvectors. Copying into both resumes a run.
func (o *SOAP[T]) State() (moments *AdamState[T], bases []T) { return &o.adam.state, o.bases }

// Step is as [Adam.Step], but a parameter with no gradient counts as having a zero one.
func (o *SOAP[T]) Step(rate float64, tapes ...*autodiff.Tape[T]) error {
	if err := o.adam.prepare(rate, tapes); err != nil {
		return err
	}
	if len(o.adam.state.Mean) >= minShared {
		parallel.For(len(o.blocks), (*soapUpdate[T])(o))
		return nil
	}
	for i := range o.blocks {
		(*soapUpdate[T])(o).Run(i)
	}
	return nil
}

type soapUpdate[T autodiff.Float] SOAP[T]

func (o *soapUpdate[T]) Run(i int) {
	b, step, steps := &o.blocks[i], o.adam.step, o.adam.state.Steps
	clear(b.grad)
	for _, tape := range o.adam.tapes {
		if g := tape.Grad(b.param); g != nil {
			kernel.AddScaled(b.grad, T(step.Clip), g)
		}
	}
	if steps%gatherEvery == 1 {
		b.left.gather(kernel.Matrix[T]{Data: b.grad, Stride: b.cols}, b.cols)
		b.right.gather(kernel.Matrix[T]{Data: b.grad, Stride: b.cols, Transposed: true}, b.rows)
	}
	if steps%refreshEvery == 1 {
		b.rotate(b.mean, true)
		b.left.refresh()
		b.right.refresh()
		b.rotate(b.mean, false)
	}
	b.rotate(b.grad, false)
	keep := step.KeepW
	step.Clip, step.KeepW = 1, 0
	kernel.Adam(b.work, b.mean, b.square, b.grad, step)
	b.grad, b.work = b.work, b.grad
	b.rotate(b.grad, true)
	kernel.Combine(b.param.Data, T(keep), b.param.Data, 1, b.grad)
}

// rotate takes m into the eigenbases, or back, in place.
func (b *soapBlock[T]) rotate(m []T, back bool) {
	product := kernel.Product[T]{M: b.rows, N: b.cols, Stride: b.cols}
	if b.left.n == 0 {
		copy(b.work, m)
	} else {
		product.K, product.C = b.rows, b.work
		product.A, product.B = b.left.matrix(back), kernel.Matrix[T]{Data: m, Stride: b.cols}
		product.Run()
	}
	if b.right.n == 0 {
		copy(m, b.work)
		return
	}
	product.K, product.C = b.cols, m
	product.A, product.B = kernel.Matrix[T]{Data: b.work, Stride: b.cols}, b.right.matrix(!back)
	product.Run()
}
