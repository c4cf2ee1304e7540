package learn

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// state is the part of a run that a checkpoint holds as JSON.
type state struct {
	// Losses holds the held-out loss after each pass.
	Losses []float64
	// Cooling, if not zero, is the pass after which the rate falls to nothing, at pass Last.
	Cooling, Last int
	Steps         int
	// Scores holds the search's score after some numbers of passes.
	Scores map[int]float64
}

// run trains one network with SOAP. Held-out pairs judge a moving average of its weights.
type run struct {
	state
	search              *Search
	seed                uint64
	live, average, best *likelihood.Network
	params, averages    []*layer.Param
	soap                *optim.SOAP[float32]

	heldOut []view.Rows
	shards  []*shard
	tapes   []*layer.Tape
}

// shard is one goroutine's part of a step.
type shard struct {
	tape    layer.Tape
	src     rng.Source
	b, x, s []float64
	inputs  []float32
	u       view.Rows
	err     error
}

const shardRows = 128

func (h *Search) newRun(v *view.View, a likelihood.Architecture) (*run, error) {
	r := &run{state: state{Scores: map[int]float64{}}, search: h, seed: rng.Derive(h.Seed, stream.Step, uint64(len(h.runs)))}
	var err error
	if r.live, err = likelihood.New(a, v, h.Scores.Dim()); err != nil {
		return nil, err
	}
	r.live.Start(h.linear(v), rng.NewSource(r.seed, stream.Weights))
	r.average, r.best = r.live.Clone(), r.live.Clone()
	r.params, r.averages = r.live.Weights.Params(), r.average.Weights.Params()
	r.soap, err = optim.NewSOAP(r.params, optim.AdamSettings{Beta1: 0.9, Beta2: 0.99, ClipNorm: 1})
	if err != nil {
		return nil, err
	}
	h.runs = append(h.runs, r)
	return r, h.Checkpoint.restore(r, len(h.runs)-1)
}

// loss returns the least held-out loss of the first passes.
func (r *run) loss(passes int) float64 { return slices.Min(r.Losses[:min(passes, len(r.Losses))]) }

// rest frees the memory of the steps.
func (r *run) rest() { r.heldOut, r.shards, r.tapes = nil, nil, nil }

// small reports whether the network is of the trials' size, on pairs enough for
// more and bolder steps than one that must fit closely takes.
func (r *run) small() bool {
	return r.live.Width <= 64 && !r.search.Focused && r.search.Train.Len() >= 6000
}

func (r *run) rate(steps int) float64 {
	const warmup = 20
	moments, _ := r.soap.State()
	// Few inputs allow a close fit, which wants small steps.
	inputs := float64(max(4, min(r.search.Scores.Dim(), 32)))
	if r.small() && r.live.Depth > 0 {
		inputs = max(inputs, 16)
	}
	rate := 0.02 * math.Sqrt(inputs/float64(max(64, r.live.Width))) * min(1, float64(moments.Steps+1)/warmup)
	switch {
	case r.live.Depth == 0:
		rate *= 10 // each weight has far to go, with no others to share the way
	case r.live.Ridged:
		rate *= 1.4
	}
	if r.Cooling > 0 {
		rate *= max(0, min(1, float64(r.Last*steps-moments.Steps)/float64((r.Last-r.Cooling)*steps)))
	}
	return rate
}

// pass trains on as many pairs as there are, up to a limit, and judges the result.
func (r *run) pass(ctx context.Context) error {
	h := r.search
	batch, steps := h.batches(r)
	for len(r.shards) < numeric.CeilDiv(batch, shardRows) {
		r.shards = append(r.shards, new(shard))
		r.tapes = append(r.tapes, &r.shards[len(r.shards)-1].tape)
	}
	key := rng.Derive(r.seed, stream.Order, uint64(len(r.Losses)))
	order := stream.NewShuffle(h.Train.Len(), key)
	for i := range steps {
		parallel.For(len(r.shards), parallel.Func(func(k int) {
			from := i*batch + k*shardRows
			r.shards[k].err = r.gradient(r.shards[k], order, from, min(from+shardRows, (i+1)*batch), key)
		}))
		err := ctx.Err()
		for _, s := range r.shards {
			err = cmp.Or(err, s.err)
		}
		if err == nil {
			err = r.step(r.rate(steps))
		}
		if err != nil {
			return err
		}
	}
	r.judge()
	return nil
}

// gradient leaves on the shard's tape that of the pairs at a range of places.
func (r *run) gradient(s *shard, order stream.Shuffle, from, to int, key uint64) error {
	h, n := r.search, to-from
	q := h.Scores.Dim()
	s.b, s.x, s.s, s.inputs = kernel.Grow(s.b, n*h.Layout.B), kernel.Grow(s.x, h.Layout.X), kernel.Grow(s.s, q), kernel.Grow(s.inputs, n*q)
	for i := range n {
		if err := h.Train.Read(numeric.Row(s.b, i, h.Layout.B), s.x, order.At(from+i), key, &s.src); err != nil {
			return err
		}
		h.Scores.InputsOfX(numeric.Row(s.inputs, i, q), s.x, s.s)
	}
	s.src.Seed(rng.Derive(key, uint64(from)))
	r.live.View.Apply(&s.u, s.b, n, rand.New(&s.src))
	s.tape.Reset()
	logProbs := r.live.Given(s.tape.Const(s.inputs, n, q), true).LogProb(&s.u)
	s.tape.Backward(logProbs.Sum().Scale(-1 / float32(shardRows*len(r.shards))))
	return nil
}

func (r *run) step(rate float64) error {
	moments, _ := r.soap.State()
	switch err := r.soap.Step(rate, r.tapes...); {
	case errors.Is(err, optim.ErrNotFinite): // one wild pair, or a divergence that judge will undo
		moments.Steps++
		return nil
	case err != nil:
		return err
	}
	r.live.Decay(rate * r.search.weightDecay(r))
	// The average reaches back over about a tenth of the steps so far.
	share := 1 / (1 + float32(min(moments.Steps/10, 300)))
	for k, p := range r.averages {
		kernel.Combine(p.Data, share, r.params[k].Data, 1-share, p.Data)
	}
	return nil
}

// judge records the held-out loss, and keeps the best weights.
func (r *run) judge() {
	if r.heldOut == nil {
		r.heldOut = r.search.viewHeldOut(r.live.View)
	}
	loss := r.search.heldOutLoss(r.average, r.heldOut, &r.shards[0].tape)
	switch {
	case !numeric.IsFinite(loss):
		loss = math.MaxFloat32
		r.live.Weights.CopyFrom(r.best.Weights)
		r.average.Weights.CopyFrom(r.best.Weights)
	case len(r.Losses) == 0 || loss < slices.Min(r.Losses):
		r.best.Weights.CopyFrom(r.average.Weights)
	}
	r.Losses = append(r.Losses, loss)
}
