package ved

import (
	"context"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
)

// batch holds rows of pairs on their way through a frame and a network. It is
// the working memory of one goroutine.
type batch struct {
	frame *frame
	n     int
	u, x  []float64
	// s is the standardised QoI, and logSlope what toStandard returned for it.
	s, logSlope []float64
	// cells is u, or its block means; projected is the first width outputs of
	// the frame's projection of it.
	cells, projected []float64
	width            int

	tape   autodiff.Tape[float32]
	wide   [2][]float64
	narrow []float32

	// What the readers work on: the pairs to load, or the view to fill.
	shown   []float32
	corpus  *corpus
	indices []int
	key     uint64
	readers [8]reader
	active  int
}

type reader struct {
	src  rng.Source
	err  error
	work []float32
	_    [64]byte // keeps readers on separate cache lines
}

// resize makes room for n rows and resets the tape.
func (t *batch) resize(f *frame, n int) {
	t.frame, t.n = f, n
	t.u, t.x = kernel.Grow(t.u, n*f.B), kernel.Grow(t.x, n*f.X)
	t.s, t.logSlope = kernel.Grow(t.s, n*len(f.free)), kernel.Grow(t.logSlope, n)
	t.tape.Reset()
}

func row[T any](values []T, i, width int) []T { return values[i*width:][:width] }

// load reads and standardises the pairs in t.indices, with the noise of key.
func (t *batch) load(c *corpus, f *frame, key uint64) error {
	t.resize(f, len(t.indices))
	t.corpus, t.key = c, key
	t.active = t.readerCount()
	parallel.For(t.active, (*loading)(t))
	for i := range t.active {
		if err := t.readers[i].err; err != nil {
			return err
		}
	}
	return nil
}

// readerCount returns how many goroutines the size of the batch repays.
func (t *batch) readerCount() int { return min(len(t.readers), t.n, 1+len(t.u)/16384) }

type loading batch

func (t *loading) Run(part int) {
	r, f := &t.readers[part], t.frame
	for i := part * t.n / t.active; i < (part+1)*t.n/t.active; i++ {
		u, x := row(t.u, i, f.B), row(t.x, i, f.X)
		if r.err = t.corpus.read(u, x, t.indices[i], t.key, &r.src); r.err != nil {
			return
		}
		f.standardise(u)
		t.logSlope[i] = f.toStandard(row(t.s, i, len(f.free)), x)
	}
}

// loadPlaces loads the pairs at a range of places in the corpus's order.
func (t *batch) loadPlaces(ctx context.Context, c *corpus, f *frame, from, to int, key uint64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t.indices = t.indices[:0]
	for place := from; place < to; place++ {
		t.indices = append(t.indices, c.index(place))
	}
	return t.load(c, f, key)
}

// chunkRows returns how many observations to handle at once outside training.
func (l layout) chunkRows() int { return max(4, min(128, (1<<18)/l.B)) }

// coarsen returns the rows of u as the linear fit sees them.
func (t *batch) coarsen() []float64 {
	g := t.frame.grid()
	if g.cells() == t.frame.B {
		return t.u
	}
	t.cells = kernel.Grow(t.cells, t.n*g.cells())
	for i := range t.n {
		g.average(row(t.cells, i, g.cells()), row(t.u, i, t.frame.B))
	}
	return t.cells
}

// project finds the least-squares prediction of s and the first axes whitened
// principal components, for every row.
func (t *batch) project(axes int) {
	f := t.frame
	cells := f.grid().cells()
	t.width = len(f.free) + axes
	t.projected = kernel.Grow(t.projected, t.n*t.width)
	multiplyTransposed(t.projected, t.coarsen(), f.projection, f.offset[:t.width], t.n, t.width, cells)
}

// multiplyTransposed sets the m×n matrix dst to a·wᵀ + bias, for inner dimension k.
func multiplyTransposed(dst, a, w, bias []float64, m, n, k int) {
	kernel.Product[float64]{
		M: m, N: n, K: k, C: dst, Stride: n, Bias: bias,
		A: kernel.Matrix[float64]{Data: a, Stride: k}, B: kernel.Matrix[float64]{Data: w, Stride: k, Transposed: true},
	}.Run()
}

// prediction returns the least-squares prediction for row i, after project.
func (t *batch) prediction(i int) []float64 { return row(t.projected, i, t.width)[:len(t.frame.free)] }

func convert[To, From kernel.Float](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = To(v)
	}
}
