package ved

import (
	"cmp"
	"context"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
)

// shard is one goroutine's part of a step.
type shard struct {
	batch
	src  rng.Source
	loss float64
	err  error
}

// divide sets how many shards a step has. It decides the order of sums, so it
// depends on how many runs share the machine but not on the machine.
func (r *run) divide(alone bool) {
	n := 1
	if alone && r.corpus.Shape == nil {
		n = max(1, min(r.batch/shardRows, maxShards))
	}
	for len(r.shards) < n {
		r.shards = append(r.shards, new(shard))
	}
	r.tapes = r.tapes[:0]
	for _, s := range r.shards[:n] {
		r.tapes = append(r.tapes, &s.tape)
	}
}

// Run finds the gradient of one shard of the step.
func (r *run) Run(i int) {
	s, c, rows := r.shards[i], r.corpus, r.to-r.from
	s.indices, s.loss = s.indices[:0], 0
	for at := r.from + i*rows/len(r.tapes); at < r.from+(i+1)*rows/len(r.tapes); at++ {
		s.indices = append(s.indices, c.index(c.held+r.order.at(at)))
	}
	if s.err = s.load(c, r.frame, r.order.key); s.err != nil || s.n == 0 {
		return
	}
	s.src.Seed(rng.Derive(r.order.key, uint64(r.from), uint64(i)))
	var loss *tensor
	loss, s.loss = r.objective(r.live, s)
	s.tape.Backward(loss.Scale(1 / float32(rows)))
}

// objective returns the loss of a loaded shard, and its value in the user's units.
func (r *run) objective(n *network, s *shard) (loss *tensor, value float64) {
	n.project(&s.batch)
	settings := r.corpus.settings
	noise := s.tape.Zeros(s.n*settings.latentDraws(r.decoder), n.latents)
	kernel.Normal(noise.Data(), &s.src)
	loss = n.loss(settings.Objective, n.encoder.Forward(n.input(&s.batch)), n.residuals(&s.batch), noise)
	return loss, float64(loss.Item()) + float64(s.n)*n.logDet - kernel.Sum(s.logSlope)
}

// step trains on batch number i of the epoch, and returns the sum of its losses.
func (r *run) step(i int) (loss float64, err error) {
	train, steps := int64(r.corpus.train), int64(r.steps)
	r.from, r.to = int(int64(i)*train/steps), int(int64(i+1)*train/steps)
	parallel.For(len(r.tapes), r)
	for _, s := range r.shards[:len(r.tapes)] {
		loss, err = loss+s.loss, cmp.Or(err, s.err)
	}
	if err == nil {
		err = r.adam.Step(r.currentRate(), r.tapes...)
	}
	if done := r.adam.State().Steps; err == nil && (done%averageEvery == 0 || i == r.steps-1) {
		// The average reaches back over about a tenth of the steps so far.
		share := averageEvery / (averageEvery + float32(min(done/10, 2000)))
		for k, p := range r.averageParams {
			kernel.Combine(p.Data, share, r.liveParams[k].Data, 1-share, p.Data)
		}
	}
	return loss, err
}

// heldOutLoss returns the mean loss of n, with the same noise every time.
func (r *run) heldOutLoss(ctx context.Context, n *network) (float64, error) {
	c, workers := r.corpus, len(r.tapes)
	rows := min(c.chunkRows(), r.batch)
	losses := make([]float64, ceilDiv(c.held, rows))
	err := parallel.Each(ctx, parallel.Workers(workers), len(losses), func(worker, i int) error {
		s := r.shards[worker]
		if err := s.loadPlaces(ctx, c, r.frame, i*rows, min(c.held, (i+1)*rows), 0); err != nil {
			return err
		}
		s.src.Seed(rng.Derive(c.settings.Seed, streamFixed, uint64(i)))
		_, losses[i] = r.objective(n, s)
		return nil
	})
	return kernel.Sum(losses) / float64(c.held), err
}
