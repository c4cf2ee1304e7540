package shard

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
)

// pairStream keeps the pairs' streams apart from others under the same seed.
const pairStream = 0x7061697273

// Batch fills row r of b and x with pair first+r, drawn from srcs[r].
type Batch = func(ctx context.Context, b, x *mat.Dense, first int, srcs []rand.Source) error

// worker is one goroutine's room for a batch.
type worker struct {
	batch   Batch
	seed    uint64
	largest float64 // that b's storage can hold
	b, x    *mat.Dense
	streams []rng.Source
	srcs    []rand.Source
	errs    []error
}

func newWorker(batch Batch, m *manifest) *worker {
	n := m.BatchSize
	w := &worker{
		batch: batch, seed: m.Seed, largest: math.MaxFloat64,
		b: mat.NewDense(n, m.B, nil), x: mat.NewDense(n, m.X, nil),
		streams: make([]rng.Source, n), srcs: make([]rand.Source, n), errs: make([]error, n),
	}
	if m.Float32 {
		w.largest = math.MaxFloat32
	}
	return w
}

// simulate makes the batch that starts at first, and sets errs for the n pairs
// of it that are wanted.
func (w *worker) simulate(ctx context.Context, first, n int) {
	err := w.call(ctx, w.b, w.x, first)
	for r := range n {
		w.errs[r] = err
		if err != nil && len(w.errs) > 1 && ctx.Err() == nil {
			b, x := w.b.RawRowView(r), w.x.RawRowView(r)
			w.errs[r] = w.call(ctx, mat.NewDense(1, len(b), b), mat.NewDense(1, len(x), x), first+r)
		}
		w.errs[r] = cmp.Or(w.errs[r], checkValues("b", w.b.RawRowView(r), w.largest), checkValues("x", w.x.RawRowView(r), math.MaxFloat64))
	}
}

func (w *worker) call(ctx context.Context, b, x *mat.Dense, first int) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	rows, _ := b.Dims()
	for r := range rows {
		w.streams[r].Seed(rng.Derive(w.seed, pairStream, uint64(first+r)))
		w.srcs[r] = &w.streams[r]
	}
	b.Zero()
	x.Zero()
	return w.batch(ctx, b, x, first, w.srcs[:rows])
}

func checkValues(side string, values []float64, largest float64) error {
	for j, v := range values {
		switch {
		case math.Abs(v) <= largest:
		case math.IsNaN(v) || math.IsInf(v, 0):
			return fmt.Errorf("%s[%d] is %v", side, j, v)
		default:
			return fmt.Errorf("%s[%d] is %v, too large for Float32", side, j, v)
		}
	}
	return nil
}
