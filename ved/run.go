package ved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/optim"
)

// Epoch records one pass of a network over the training pairs. Losses are the
// objective for one pair, with densities in the user's units.
type Epoch struct {
	Loss, HeldOutLoss float64
	// Rate is the learning rate at the end of the pass.
	Rate float64
}

// schedule is how the networks of one Fit are trained.
type schedule struct {
	epochs, batch, steps int // steps in an epoch
	rate                 float64
}

func newSchedule(c *corpus) schedule {
	s := c.settings
	p := schedule{batch: int(tune("batch", 128)), rate: cmp.Or(s.Rate, tune("rate", 0.004))}
	steps, least := int(tune("steps", 10000)), 50
	switch {
	case c.Shape != nil:
		p.batch, steps, least = 32, int(tune("steps", 2000)), 20
	case c.train < 2000:
		p.batch = 64
	case c.train >= 30000:
		p.batch = 256
	}
	if s.Objective == Paper {
		p.rate = cmp.Or(s.Rate, 5e-2)
	}
	p.batch = min(cmp.Or(s.BatchSize, p.batch), c.train)
	p.steps = ceilDiv(c.train, p.batch)
	p.epochs = cmp.Or(s.Epochs, min(max(steps/p.steps, least), 400))
	return p
}

// patience is the number of epochs without a new best that ends a run.
func (p schedule) patience() int { return min(max(8, p.epochs/int(tune("pat", 6))), 60) }

const (
	floorRate     = 1e-4 // the paper's lowest
	averageEvery  = 4    // steps between updates of the average weights
	maxRecoveries = 12
	shardRows     = 64
	maxShards     = 16
)

// runState is the part of a run that a checkpoint holds as JSON.
type runState struct {
	History []Epoch
	// Epoch counts the passes made, also those that diverged.
	Epoch, BestEpoch int
	// Initial and Best are held-out losses.
	Initial, Best float64
	Plateau       optim.Plateau
	Steps         int
	Recoveries    int
	Stopped       bool
}

// run trains one network. Held-out pairs judge a moving average of its weights,
// which is free of most of the noise of single steps.
type run struct {
	runState
	design
	schedule
	corpus *corpus
	frame  *frame
	seed   uint64

	live, average, best       *network
	liveParams, averageParams []*param
	adam                      *optim.Adam[float32]

	// The step under way, cut into shards that sum their gradients in order.
	order    shuffle
	from, to int
	shards   []*shard
	tapes    []*autodiff.Tape[float32]
}

type shard struct {
	batch
	src  rng.Source
	loss float64
	err  error
}

func newRun(c *corpus, f *frame, d design, id int) (*run, error) {
	r := &run{design: d, schedule: newSchedule(c), corpus: c, frame: f, seed: rng.Derive(c.settings.Seed, streamStep, uint64(id))}
	var err error
	if r.live, err = draft(c, f, d, rng.NewSource(r.seed, streamWeights)); err != nil {
		return nil, err
	}
	for _, twin := range []**network{&r.average, &r.best} {
		if *twin, err = newNetwork(f, r.live.architecture, r.live.weights.clone(), r.live.factor); err != nil {
			return nil, err
		}
	}
	r.liveParams, r.averageParams = r.live.params(), r.average.params()
	r.Plateau = optim.Plateau{Rate: r.rate, Floor: min(floorRate, r.rate), Patience: r.patience() / int(tune("plat", 2))}
	settings := optim.AdamSettings{}
	if c.settings.Objective == Calibrated {
		settings = optim.AdamSettings{Beta2: 0.99, WeightDecay: tune("wd", 0.03), ClipNorm: 5}
	}
	r.adam, err = optim.NewAdam(r.liveParams, settings)
	return r, err
}

func (r *run) currentRate() float64 {
	total := float64(r.epochs) * float64(r.steps)
	cosine := optim.Cosine{Peak: r.Plateau.Rate, Floor: r.Plateau.Floor, Steps: int(min(total, math.MaxInt32)), Warmup: int(min(100, total/10))}
	return cosine.Rate(r.adam.State().Steps)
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
	fillNormal(noise.Data(), &s.src)
	loss = n.loss(settings.Objective, n.encoder.Forward(n.input(&s.batch)), n.residuals(&s.batch), noise)
	return loss, float64(loss.Item()) + float64(s.n)*n.logDet - kernel.Sum(s.logSlope)
}

func fillNormal(dst []float32, src *rng.Source) {
	r := rand.New(src)
	for i := range dst {
		dst[i] = float32(r.NormFloat64())
	}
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
		share := averageEvery / (averageEvery + float32(min(done/averageWindow, 2000)))
		for k, p := range r.averageParams {
			kernel.Combine(p.Data, share, r.liveParams[k].Data, 1-share, p.Data)
		}
	}
	return loss, err
}

var averageWindow = int(tune("window", 10))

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

// pass trains for one epoch.
func (r *run) pass(ctx context.Context, alone bool) (err error) {
	r.divide(alone)
	if r.Epoch == 0 {
		if r.Initial, err = r.heldOutLoss(ctx, r.best); err != nil {
			return err
		}
		if !isFinite(r.Initial) {
			r.Initial = math.MaxFloat32
		}
		r.Best = r.Initial
	}
	r.Epoch++
	r.order = newShuffle(r.corpus.train, rng.Derive(r.seed, streamOrder, uint64(r.Epoch)))
	var record Epoch
	for i := 0; i < r.steps && err == nil; i++ {
		var loss float64
		if err = ctx.Err(); err == nil {
			record.Rate = r.currentRate()
			loss, err = r.step(i)
		}
		record.Loss += loss / float64(r.corpus.train)
	}
	if err == nil {
		record.HeldOutLoss, err = r.heldOutLoss(ctx, r.average)
	}
	if err != nil && !errors.Is(err, optim.ErrNotFinite) {
		return err
	}
	ceiling := r.Initial + 1000*float64(r.live.q) + math.Abs(r.Initial)
	if err != nil || !isFinite(record.Loss+record.HeldOutLoss) || min(record.Loss, record.HeldOutLoss) > ceiling {
		return r.retreat()
	}
	r.History = append(r.History, record)
	if record.HeldOutLoss < r.Best {
		r.Best, r.BestEpoch = record.HeldOutLoss, len(r.History)
		r.best.weights.copyFrom(r.average.weights)
	}
	r.Plateau.Observe(record.HeldOutLoss)
	r.Stopped = len(r.History) >= r.epochs || len(r.History)-r.BestEpoch >= r.patience()
	return nil
}

// retreat goes back to the best weights after a divergence, at a lower rate.
func (r *run) retreat() error {
	if r.Recoveries++; r.Recoveries > maxRecoveries {
		if r.Stopped = true; len(r.History) > 0 {
			return nil
		}
		return fmt.Errorf("the loss diverged at every learning rate from %g to %g; lower Rate, or check the data and the Network", r.rate, r.Plateau.Rate)
	}
	r.live.weights.copyFrom(r.best.weights)
	r.average.weights.copyFrom(r.best.weights)
	clear(r.adam.State().Mean)
	clear(r.adam.State().Square)
	r.adam.State().Steps = 0
	r.Plateau.Rate = min(r.Plateau.Rate/5, 0.1)
	r.Plateau.Floor = min(r.Plateau.Floor, r.Plateau.Rate)
	return nil
}

func (w weights) copyFrom(source weights) {
	for name, p := range w {
		copy(p.Data, source[name].Data)
	}
}

// bestWithin returns the lowest held-out loss in the first epochs of the run.
func (r *run) bestWithin(epochs int) float64 {
	best := r.Initial
	for _, e := range r.History[:min(epochs, len(r.History))] {
		best = min(best, e.HeldOutLoss)
	}
	return best
}
