package autodiff

import "github.com/go-uq/gouq/internal/kernel"

func row[T Float](data []T, i, n int) []T { return data[i*n:][:n] }

// paint copies an image whose channels come first into its canvas.
func paint[T Float](canvases []T, c canvas, image []T) {
	for y := 0; y < c.height && c.width > 0; y++ {
		kernel.Transpose(canvases[c.at(y, 0):], c.depth, image[y*c.width:], c.height*c.width, c.channels, c.width)
	}
}

// lift is the inverse of paint.
func lift[T Float](image []T, c canvas, canvases []T) {
	for y := 0; y < c.height && c.width > 0; y++ {
		kernel.Transpose(image[y*c.width:], c.height*c.width, canvases[c.at(y, 0):], c.depth, c.width, c.channels)
	}
}

// trim clears what the last fold of each row spilled into the margin.
func trim[T Float](canvases []T, c canvas) {
	for y, end := 0, ceilDiv(c.width, c.fold)*c.fold; y < c.height && end > c.width; y++ {
		clear(canvases[c.at(y, c.width):c.at(y, end)])
	}
}

func (c *convChain[T]) images(group int) (from, to int) {
	return group * c.x.dims[0] / c.groups, (group + 1) * c.x.dims[0] / c.groups
}

func (c *convChain[T]) contraction(p pass, canvases []T) kernel.Contraction[T] {
	return kernel.Contraction[T]{Walk: p.Walk, A: canvases[p.read:], B: c.filters[p.filters.from:p.filters.to], C: canvases[p.written:]}
}

type convForward[T Float] convChain[T]

func (f *convForward[T]) Run(group int) {
	c := (*convChain[T])(f)
	first, last := c.stages[0].in, c.stages[len(c.stages)-1].out
	for i, end := c.images(group); i < end; i++ {
		canvases := row(c.canvases, i, c.canvasValues)
		paint(canvases, first, row(c.x.data, i, first.values()))
		for k := range c.stages {
			s := &c.stages[k]
			product := c.contraction(s.forward, canvases)
			product.Bias, product.ReLU = c.filters[s.bias.from:s.bias.to], c.layers[k].ReLU
			if k+1 < len(c.stages) {
				product.Ahead = canvases[s.out.to:c.stages[k+1].out.to]
			} else if i+1 < end {
				product.Ahead = row(c.canvases, i+1, c.canvasValues)[:c.stages[0].out.to]
			}
			product.Run()
			trim(canvases, s.out)
		}
		lift(row(c.out.data, i, last.values()), last, canvases)
	}
}

type convBackward[T Float] convChain[T]

func (b *convBackward[T]) Run(group int) {
	c := (*convChain[T])(b)
	space := c.spaces.Get()
	defer c.spaces.Put(space)
	space.canvases = kernel.Grow(space.canvases, c.canvasValues)
	partial, first, last := row(c.partials, group, c.learned), c.stages[0].in, c.stages[len(c.stages)-1].out
	clear(partial)
	for i, end := c.images(group); i < end; i++ {
		values, grads := row(c.canvases, i, c.canvasValues), space.canvases
		paint(grads, last, row(c.out.grad, i, last.values()))
		if from, to := last.origin, last.at(last.height, 0); c.layers[len(c.layers)-1].ReLU {
			kernel.Gate(grads[from:to], grads[from:to], values[from:to])
		}
		for k := len(c.stages) - 1; k >= 0; k-- {
			s := &c.stages[k]
			for _, p := range s.backward {
				product := c.contraction(p, grads)
				if k > 0 && c.layers[k-1].ReLU {
					product.Gate = values[p.written:]
				}
				product.Run()
			}
			trim(grads, s.in)
			var ahead []T
			if k > 0 {
				ahead = values[c.stages[k-1].in.from:s.in.from]
			} else if i+1 < end {
				ahead = row(c.canvases, i+1, c.canvasValues)[c.stages[len(c.stages)-1].in.from:]
			}
			space.addFilterGrad(partial, s, values, grads, ahead)
		}
		switch n := first.values(); {
		case c.dx == nil:
		case c.dxAdds:
			space.image = kernel.Grow(space.image, n)
			lift(space.image, first, grads)
			kernel.AddScaled(row(c.dx, i, n), 1, space.image)
		default:
			lift(row(c.dx, i, n), first, grads)
		}
	}
}

// addFilterGrad adds one image's gradient of a stage's filters and bias. It is the
// forward pass with the sum taken over the pixels in place of the taps.
func (space *convSpace[T]) addFilterGrad(partial []T, s *stage, values, grads, ahead []T) {
	f := &s.forward
	product := kernel.Contraction[T]{
		Walk: kernel.Walk{
			Lines: f.Runs, ALine: f.ARun, CLine: f.BRun, Rows: f.Depth, ARow: f.AStep, CRow: f.BStep, Cols: f.Cols,
			Runs: f.Lines, ARun: f.ALine, BRun: f.CLine, Depth: f.Rows, AStep: f.ARow, BStep: f.CRow,
		},
		A: values[f.read:], B: grads[f.written:], C: partial[f.filters.from:f.filters.to], Accumulate: true, Ahead: ahead,
	}
	product.Run()
	space.sums = kernel.Grow(space.sums, f.Rows*f.Cols)
	clear(space.sums)
	addBlock(space.sums, 0, product.B, f.CLine, f.Lines, len(space.sums))
	addBlock(partial[s.bias.from:], 0, space.sums, f.Cols, f.Rows, f.Cols)
}
