package train

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// Epoch is ved.Epoch.
type Epoch struct{ Loss, HeldOutLoss, Rate float64 }

// State is the part of a run that a checkpoint holds as JSON.
type State struct {
	History []Epoch
	// Epoch counts the passes made, also those that diverged.
	Epoch, BestEpoch int
	// Initial and Best are held-out losses.
	Initial, Best float64
	Plateau       optim.Plateau
	Steps         int
	Recoveries    int
	Stopped       bool
	// Cooling, if not zero, is the epoch after which a steady rate falls to nothing, at epoch Last.
	Cooling, Last int `json:",omitempty"`
	// Scores holds what a search measured after some numbers of epochs.
	Scores map[int]float64 `json:",omitempty"`
}

// BestWithin returns the lowest held-out loss in the first epochs.
func (s *State) BestWithin(epochs int) float64 {
	best := s.Initial
	for _, e := range s.History[:min(epochs, len(s.History))] {
		best = min(best, e.HeldOutLoss)
	}
	return best
}

// Run trains one network. Held-out pairs judge a moving average of its weights,
// which is free of most of the noise of single steps. Between epochs the task's
// network has the average that did best.
type Run[T Task] struct {
	State
	Task T
	loop
}

// Schedule returns how the run is trained.
func (r *Run[T]) Schedule() recipe.Schedule { return r.schedule }

// Replay returns the schedule that takes the run's steps up to its best epoch again, on so many pairs.
func (r *Run[T]) Replay(pairs int) recipe.Schedule {
	s := r.schedule
	s.Pairs, s.Epochs, s.Replay = pairs, r.BestEpoch, []float64{0}
	for _, e := range r.History[:r.BestEpoch] {
		s.Replay = append(s.Replay, e.Rate)
	}
	return s
}

func (r *Run[T]) rate(step int) float64 {
	s := &r.schedule
	if at := len(r.History); s.Replay != nil { // the plateau's rate falls only on a divergence
		share := float64(step+1) / float64(s.Steps)
		return ((1-share)*s.Replay[at] + share*s.Replay[at+1]) * r.Plateau.Rate / s.Rate
	}
	if !s.Steady {
		total := min(float64(s.Epochs)*float64(s.Steps), math.MaxInt32)
		return optim.Cosine{Peak: r.Plateau.Rate, Floor: r.Plateau.Floor, Steps: int(total), Warmup: s.Warmup}.Rate(r.moments.Steps)
	}
	rate := r.Plateau.Rate * min(1, float64(r.moments.Steps+1)/float64(s.Warmup))
	if r.Cooling > 0 {
		rate *= min(1, (float64(r.Last-len(r.History))-float64(step)/float64(s.Steps))/float64(r.Last-r.Cooling))
	}
	return rate
}

// pass trains for one epoch. Alone says that no other run is training beside it.
func (r *Run[T]) pass(ctx context.Context, alone bool) (err error) {
	r.divide(alone)
	defer r.show(r.best)
	if r.Epoch == 0 {
		if r.Initial, err = r.task.HeldOutLoss(ctx); err != nil {
			return err
		}
		if !numeric.IsFinite(r.Initial) {
			r.Initial = math.MaxFloat32
		}
		r.Best = r.Initial
	}
	r.Epoch++
	r.show(r.live)
	epoch, err := r.trainEpoch(ctx)
	if epoch.HeldOutLoss = epoch.Loss; err == nil && r.schedule.Replay == nil {
		r.show(r.average)
		epoch.HeldOutLoss, err = r.task.HeldOutLoss(ctx)
	}
	switch {
	case errors.Is(err, optim.ErrNotFinite), err == nil && r.diverged(epoch):
		return r.retreat()
	case err == nil:
		r.record(epoch)
	}
	return err
}

func (r *Run[T]) trainEpoch(ctx context.Context) (epoch Epoch, err error) {
	r.shuffle(rng.Derive(r.seed, stream.Order, uint64(r.Epoch)))
	forgiven := min(numeric.CeilDiv(r.schedule.Steps, recipe.WildEvery), r.schedule.Steps/2)
	for i := range r.schedule.Steps {
		if err := ctx.Err(); err != nil {
			return epoch, err
		}
		epoch.Rate = r.rate(i)
		loss, err := r.step(i, epoch.Rate)
		switch {
		case errors.Is(err, optim.ErrNotFinite) && forgiven > 0:
			forgiven--
		case err != nil:
			return epoch, err
		default:
			epoch.Loss += loss / float64(r.schedule.Pairs)
		}
	}
	return epoch, nil
}

// Step trains on batch number i of the last epoch again. It is for benchmarks.
func (r *Run[T]) Step(i int) error {
	r.divide(true)
	r.show(r.live)
	r.shuffle(r.orderKey)
	_, err := r.step(i, r.rate(i))
	return err
}

func (r *Run[T]) record(epoch Epoch) {
	r.History = append(r.History, epoch)
	if epoch.HeldOutLoss < r.Best || r.schedule.Replay != nil {
		r.Best, r.BestEpoch = epoch.HeldOutLoss, len(r.History)
		r.best.copyFrom(r.average)
	}
	if s := &r.schedule; !s.Steady && s.Replay == nil {
		r.Plateau.Observe(epoch.HeldOutLoss)
		r.Stopped = len(r.History) >= s.Epochs || len(r.History)-r.BestEpoch >= s.Patience
	}
}

// diverged reports whether an epoch blew up. One huge loss of the two may come
// from a wild pair. Above the usual rate it is likelier a spike that left the
// units dead, after which the losses look tame again.
func (r *Run[T]) diverged(e Epoch) bool {
	loss := min(e.Loss, e.HeldOutLoss)
	if r.Plateau.Rate > r.schedule.UsualRate {
		loss = max(e.Loss, e.HeldOutLoss)
	}
	ceiling := r.Initial + recipe.DivergedBy*float64(r.schedule.Values) + math.Abs(r.Initial)
	return !numeric.IsFinite(e.Loss+e.HeldOutLoss) || loss > ceiling
}

// ErrDiverged reports a run that diverged too often to go on.
var ErrDiverged = errors.New("the loss diverged")

// retreat goes back to the best weights after a divergence, at a lower rate.
func (r *Run[T]) retreat() error {
	r.Recoveries++
	if r.Stopped = r.Recoveries > recipe.MaxRecoveries; r.Stopped {
		return fmt.Errorf("%w at every learning rate from %g to %g", ErrDiverged, r.schedule.Rate, r.Plateau.Rate)
	}
	r.live.copyFrom(r.best)
	r.average.copyFrom(r.best)
	clear(r.moments.Mean)
	clear(r.moments.Square)
	r.moments.Steps = 0
	r.Plateau.Rate = min(r.Plateau.Rate/recipe.RateCut, r.schedule.UsualRate)
	r.Plateau.Floor = min(r.Plateau.Floor, r.Plateau.Rate)
	return nil
}
