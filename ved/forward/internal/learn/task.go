package learn

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
	"github.com/go-uq/gouq/ved/internal/train"
)

// task is a forward density as package train sees it.
type task struct {
	*likelihood.Network
	search  *Search
	heldOut []view.Rows // in chunks
	shards  []*shard
}

type run = train.Run[*task]

// shard is one goroutine's memory.
type shard struct {
	tape    layer.Tape
	noise   rng.Source
	b, x, s []float64
	inputs  []float32
	u       view.Rows
}

func (h *Search) start(v *view.View, family string, l recipe.Layers) (*run, error) {
	return h.group.Start(h.recipe.Schedule(l, v.Dim()), h.draft(v, likelihood.Architecture{Family: family, Width: l.Width, Depth: l.Depth, Ridged: l.Ridged, Local: h.recipe.Local()}))
}

// draft starts a network from a Gaussian about least squares.
func (h *Search) draft(v *view.View, a likelihood.Architecture) func(rand.Source) (*task, error) {
	return func(src rand.Source) (*task, error) {
		n, err := likelihood.New(a, v, h.Scores.Dim())
		if err != nil {
			return nil, err
		}
		if n.Start(v.Slopes(h.Sample.B, h.sampleInputs), src); a.Local {
			n.Place(h.sampleInputs, src)
		}
		return &task{Network: n, search: h}, nil
	}
}

func (t *task) Parameters() layer.Weights { return t.Weights }

func (t *task) Len() int { return t.search.Train.Len() }

func (t *task) SetShards(n int) {
	if t.shards = train.Shards(t.shards, n); n == 0 {
		t.heldOut = nil
	}
}

func (t *task) BatchLoss(shard int, pairs []int, key uint64, src *rng.Source) (*layer.Tensor, float64, error) {
	h, s, n := t.search, t.shards[shard], len(pairs)
	q := h.Scores.Dim()
	s.b, s.x, s.s, s.inputs = kernel.Grow(s.b, n*h.Layout.B), kernel.Grow(s.x, h.Layout.X), kernel.Grow(s.s, q), kernel.Grow(s.inputs, n*q)
	for i, pair := range pairs {
		if h.inSample {
			copy(numeric.Row(s.b, i, h.Layout.B), h.Sample.B.RawRowView(pair))
			numeric.Convert(numeric.Row(s.inputs, i, q), h.sampleInputs.RawRowView(pair))
			continue
		}
		if err := h.Train.Read(numeric.Row(s.b, i, h.Layout.B), s.x, pair, key, &s.noise); err != nil {
			return nil, 0, err
		}
		h.Scores.InputsOfX(numeric.Row(s.inputs, i, q), s.x, s.s)
	}
	t.View.Apply(&s.u, s.b, n, rand.New(src))
	s.tape.Reset()
	loss := t.Given(s.tape.Const(s.inputs, n, q), true).LogProb(&s.u).Sum().Scale(-1)
	return loss, float64(loss.Item()) - kernel.Sum(s.u.LogSlope), nil
}

// HeldOutLoss returns the mean of −ln p(b | x), in which no wild pair decides.
func (t *task) HeldOutLoss(ctx context.Context) (float64, error) {
	const chunkRows = 128
	h, tape := t.search, &t.shards[0].tape
	if t.heldOut == nil {
		r := rng.New(h.Seed, stream.Fixed)
		for b := range slices.Chunk(h.HeldOut.B.RawMatrix().Data, chunkRows*h.Layout.B) {
			var u view.Rows
			t.View.Apply(&u, b, len(b)/h.Layout.B, r)
			t.heldOut = append(t.heldOut, u)
		}
	}
	q, losses := h.Scores.Dim(), make([]float64, 0, h.HeldOut.Len())
	for c := range t.heldOut {
		u := &t.heldOut[c]
		tape.Reset()
		inputs := tape.Const(h.heldInputs[len(losses)*q:][:u.N*q], u.N, q)
		for i, logProb := range t.Given(inputs, false).LogProb(u).Data() {
			losses = append(losses, -float64(logProb)-u.LogSlope[i])
		}
	}
	slices.Sort(losses) // NaN comes first
	last := len(losses) - 1 - len(losses)/recipe.WildPairs
	return (kernel.Sum(losses[:last]) + float64(len(losses)-last)*losses[last]) / float64(len(losses)), ctx.Err()
}

// widen gives the network the spread that suits held-out pairs, and returns what that adds to ln σ.
func (t *task) widen(ctx context.Context) (logFactor float64, err error) {
	t.Network = t.Clone() // the checkpoint keeps the weights as they were trained
	t.SetShards(1)
	loss, err := t.HeldOutLoss(ctx)
	for step := 0; step < recipe.MostWidenings && err == nil; step++ {
		narrower := loss
		t.Widen(recipe.WideningStep)
		if loss, err = t.HeldOutLoss(ctx); !(loss < narrower) {
			t.Widen(-recipe.WideningStep)
			break
		}
		logFactor += recipe.WideningStep
	}
	return logFactor, err
}
