package ved

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/go-uq/gouq/autodiff"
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

func newRun(c *corpus, f *frame, d design, id int) (*run, error) {
	if d.cut {
		f = c.cutFrame
	}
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
	r.Plateau = optim.Plateau{Rate: r.rate, Floor: min(floorRate, r.rate), Patience: r.patience() / 2}
	settings := optim.AdamSettings{}
	if c.settings.Objective == Calibrated {
		settings = optim.AdamSettings{Beta2: 0.99, WeightDecay: r.weightDecay(), ClipNorm: 5}
	}
	r.adam, err = optim.NewAdam(r.liveParams, settings)
	return r, err
}

func (r *run) currentRate() float64 {
	total := float64(r.epochs) * float64(r.steps)
	cosine := optim.Cosine{Peak: r.Plateau.Rate, Floor: r.Plateau.Floor, Steps: int(min(total, math.MaxInt32)), Warmup: int(min(100, total/10))}
	return cosine.Rate(r.adam.State().Steps)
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
	for i, skipped := 0, 0; i < r.steps && err == nil; i++ {
		var loss float64
		if err = ctx.Err(); err == nil {
			record.Rate = r.currentRate()
			loss, err = r.step(i)
		}
		if errors.Is(err, optim.ErrNotFinite) && skipped < r.steps/20 {
			skipped, loss, err = skipped+1, 0, nil // one wild pair is no divergence
		}
		record.Loss += loss / float64(r.corpus.train)
	}
	if err == nil {
		record.HeldOutLoss, err = r.heldOutLoss(ctx, r.average)
	}
	if err != nil && !errors.Is(err, optim.ErrNotFinite) {
		return err
	}
	if err != nil || r.diverged(record) {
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

// diverged reports whether an epoch blew up. One huge loss of the two may come
// from a wild pair. Above the usual rate it is likelier a spike that left the
// units dead, after which the losses look tame again.
func (r *run) diverged(e Epoch) bool {
	loss := min(e.Loss, e.HeldOutLoss)
	if r.Plateau.Rate > r.usualRate {
		loss = max(e.Loss, e.HeldOutLoss)
	}
	return !isFinite(e.Loss+e.HeldOutLoss) || loss > r.Initial+1000*float64(r.live.q)+math.Abs(r.Initial)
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
	r.Plateau.Rate = min(r.Plateau.Rate/5, r.usualRate)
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
