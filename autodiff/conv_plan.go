package autodiff

import (
	"math/bits"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

type imageShape struct{ channels, height, width int }

func (s imageShape) values() int { return s.channels * s.height * s.width }

// convShape is all that the plan of a convolution depends on.
type convShape struct {
	in                                imageShape
	outs, tall, wide, stride, padding int
	passesBack                        bool // the input needs a gradient
}

func (s convShape) out() imageShape {
	return imageShape{s.outs, (s.in.height+2*s.padding-s.tall)/s.stride + 1, (s.in.width+2*s.padding-s.wide)/s.stride + 1}
}

// canvas holds an image or its gradient with the channels last, inside a margin of
// zeros. What a row of a filter meets is then contiguous, and no patch is copied.
type canvas struct {
	imageShape
	depth         int // the values of a pixel: its channels, and then zeros
	fold          int // so many pixels side by side fill whole vectors
	pitch, origin int // from one row to the next, and the place of the first pixel
	span              // all of it
}

func (c canvas) at(y, x int) int { return c.origin + y*c.pitch + x*c.depth }

type span struct{ from, to int }

// pass is a contraction from one canvas into another.
type pass struct {
	kernel.Walk
	read, written int // where it starts in each
	filters       span
}

// stage is the plan of one convolution.
type stage struct {
	convShape
	in, out  canvas
	forward  pass
	bias     span
	backward []pass // each finds the gradient of the pixels that meet the same taps
}

// convPlan lays out a chain of convolutions.
type convPlan struct {
	planned      []convShape
	stages       []stage
	canvasValues int // of one image
	// sources has the index of the weight behind each element of the filters, or −1 for
	// a zero. The forward filters and biases come first, and take up learned of them.
	sources []int
	learned int
}

func newConvPlan(shapes []convShape, lanes int) convPlan {
	p, written := convPlan{planned: slices.Clone(shapes)}, 1
	if shapes[0].passesBack {
		written = lanes
	}
	in := p.addCanvas(shapes[0].in, shapes[0].padding, lanes*shapes[0].stride, written)
	for i, s := range shapes {
		margin, slack := ceilDiv(max(s.tall, s.wide), s.stride), lanes // the gradient's passes reach less far
		if i+1 < len(shapes) {
			margin, slack = max(margin, shapes[i+1].padding), lanes*shapes[i+1].stride
		}
		p.stages = append(p.stages, stage{convShape: s, in: in, out: p.addCanvas(s.out(), margin, slack, lanes)})
		p.planForward(&p.stages[i])
		in = p.stages[i].out
	}
	p.learned = len(p.sources)
	for i := range p.stages {
		if s := &p.stages[i]; s.passesBack {
			p.planBackward(s)
		}
	}
	return p
}

// addCanvas makes room for an image that is written so many lanes at a time. Slack is
// how many pixels a last fold may read beyond it, for results that are dropped.
func (p *convPlan) addCanvas(s imageShape, margin, slack, lanes int) canvas {
	c := canvas{imageShape: s, depth: ceilDiv(s.channels, lanes) * lanes, fold: 1}
	if s.channels < lanes {
		c.depth = 1 << bits.Len(uint(s.channels-1))
		c.fold = lanes / c.depth
	}
	// Two rows share the margin between them, and a last fold may spill into it.
	c.pitch = ceilDiv(s.width+max(margin, c.fold-1), c.fold) * c.fold * c.depth
	c.origin = ceilDiv(p.canvasValues+margin*(c.pitch+c.depth), lanes) * lanes
	c.span = span{p.canvasValues, c.at(s.height+margin, slack)}
	p.canvasValues = c.to
	return c
}

// addPass lays out a pass's filters, in which a run is a row of pixels and a column
// is a channel of a pixel of the fold. Weight gives the source of each element.
func (p *convPlan) addPass(q pass, from, to canvas, pixels int, weight func(run, pixel, fromChannel, member, toChannel int) int) pass {
	q.Depth, q.Cols, q.ARun, q.AStep = pixels*from.depth, to.fold*to.depth, from.pitch, 1
	q.BRun, q.BStep, q.filters.from = q.Depth*q.Cols, q.Cols, len(p.sources)
	for row := range q.Runs * q.Depth {
		for col := range q.Cols {
			p.sources = append(p.sources, weight(row/q.Depth, row%q.Depth/from.depth, row%from.depth, col/to.depth, col%to.depth))
		}
	}
	q.filters.to = len(p.sources)
	return q
}

func (s *stage) weight(out, in, y, x int) int {
	if out >= s.outs || in >= s.in.channels || y < 0 || y >= s.tall || x < 0 || x >= s.wide {
		return -1
	}
	return ((out*s.in.channels+in)*s.tall+y)*s.wide + x
}

func (p *convPlan) planForward(s *stage) {
	in, out := s.in, s.out
	s.forward = p.addPass(pass{read: in.at(-s.padding, -s.padding), written: out.origin, Walk: kernel.Walk{
		Lines: out.height, ALine: s.stride * in.pitch, CLine: out.pitch, Runs: s.tall,
		Rows: ceilDiv(out.width, out.fold), ARow: out.fold * s.stride * in.depth, CRow: out.fold * out.depth,
	}}, in, out, (out.fold-1)*s.stride+s.wide, func(y, x, channel, member, filter int) int {
		return s.weight(filter, channel, y, x-member*s.stride)
	})
	s.bias = span{len(p.sources), len(p.sources) + s.forward.Cols}
	for col := range s.forward.Cols {
		if p.sources = append(p.sources, col%out.depth); col%out.depth >= s.outs {
			p.sources[len(p.sources)-1] = -1
		}
	}
}

// planBackward covers the input with passes. Pixel x meets output u through tap
// x + padding − stride·u, so pixels a multiple of the stride apart meet the same taps.
func (p *convPlan) planBackward(s *stage) {
	in, out, period := s.in, s.out, s.in.fold
	for period%s.stride != 0 {
		period += in.fold
	}
	// meeting returns the first output that so many pixels meet, and the number of them.
	meeting := func(pixel, pixels, taps int) (first, count int) {
		first = ceilDiv(pixel+s.padding-taps+1+taps*s.stride, s.stride) - taps
		return first, max(1, (pixel+pixels-1+s.padding)/s.stride-first+1)
	}
	for y := range min(s.stride, in.height) {
		for x := 0; x < min(period, in.width); x += in.fold {
			top, runs := meeting(y, 1, s.tall)
			left, pixels := meeting(x, in.fold, s.wide)
			s.backward = append(s.backward, p.addPass(pass{read: out.at(top, left), written: in.at(y, x), Walk: kernel.Walk{
				Lines: ceilDiv(in.height-y, s.stride), ALine: out.pitch, CLine: s.stride * in.pitch, Runs: runs,
				Rows: ceilDiv(in.width-x, period), ARow: period / s.stride * out.depth, CRow: period * in.depth,
			}}, out, in, pixels, func(v, u, filter, member, channel int) int {
				return s.weight(filter, channel, y+s.padding-s.stride*(top+v), x+member+s.padding-s.stride*(left+u))
			}))
		}
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
