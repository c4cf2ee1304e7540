package ved

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
)

// view is what an encoder is shown of an observation.
type view string

const (
	// viewNone shows nothing, for a model that is the least-squares fit alone.
	viewNone view = "none"
	// viewPlain shows u, as a row or as an image.
	viewPlain view = "plain"
	// viewSummary shows the least-squares prediction and the first
	// whitened principal components.
	viewSummary view = "summary"
	// viewFull shows the summary and u.
	viewFull view = "full"
	// viewGrain shows the channels of u, and then the asinh of each one's grain.
	// The mean size of that is close to the logarithm of the noise level.
	viewGrain view = "grain"
)

// maxPlain bounds the values that a network sees.
const maxPlain = 1000

// shape returns the shape of one input, or nil if the view does not suit the frame.
func (v view) shape(f *frame, axes int) []int {
	switch {
	case v == viewNone:
		return []int{0}
	case v == viewPlain && f.Shape != nil:
		return f.Shape
	case v == viewPlain:
		return []int{f.B}
	case v == viewSummary:
		return []int{len(f.free) + axes}
	case v == viewFull:
		return []int{len(f.free) + axes + f.B}
	case v == viewGrain && f.Shape != nil:
		return []int{2 * f.Shape[0], f.Shape[1], f.Shape[2]}
	}
	return nil
}

// input puts the network's view of a projected batch on its tape. It holds
// until the batch's next input.
func (n *network) input(t *batch) *tensor {
	f := t.frame
	dims := [4]int{t.n}
	width := 1
	for _, size := range n.inputShape {
		width *= size
	}
	t.shown = kernel.Grow(t.shown, t.n*width) // every value is set below, and clearing images is slow
	x := t.tape.Const(t.shown, dims[:1+copy(dims[1:], n.inputShape)]...)
	switch n.View {
	case viewSummary, viewFull:
		summary := len(f.free) + n.Axes
		for i := range t.n {
			kernel.Limit(row(t.shown, i, width), row(t.projected, i, t.width)[:summary], 0, 1, maxPlain)
			if n.View == viewFull {
				kernel.Limit(row(t.shown, i, width)[summary:], row(t.u, i, f.B), 0, 1, maxPlain)
			}
		}
	case viewPlain, viewGrain:
		t.active = t.readerCount()
		parallel.For(t.active, (*showing)(t))
	}
	return x
}

// showing fills a batch's share of a plain view, or of one with grain.
type showing batch

func (t *showing) Run(part int) {
	f, width := t.frame, len(t.shown)/t.n
	for i := part * t.n / t.active; i < (part+1)*t.n/t.active; i++ {
		values := row(t.shown, i, width)
		kernel.Limit(values, row(t.u, i, f.B), 0, 1, maxPlain)
		if width > f.B {
			t.readers[part].addGrain(f, values)
		}
	}
}

// addGrain fills the second half of an image's channels from the first.
func (r *reader) addGrain(f *frame, channels []float32) {
	count, span := f.groups()
	r.work = kernel.Grow(r.work, span)
	for c, scale := range f.grainScale {
		grain := row(channels, count+c, span)
		grainOf(grain, r.work, row(channels, c, span), f.Shape[2])
		kernel.Affine(grain, float32(1/scale), grain, 0)
		kernel.Asinh(grain, grain)
	}
}
