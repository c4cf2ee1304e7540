package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
)

func (h *Search) trialEpochs() int { return numeric.CeilDiv(h.schedule.Epochs, recipe.TrialShare) }

// Trials chooses an encoder and then a decoder. It returns the winning design,
// and the run that won, which is nil if there was nothing to choose.
func (h *Search) Trials(ctx context.Context) (design network.Design, winner *run, err error) {
	purpose := train.PurposeOf(ctx)
	for _, e := range h.encoders() {
		for _, d := range h.designs(e, h.decoders()) {
			if h.name(d) == purpose.Given() {
				return d, nil, nil
			}
		}
	}
	if design, winner, err = h.trials(ctx); err == nil {
		purpose.Note(h.name(design))
	}
	return design, winner, err
}

func (h *Search) name(d network.Design) string {
	return fmt.Sprint(d.Encoder.Name, "/", d.Decoder.Name, "/", slices.Index(h.Pipelines, d.Pipeline))
}

func (h *Search) trials(ctx context.Context) (design network.Design, winner *run, err error) {
	encoders, decoders := h.encoders(), h.decoders()
	encoder := encoders[0]
	if len(encoders) > 1 {
		var designs []network.Design
		for _, e := range encoders {
			designs = append(designs, h.design(e, decoders[0], h.Pipelines[0]))
		}
		winner, err = h.contest(ctx, "choosing the encoder", nil, designs)
		if err != nil {
			return design, nil, err
		}
		encoder, decoders = winner.Task.design.Encoder, decoders[1:]
	}
	designs := h.designs(encoder, decoders)
	if len(designs) == 0 && !h.recipe.PlainChoice {
		return winner.Task.design, winner, nil
	}
	if winner == nil && len(designs) == 1 {
		return designs[0], nil, nil
	}
	winner, err = h.contest(ctx, "choosing the decoder", winner, designs)
	if err != nil {
		return design, nil, err
	}
	return winner.Task.design, winner, nil
}

// Train trains the winner to the end, beside fresh networks of its design.
func (h *Search) Train(ctx context.Context, design network.Design, winner *run) error {
	const stage = "training"
	fresh := slices.Repeat([]network.Design{design}, h.judgedMembers())
	if winner == nil {
		return h.advance(ctx, stage, h.schedule.Epochs, fresh)
	}
	bar := lowest(h.group.Runs, func(r *run) float64 { return r.Initial }).Initial - recipe.ClearGain
	if h.mayBeLinear() && winner.BestWithin(h.trialEpochs()) > bar {
		// Least squares may be all there is. One network is enough to find out.
		err := h.advance(ctx, stage, h.schedule.Epochs, nil, winner)
		if err != nil || winner.Best > bar {
			return err
		}
	}
	return h.advance(ctx, stage, h.schedule.Epochs, fresh[1:], winner)
}

// contest gives each design a trial, and returns the best of those runs and the
// holder, if any. A richer network learns more slowly at first, so one that is
// catching up with the leader gets a run-off of twice the length against it.
func (h *Search) contest(ctx context.Context, stage string, holder *run, designs []network.Design) (*run, error) {
	first := len(h.group.Runs)
	if err := h.advance(ctx, stage, h.trialEpochs(), designs); err != nil {
		return nil, err
	}
	field := h.group.Runs[first:]
	if holder != nil {
		field = slices.Concat([]*run{holder}, field)
	}
	leader, rival := finalists(field, h.trialEpochs(), h.handicap)
	if rival == nil {
		return leader, nil
	}
	runOff := min(2*h.trialEpochs(), h.schedule.Epochs)
	if err := h.advance(ctx, stage, runOff, nil, leader, rival); err != nil {
		return nil, err
	}
	return lowest([]*run{leader, rival}, func(r *run) float64 { return r.BestWithin(runOff) + h.handicap(r) }), nil
}

// finalists returns the run with the least loss after the trial, and the one
// that would be clearly ahead of it after twice as long, or nil. It takes a loss
// to fall equally with each doubling of the epochs.
func finalists(field []*run, trial int, handicap func(*run) float64) (leader, rival *run) {
	projected := func(r *run) float64 {
		return 2*r.BestWithin(trial) - r.BestWithin(numeric.CeilDiv(trial, 2)) + handicap(r)
	}
	leader = lowest(field, func(r *run) float64 { return r.BestWithin(trial) + handicap(r) })
	rival = lowest(field, projected)
	if projected(rival) < projected(leader)-recipe.ClearGain {
		return leader, rival
	}
	return leader, nil
}

// handicap is added to the loss of a decoder that is not the usual choice.
func (h *Search) handicap(r *run) float64 {
	if h.recipe.PlainChoice || r.Task.design.Decoder == h.decoders()[0] {
		return 0
	}
	return recipe.DecoderHandicap * float64(r.Task.design.Pipeline.Q())
}

func lowest(runs []*run, loss func(*run) float64) *run {
	return slices.MinFunc(runs, func(a, b *run) int { return cmp.Compare(loss(a), loss(b)) })
}

// advance starts a run for each design, and trains those and the earlier
// runs side by side until each has stopped or made the given epochs.
func (h *Search) advance(ctx context.Context, stage string, epochs int, designs []network.Design, earlier ...*run) error {
	runs := slices.Clone(earlier)
	for _, d := range designs {
		r, err := h.start(ctx, d, h.schedule)
		if err != nil {
			return err
		}
		runs = append(runs, r)
	}
	err := h.group.Advance(ctx, epochs, runs, func() { h.report(stage, epochs, runs) })
	if errors.Is(err, train.ErrDiverged) {
		return fmt.Errorf("%w; lower Rate, or check the data and the Network", err)
	}
	return err
}

func (h *Search) report(stage string, epochs int, runs []*run) {
	best := lowest(runs, func(r *run) float64 { return r.Best })
	if h.Progress == nil || len(best.History) == 0 {
		return
	}
	p := Progress{Done: epochs, Total: epochs, Stage: stage, Loss: best.History[max(0, best.BestEpoch-1)].Loss, HeldOutLoss: best.Best}
	for _, r := range runs {
		if !r.Stopped {
			p.Done = min(p.Done, len(r.History))
		}
	}
	h.Progress(p)
}
