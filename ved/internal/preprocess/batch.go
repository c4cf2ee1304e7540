package preprocess

import (
	"context"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Batch holds N rows of pairs on their way through a pipeline. It is the
// working memory of one goroutine.
type Batch struct {
	Pipeline *Pipeline
	N        int
	// Indices are the pairs that Load reads.
	Indices []int
	U, X    []float64
	// S is the standardised QoI, and LogSlope what their map returned.
	S, LogSlope []float64
	// Cells is U or its block means, after Project.
	Cells []float64
	gapWork

	raw              []float64 // b as it was given, for a series
	means, projected []float64
	sines, phases    []float64
	width            int // of projected

	set     *pairs.Set
	key     uint64
	readers [MaxParts]reader
}

// MaxParts is the most goroutines that share the rows of a batch.
const MaxParts = 8

type reader struct {
	src    rng.Source
	err    error
	hidden []bool
	_      [64]byte // keeps readers on separate cache lines
}

// Resize makes room for n rows.
func (t *Batch) Resize(p *Pipeline, n int) {
	t.Pipeline, t.N, t.set = p, n, nil
	if p.Gaps {
		t.Missing = kernel.Grow(t.Missing, n*p.B)
	}
	if p.Series != nil {
		t.raw = kernel.Grow(t.raw, n*p.B)
	}
	t.U, t.X = kernel.Grow(t.U, n*p.B), kernel.Grow(t.X, n*p.X)
	t.S, t.LogSlope = kernel.Grow(t.S, n*p.Q()), kernel.Grow(t.LogSlope, n)
}

// Parts returns how many goroutines the size of the batch repays.
func (t *Batch) Parts() int { return min(MaxParts, t.N, 1+len(t.U)/16384) }

// Part returns the rows of one of them.
func (t *Batch) Part(part int) (from, to int) {
	return part * t.N / t.Parts(), (part + 1) * t.N / t.Parts()
}

// Load reads and standardises the pairs in t.Indices, with the noise of key.
func (t *Batch) Load(set *pairs.Set, p *Pipeline, key uint64) error {
	t.Resize(p, len(t.Indices))
	t.set, t.key = set, key
	parallel.For(t.Parts(), (*loading)(t))
	for i := range t.Parts() {
		if err := t.readers[i].err; err != nil {
			return err
		}
	}
	return nil
}

type loading Batch

func (t *loading) Run(part int) {
	r, p := &t.readers[part], t.Pipeline
	from, to := (*Batch)(t).Part(part)
	for i := from; i < to; i++ {
		u, x := numeric.Row(t.U, i, p.B), numeric.Row(t.X, i, p.X)
		r.err = t.set.Read(u, x, t.Indices[i], t.key, &r.src)
		if r.err != nil {
			return
		}
		if p.Masks != nil {
			(*Batch)(t).hide(r, i, from)
		}
		(*Batch)(t).Standardise(i)
		t.LogSlope[i] = p.standardQoI(numeric.Row(t.S, i, p.Q()), x, t.Indices[i])
		for k := 0; t.key != 0 && k < len(p.ignored); k++ { // key 0 is for judging, not training
			r.src.Seed(rng.Derive(t.key, uint64(t.Indices[i]), uint64(k)))
			p.ignored[k].redraw(numeric.Row(t.S, i, p.Q()), &r.src)
		}
	}
}

// Standardise turns row i of U from b into u.
func (t *Batch) Standardise(i int) {
	p := t.Pipeline
	u := numeric.Row(t.U, i, p.B)
	if p.Series != nil {
		copy(numeric.Row(t.raw, i, p.B), u)
	}
	p.Observation.Standardise(u)
	if p.Gaps {
		t.markGaps(i)
	}
}

// LoadPlaces loads the pairs at a range of places in the set's order.
func (t *Batch) LoadPlaces(ctx context.Context, set *pairs.Set, p *Pipeline, from, to int, key uint64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t.Indices = t.Indices[:0]
	for place := from; place < to; place++ {
		t.Indices = append(t.Indices, set.Index(place))
	}
	return t.Load(set, p, key)
}

// each visits a range of places in loaded and coarsened batches, with the noise of key.
func (p *Pipeline) each(ctx context.Context, set *pairs.Set, from, to int, key uint64, visit func(t *Batch)) error {
	var t Batch
	for at := from; at < to; at += p.ChunkRows() {
		if err := t.LoadPlaces(ctx, set, p, at, min(to, at+p.ChunkRows()), key); err != nil {
			return err
		}
		t.coarsen()
		visit(&t)
	}
	return nil
}

// eachTraining visits up to so many training pairs.
func (p *Pipeline) eachTraining(ctx context.Context, set *pairs.Set, most int, visit func(t *Batch)) error {
	return p.each(ctx, set, set.Held, set.Held+min(set.Train, most), 0, visit)
}

func (t *Batch) coarsen() {
	blocks, length := t.Pipeline.blocks(), t.Pipeline.B
	if blocks.Cells() == length {
		t.Cells = t.U
		return
	}
	t.means = kernel.Grow(t.means, t.N*blocks.Cells())
	for i := range t.N {
		blocks.Average(numeric.Row(t.means, i, blocks.Cells()), numeric.Row(t.U, i, length))
	}
	t.Cells = t.means
}

// Project finds the least-squares prediction of s and the first axes whitened
// principal components, for every row.
func (t *Batch) Project(axes int) {
	t.coarsen()
	if t.Pipeline.Gaps {
		t.fillGaps()
	}
	t.width = t.Pipeline.Q() + axes
	t.projected = kernel.Grow(t.projected, t.N*t.width)
	t.Pipeline.Linear.Project(t.projected, t.Cells, t.N, t.width)
	if t.Pipeline.sines != nil {
		t.findPhases()
		for i := range t.N {
			kernel.AddScaled(t.Prediction(i), 1, t.Phases(i))
		}
	}
}

// Projected returns row i's prediction and then its components.
func (t *Batch) Projected(i int) []float64 { return numeric.Row(t.projected, i, t.width) }

// Prediction returns the least-squares prediction for row i.
func (t *Batch) Prediction(i int) []float64 { return t.Projected(i)[:t.Pipeline.Q()] }

// Predictions returns those of all rows, which start stride values apart.
func (t *Batch) Predictions() (all []float64, stride int) { return t.projected, t.width }
