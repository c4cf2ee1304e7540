package learn

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
	"gonum.org/v1/gonum/mat"
)

// Search trains the networks of one fit.
type Search struct {
	Seed   uint64
	Layout pairs.Layout
	Scores *column.NormalScores
	// Train is what is trained on, and Sample some of it.
	Train           Source
	Sample, HeldOut Sample
	// Epochs and Focused are as in [recipe.Forward].
	Epochs  int
	Focused bool
	// From, if not nil, is a network to train on in place of the trials. It stays as it is.
	From *likelihood.Network
	// Score compares networks whose densities are of different things. More is better.
	Score      func(*likelihood.Network) (float64, error)
	Checkpoint *train.Checkpoint
	Progress   func(stage string, done, total int)
	Warn       func(error)

	recipe             recipe.Forward
	first, short, long int // the epochs of the trials
	group              train.Group[*task]
	sampleInputs       *mat.Dense
	inSample           bool // the sample holds all of Train, which is the same at every reading
	winner             *run
	widening           float64 // of its ln σ
	heldInputs         []float32
}

// ErrConstant reports observations that never vary.
var ErrConstant = errors.New("every observation is the same")

func (h *Search) begin() {
	h.recipe = recipe.Forward{Edition: h.Checkpoint.Edition(), Pairs: h.Train.Len(), Inputs: h.Scores.Dim(), Focused: h.Focused, Epochs: h.Epochs}
	h.first, h.short, h.long = h.recipe.Trials()
	h.group = train.Group[*task]{Seed: h.Seed, Checkpoint: h.Checkpoint, Warn: h.Warn}
	h.heldInputs = h.inputs(h.HeldOut.X, h.HeldOut.Len())
}

// Run returns the best network.
func (h *Search) Run(ctx context.Context) (*likelihood.Network, error) {
	if h.begin(); h.From != nil {
		return h.adapt(ctx)
	}
	rows, _ := h.Sample.B.Dims()
	h.sampleInputs = mat.NewDense(rows, h.Scores.Dim(), nil)
	numeric.Convert(h.sampleInputs.RawMatrix().Data, h.inputs(h.Sample.X, rows))
	rest, plain := h.Train.(Rest)
	h.inSample = plain && rest.Set.Noise == nil && rows == rest.Len() && !h.recipe.FixedEffort
	views := view.Candidates(h.Sample.B, h.sampleInputs)
	if len(views) == 0 {
		return nil, ErrConstant
	}
	winner, err := h.choose(ctx, views)
	if err != nil {
		return nil, err
	}
	if err := h.finish(ctx, winner); err != nil {
		return nil, err
	}
	h.group.Save()
	h.winner = winner
	h.widening, err = winner.Task.widen(ctx)
	return winner.Task.Network, err
}

// Repeat trains the network that Run returned again, in the same steps, on more pairs.
func (h *Search) Repeat(ctx context.Context, all Source) (*likelihood.Network, error) {
	first := h.winner.Task
	if h.recipe.FixedEffort {
		return first.Network, nil
	}
	h.Train, h.inSample = all, false
	s := h.winner.Replay(all.Len())
	r, err := h.group.Start(s, h.draft(first.View, first.Architecture))
	if err == nil {
		err = h.advance(ctx, "training", s.Epochs, s.Epochs, r)
	}
	if err != nil {
		return nil, err
	}
	h.group.Save()
	r.Task.Widen(h.widening)
	return r.Task.Network, nil
}

// inputs returns what networks are shown of the first n rows of x.
func (h *Search) inputs(x *mat.Dense, n int) []float32 {
	q := h.Scores.Dim()
	inputs, s := make([]float32, n*q), make([]float64, q)
	for i := range n {
		h.Scores.InputsOfX(numeric.Row(inputs, i, q), x.RawRowView(i), s)
	}
	return inputs
}

// finish trains at a steady rate while that pays, and then lets the rate fall.
func (h *Search) finish(ctx context.Context, r *run) error {
	const stage = "training"
	most := r.Schedule().Epochs
	for r.Cooling == 0 && !r.Stopped {
		done := len(r.History)
		if last, cools := h.recipe.Cools(done, most, r.BestWithin); cools {
			r.Cooling, r.Last = done, last
		} else if err := h.advance(ctx, stage, done+1, most, r); err != nil {
			return err
		}
	}
	return h.advance(ctx, stage, r.Last, r.Last, r)
}

// advance trains the runs side by side, until each has made so many epochs of the stage's total.
func (h *Search) advance(ctx context.Context, stage string, epochs, total int, runs ...*run) error {
	err := h.group.Advance(ctx, epochs, runs, func() {
		done := epochs
		for _, r := range runs {
			if !r.Stopped {
				done = min(done, len(r.History))
			}
		}
		if h.Progress != nil {
			h.Progress(stage, done, total)
		}
	})
	if errors.Is(err, train.ErrDiverged) {
		return fmt.Errorf("%w; check the pairs for values far from all others", err)
	}
	return err
}
