package autodiff

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
)

// Conv2D correlates images x with filters w of shape (out, in, height, width)
// and adds a bias of shape (out), which may be nil. The images are padded with
// zeros on every side, and the filters move stride pixels at a time. A pixel that
// is not finite may also spoil results of its image whose filters do not meet it.
func (x *Tensor[T]) Conv2D(w, bias *Tensor[T], stride, padding int) *Tensor[T] {
	return x.Convolve(Convolution[T]{w, bias, stride, padding, false})
}

// Conv2DReLU returns x.Conv2D(w, bias, stride, padding).ReLU(), in one pass.
func (x *Tensor[T]) Conv2DReLU(w, bias *Tensor[T], stride, padding int) *Tensor[T] {
	return x.Convolve(Convolution[T]{w, bias, stride, padding, true})
}

// Convolution holds the arguments of [Tensor.Conv2D], and whether a ReLU follows it.
type Convolution[T Float] struct {
	Weight, Bias    *Tensor[T]
	Stride, Padding int
	ReLU            bool
}

// Convolve applies convolutions in order. It is faster than a call for each, as
// an image passes through all of them while it is in the cache.
func (x *Tensor[T]) Convolve(layers ...Convolution[T]) *Tensor[T] {
	if len(layers) == 0 {
		return x
	}
	out := x.tape.next()
	if out.conv == nil {
		out.conv = new(convChain[T])
	}
	out.conv.layers = append(out.conv.layers[:0], layers...)
	out.inputs = append(out.inputs, x)
	for _, l := range layers {
		if out.inputs = append(out.inputs, l.Weight); l.Bias != nil {
			require(l.Bias.rank == 1 && l.Bias.dims[0] == l.Weight.dims[0], "the bias needs one element for each output", l.Weight, l.Bias)
			out.inputs = append(out.inputs, l.Bias)
		}
	}
	return out.compute(out.conv)
}

// maxGroups bounds the tasks of a convolution. Each sums the filter gradient of
// its own images, so their number must not depend on the machine.
const maxGroups = 16

// convChain is the operation of Convolve. Its place on the tape keeps it for reuse.
type convChain[T Float] struct {
	convPlan
	layers []Convolution[T]
	shapes []convShape
	x, out *Tensor[T]
	groups int

	canvases []T // those of each image in turn
	filters  []T // as the plan lays them out
	partials []T // the gradient of the forward filters from each group
	dx       []T
	dxAdds   bool

	spaces *parallel.Cache[convSpace[T]]
}

// convSpace is the memory for the gradient of one image.
type convSpace[T Float] struct{ canvases, sums, image []T }

// plan checks the layers, and makes a new plan if their shapes have changed.
func (c *convChain[T]) plan() {
	x := c.x
	c.shapes = c.shapes[:0]
	image := imageShape{x.dims[1], x.dims[2], x.dims[3]}
	for i, l := range c.layers {
		w := l.Weight
		require(x.rank == 4 && w.rank == 4 && image.channels == w.dims[1] && len(w.data) > 0, "Conv2D needs images, and filters with as many channels", x, w)
		require(l.Stride > 0 && l.Padding >= 0, "Conv2D needs a positive stride and no negative padding", x, w)
		require(image.height+2*l.Padding >= w.dims[2] && image.width+2*l.Padding >= w.dims[3], "the filters are larger than the padded images", x, w)
		s := convShape{in: image, outs: w.dims[0], tall: w.dims[2], wide: w.dims[3], stride: l.Stride, padding: l.Padding, passesBack: i > 0 || x.needsGrad}
		c.shapes, image = append(c.shapes, s), s.out()
	}
	if !slices.Equal(c.shapes, c.planned) {
		c.convPlan, c.spaces = newConvPlan(c.shapes, kernel.Lanes[T]()), new(parallel.Cache[convSpace[T]])
		clear(c.canvases[:cap(c.canvases)])
	}
}

func (c *convChain[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	c.x, c.out, c.groups = in[0], out, min(in[0].dims[0], maxGroups)
	c.plan()
	last := c.stages[len(c.stages)-1].out
	out.Alloc(c.x.dims[0], last.channels, last.height, last.width)
	c.canvases, c.filters = kernel.Grow(c.canvases, c.x.dims[0]*c.canvasValues), kernel.Grow(c.filters, len(c.sources))
	for i, s := range c.stages {
		c.gather(s.forward.filters, c.layers[i].Weight)
		c.gather(s.bias, c.layers[i].Bias)
	}
	parallel.For(c.groups, (*convForward[T])(c))
}

// gather sets a span of the filters from a tensor, which may be nil.
func (c *convChain[T]) gather(s span, from *Tensor[T]) {
	filters := c.filters[s.from:s.to]
	clear(filters)
	for at, source := range c.sources[s.from:s.to] {
		if source >= 0 && from != nil {
			filters[at] = from.data[source]
		}
	}
}

// scatter is the adjoint of gather.
func (c *convChain[T]) scatter(s span, to *Tensor[T]) {
	if to == nil || !to.needsGrad {
		return
	}
	grad := to.Grad()
	for at, source := range c.sources[s.from:s.to] {
		if source >= 0 {
			grad[source] += c.partials[s.from+at]
		}
	}
}

func (c *convChain[T]) Backward(*Tensor[T], []*Tensor[T]) {
	if c.dx = nil; c.x.needsGrad {
		c.dx, c.dxAdds = c.x.gradTarget()
	}
	for i, s := range c.stages {
		for _, p := range s.backward {
			c.gather(p.filters, c.layers[i].Weight)
		}
	}
	c.partials = kernel.Grow(c.partials, max(1, c.groups)*c.learned)
	clear(c.partials[:c.learned])
	parallel.For(c.groups, (*convBackward[T])(c))
	for group := 1; group < c.groups; group++ {
		kernel.AddScaled(c.partials[:c.learned], 1, row(c.partials, group, c.learned))
	}
	for i, s := range c.stages {
		c.scatter(s.forward.filters, c.layers[i].Weight)
		c.scatter(s.bias, c.layers[i].Bias)
	}
}
