package learn

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/mat"
)

// Search trains the networks of one fit. Each of its choices depends only on the
// first passes of earlier runs, so a resumed search repeats them.
type Search struct {
	Seed   uint64
	Layout pairs.Layout
	Scores *column.NormalScores
	// Train is what is trained on, and Sample some of it.
	Train           Source
	Sample, HeldOut Sample
	// Passes is the most that a network makes. Zero sizes it from the network.
	Passes int
	// Focused says that the pairs crowd about one posterior, which must be fitted closely.
	Focused bool
	// Score compares networks whose densities are of different things. More is better.
	Score      func(*likelihood.Network) (float64, error)
	Checkpoint *Checkpoint
	Progress   func(stage string, done, total int)
	Warn       func(error)

	sampleInputs *mat.Dense
	heldInputs   []float32
	runs         []*run
}

// ErrConstant reports observations that never vary.
var ErrConstant = errors.New("every observation is the same")

const (
	// Trials last so many passes, and then the best go on for so many.
	shortTrial, longTrial = 3, 9
	// A network whose loss falls by steepFall between the two is too small.
	steepFall = 2.5
)

// Run returns the best network.
func (h *Search) Run(ctx context.Context) (*likelihood.Network, error) {
	rows, _ := h.Sample.B.Dims()
	h.sampleInputs, h.heldInputs = mat.NewDense(rows, h.Scores.Dim(), nil), h.inputs(h.HeldOut.X, h.HeldOut.Len())
	numeric.Convert(h.sampleInputs.RawMatrix().Data, h.inputs(h.Sample.X, rows))
	views := view.Candidates(h.Sample.B, h.sampleInputs)
	if len(views) == 0 {
		return nil, ErrConstant
	}
	winner, err := h.trials(ctx, views)
	if err != nil {
		return nil, err
	}
	passes := 50
	if !winner.small() {
		passes = 60
	}
	if fall := winner.loss(shortTrial) - winner.loss(longTrial); winner.live.Depth > 0 && fall > steepFall {
		a := likelihood.Architecture{Family: h.simplest(winner, fall), Width: 96, Depth: 4}
		passes = 100
		if h.Scores.Dim() > decoder.FewQoI { // it will run out of pairs before it runs out of steps
			a.Width, a.Depth, a.Ridged, passes = 128, 3, true, 50
		}
		if winner, err = h.newRun(winner.live.View, a); err != nil {
			return nil, err
		}
	}
	// Few pairs make few steps, and need more passes.
	_, steps := h.batches(winner)
	if err := h.finish(ctx, winner, cmp.Or(h.Passes, max(passes, passes*25/steps))); err != nil {
		return nil, err
	}
	return h.widened(winner.best), nil
}

// batches returns the pairs in a step, and the steps in a pass.
func (h *Search) batches(r *run) (batch, steps int) {
	const mostPairs = 16384
	n := min(h.Train.Len(), mostPairs)
	switch {
	case n >= 6000 && !r.small():
		batch = 256
	case n >= 1500:
		batch = 128
	default:
		batch = min(64, n)
	}
	return batch, n / batch
}

// weightDecay restrains a network more where the pairs are sparse: few, or with many inputs.
func (h *Search) weightDecay(r *run) float64 {
	q, floor := float64(h.Scores.Dim()), 120.0
	if r.small() {
		floor = max(floor, min(40*q*q, 900))
	}
	return min(2, max(floor, 1.5*q*q)/float64(h.Train.Len()))
}

// finish trains at a steady rate while that pays, and then lets the rate fall for as long again.
func (h *Search) finish(ctx context.Context, r *run, most int) error {
	const stage, clearGain = "training", 0.02
	for r.Cooling == 0 {
		done := len(r.Losses)
		stalled := done >= longTrial && r.loss(done*2/3)-r.loss(done) < clearGain
		if done >= max(1, most*2/5) || stalled {
			r.Cooling, r.Last = done, max(done, min(most, done*5/2))
		} else if err := h.advance(ctx, stage, done+1, most, r); err != nil {
			return err
		}
	}
	return h.advance(ctx, stage, r.Last, r.Last, r)
}

// advance trains the runs side by side, until each has made so many passes of the stage's total.
func (h *Search) advance(ctx context.Context, stage string, passes, total int, runs ...*run) error {
	for {
		active := slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return len(r.Losses) >= passes })
		if len(active) == 0 {
			return nil
		}
		err := parallel.Each(ctx, parallel.Workers(len(active)), len(active), func(_, i int) error { return active[i].pass(ctx) })
		if err != nil {
			return err
		}
		if err := h.Checkpoint.saveIfDue(h.runs); err != nil && h.Warn != nil {
			h.Warn(err)
		}
		if r := active[0]; h.Progress != nil {
			h.Progress(stage, len(r.Losses), total)
		}
	}
}
