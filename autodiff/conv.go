package autodiff

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
)

// Conv2D correlates images x with filters w of shape (out, in, height, width)
// and adds a bias of shape (out), which may be nil. The images are padded with
// zeros on every side, and the filters move stride pixels at a time.
func (x *Tensor[T]) Conv2D(w, bias *Tensor[T], stride, padding int) *Tensor[T] {
	return x.withWeights(convOp[T]{}, options[T]{stride: stride, padding: padding}, w, bias)
}

// Conv2DReLU returns x.Conv2D(w, bias, stride, padding).ReLU(), in one pass.
func (x *Tensor[T]) Conv2DReLU(w, bias *Tensor[T], stride, padding int) *Tensor[T] {
	return x.withWeights(convOp[T]{}, options[T]{stride: stride, padding: padding, relu: true}, w, bias)
}

// maxGroups bounds the tasks of a convolution. Each sums the filter gradient of
// its own images, so their number must not depend on the machine.
const maxGroups = 16

// convolution is the state of one Conv2D, kept by the tape for reuse.
type convolution[T Float] struct {
	convLayout
	x, out *Tensor[T]
	groups int

	filters  []T // one row for each filter: its weights, then its bias
	flipped  []T // for each phase, one row for each input channel
	partials []T // the gradient of filters from each group
	dx       []T
	dxAdds   bool

	spaces parallel.Cache[convSpace[T]]
}

// convSpace is the memory for one band.
type convSpace[T Float] struct{ planes, wide, dPlane []T }

type convOp[T Float] struct{}

// plan sets up the tape's convolution for out.
func (convOp[T]) plan(out *Tensor[T], in []*Tensor[T]) *convolution[T] {
	c, x, w := &out.tape.conv, in[0], in[1]
	c.set(x.dims, w.dims, out.options.stride, out.options.padding)
	c.x, c.out, c.groups = x, out, min(x.dims[0], maxGroups)
	return c
}

func (op convOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	x, w, opt := in[0], in[1], out.options
	require(x.rank == 4 && w.rank == 4 && x.dims[1] == w.dims[1] && len(w.data) > 0, "Conv2D needs images, and filters with as many channels", x, w)
	require(opt.stride > 0 && opt.padding >= 0, "Conv2D needs a positive stride and no negative padding", x, w)
	require(x.dims[2]+2*opt.padding >= w.dims[2] && x.dims[3]+2*opt.padding >= w.dims[3], "the filters are larger than the padded images", x, w)
	c := op.plan(out, in)
	out.Alloc(x.dims[0], c.outs, c.outHeight, c.outWidth)
	taps := len(c.patchRows)
	c.filters = kernel.Grow(c.filters, c.outs*taps)
	clear(c.filters)
	kernel.CopyRows(c.filters, taps, w.data, taps-1, c.outs, taps-1)
	if len(in) > 2 {
		kernel.CopyRows(c.filters[taps-1:], taps, in[2].data, 1, c.outs, 1)
	}
	parallel.For(c.groups, (*convForward[T])(c))
}

// start returns a group's images, and memory whose padding is set.
func (c *convolution[T]) start(group int) (from, to int, s *convSpace[T]) {
	s = c.spaces.Get()
	s.planes = kernel.Grow(s.planes, c.planesLength())
	clear(s.planes)
	ones := s.planes[c.patchRows[len(c.patchRows)-1]:]
	kernel.Affine(ones, 0, ones, 1)
	batch := c.x.dims[0]
	return group * batch / c.groups, (group + 1) * batch / c.groups, s
}

func (c *convolution[T]) image(data []T, i int) []T {
	n := c.ins * c.height * c.width
	return data[i*n:][:n]
}

func (c *convolution[T]) output(data []T, i, filter, row, rows int) []T {
	return data[((i*c.outs+filter)*c.outHeight+row)*c.outWidth:][:rows*c.outWidth]
}

type convForward[T Float] convolution[T]

func (f *convForward[T]) Run(group int) {
	c := (*convolution[T])(f)
	from, to, s := c.start(group)
	defer c.spaces.Put(s)
	s.wide = kernel.Grow(s.wide, c.outs*c.area)
	taps := len(c.patchRows)
	for i := from; i < to; i++ {
		for row := 0; row < c.outHeight; row += c.band {
			rows := min(c.band, c.outHeight-row)
			split(&c.convLayout, s.planes, c.image(c.x.data, i), row)
			kernel.Product[T]{
				M: c.outs, N: rows * c.pitch, K: taps, A: plain(c.filters, taps), B: kernel.Matrix[T]{Data: s.planes, Starts: c.patchRows},
				C: s.wide, Stride: c.area, ReLU: c.out.options.relu,
			}.Run()
			for filter := range c.outs {
				kernel.CopyRows(c.output(c.out.data, i, filter, row, rows), c.outWidth, s.wide[filter*c.area:], c.pitch, rows, c.outWidth)
			}
		}
	}
}

func (op convOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	c := op.plan(out, in)
	taps := len(c.patchRows)
	c.partials = kernel.Grow(c.partials, c.groups*c.outs*taps)
	if c.dx = nil; in[0].needsGrad {
		c.dx, c.dxAdds = in[0].gradTarget()
		c.flipped = kernel.Grow(c.flipped, len(in[1].data))
		for i, from := range c.flipOrder {
			c.flipped[i] = in[1].data[from]
		}
	}
	parallel.For(c.groups, (*convBackward[T])(c))
	var dBias []T
	if len(in) > 2 {
		dBias = in[2].Grad()
	}
	dw := in[1].Grad()
	for row := range c.groups * c.outs {
		partial, filter := c.partials[row*taps:][:taps], row%c.outs
		if dw != nil {
			kernel.AddScaled(dw[filter*(taps-1):][:taps-1], 1, partial[:taps-1])
		}
		if dBias != nil {
			dBias[filter] += partial[taps-1]
		}
	}
}

type convBackward[T Float] convolution[T]

func (b *convBackward[T]) Run(group int) {
	c := (*convolution[T])(b)
	from, to, s := c.start(group)
	defer c.spaces.Put(s)
	s.wide = kernel.Grow(s.wide, c.lead+c.outs*c.area)
	s.dPlane = kernel.Grow(s.dPlane, c.ins*c.area)
	clear(s.wide)
	taps := len(c.patchRows)
	for i := from; i < to; i++ {
		if c.dx != nil && !c.dxAdds {
			clear(c.image(c.dx, i))
		}
		for row := 0; row < c.outHeight; row += c.band {
			rows := min(c.band, c.outHeight-row)
			c.widenGrad(s, i, row, rows)
			split(&c.convLayout, s.planes, c.image(c.x.data, i), row)
			kernel.Product[T]{
				M: c.outs, N: taps, K: rows * c.pitch,
				A: plain(s.wide[c.lead:], c.area), B: kernel.Matrix[T]{Data: s.planes, Starts: c.patchRows, Transposed: true},
				C: c.partials[group*c.outs*taps:], Stride: taps, Accumulate: i > from || row > 0,
			}.Run()
			if c.dx != nil {
				c.inputGrad(c.image(c.dx, i), s, row)
			}
		}
	}
}

// widenGrad lays out a band of the output's gradient at the planes' pitch.
func (c *convolution[T]) widenGrad(s *convSpace[T], i, row, rows int) {
	for filter := range c.outs {
		g := c.output(c.out.grad, i, filter, row, rows)
		if c.out.options.relu {
			kernel.Gate(s.dPlane[:len(g)], g, c.output(c.out.data, i, filter, row, rows))
			g = s.dPlane
		}
		plane := s.wide[c.lead+filter*c.area:]
		kernel.CopyRows(plane, c.pitch, g, c.outWidth, rows, c.outWidth)
		clear(plane[rows*c.pitch : c.band*c.pitch])
	}
}

// inputGrad correlates a band's gradient with the filters, phase by phase, and
// adds the result to dx.
func (c *convolution[T]) inputGrad(dx []T, s *convSpace[T], row int) {
	used := 0
	for phase, k := range c.phaseTaps {
		if k == 0 {
			continue
		}
		kernel.Product[T]{
			M: c.ins, N: c.area, K: k,
			A: plain(c.flipped[used*c.ins:], k), B: kernel.Matrix[T]{Data: s.wide, Starts: c.gradRows[used : used+k]},
			C: s.dPlane, Stride: c.area,
		}.Run()
		used += k
		merge(&c.convLayout, dx, s.dPlane, phase, row)
	}
}
