package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/train"
)

// clearGain is the fall in held-out loss that shows a network has found something.
const clearGain = 0.02

func (h *Search) trialEpochs() int { return numeric.CeilDiv(h.Schedule.Epochs, 5) }

// Trials chooses an encoder and then a decoder. It returns the winning design,
// and the run that won, which is nil if there was nothing to choose.
func (h *Search) Trials(ctx context.Context) (design network.Design, winner *train.Run, err error) {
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
		encoder, decoders = winner.Design.Encoder, decoders[1:]
	}
	designs := h.designs(encoder, decoders)
	if len(designs) == 0 && !h.Format1 {
		return winner.Design, winner, nil
	}
	if winner == nil && len(designs) == 1 {
		return designs[0], nil, nil
	}
	winner, err = h.contest(ctx, "choosing the decoder", winner, designs)
	if err != nil {
		return design, nil, err
	}
	return winner.Design, winner, nil
}

// Train trains the winner to the end, beside fresh networks of its design.
func (h *Search) Train(ctx context.Context, design network.Design, winner *train.Run) error {
	const stage = "training"
	fresh := slices.Repeat([]network.Design{design}, h.members())
	if winner == nil {
		return h.advance(ctx, stage, h.Schedule.Epochs, fresh)
	}
	bar := lowest(h.runs, func(r *train.Run) float64 { return r.Initial }).Initial - clearGain
	if h.mayBeLinear() && winner.BestWithin(h.trialEpochs()) > bar {
		// Least squares may be all there is. One network is enough to find out.
		err := h.advance(ctx, stage, h.Schedule.Epochs, nil, winner)
		if err != nil || winner.Best > bar {
			return err
		}
	}
	return h.advance(ctx, stage, h.Schedule.Epochs, fresh[1:], winner)
}

// contest gives each design a trial, and returns the best of those runs and the
// holder, if any. A richer network learns more slowly at first, so one that is
// catching up with the leader gets a run-off of twice the length against it.
func (h *Search) contest(ctx context.Context, stage string, holder *train.Run, designs []network.Design) (*train.Run, error) {
	first := len(h.runs)
	if err := h.advance(ctx, stage, h.trialEpochs(), designs); err != nil {
		return nil, err
	}
	field := h.runs[first:]
	if holder != nil {
		field = slices.Concat([]*train.Run{holder}, field)
	}
	leader, rival := finalists(field, h.trialEpochs(), h.handicap)
	if rival == nil {
		return leader, nil
	}
	runOff := min(2*h.trialEpochs(), h.Schedule.Epochs)
	if err := h.advance(ctx, stage, runOff, nil, leader, rival); err != nil {
		return nil, err
	}
	return lowest([]*train.Run{leader, rival}, func(r *train.Run) float64 { return r.BestWithin(runOff) + h.handicap(r) }), nil
}

// finalists returns the run with the least loss after the trial, and the one
// that would be clearly ahead of it after twice as long, or nil. It takes a loss
// to fall equally with each doubling of the epochs.
func finalists(field []*train.Run, trial int, handicap func(*train.Run) float64) (leader, rival *train.Run) {
	projected := func(r *train.Run) float64 {
		return 2*r.BestWithin(trial) - r.BestWithin(numeric.CeilDiv(trial, 2)) + handicap(r)
	}
	leader = lowest(field, func(r *train.Run) float64 { return r.BestWithin(trial) + handicap(r) })
	rival = lowest(field, projected)
	if projected(rival) < projected(leader)-clearGain {
		return leader, rival
	}
	return leader, nil
}

// handicap is added to the loss of a decoder that is not the usual choice.
// Most cost more and overfit sooner, so they have to lead clearly.
func (h *Search) handicap(r *train.Run) float64 {
	if h.Format1 || r.Design.Decoder == h.decoders()[0] {
		return 0
	}
	return 0.01 * float64(r.Design.Pipeline.Q())
}

func lowest(runs []*train.Run, loss func(*train.Run) float64) *train.Run {
	return slices.MinFunc(runs, func(a, b *train.Run) int { return cmp.Compare(loss(a), loss(b)) })
}

// advance starts a run for each design, and trains those and the earlier
// runs side by side until each has stopped or made the given epochs.
func (h *Search) advance(ctx context.Context, stage string, epochs int, designs []network.Design, earlier ...*train.Run) error {
	runs := slices.Clone(earlier)
	for _, d := range designs {
		r, err := h.start(d)
		if err != nil {
			return err
		}
		runs = append(runs, r)
	}
	for active := unfinished(runs, epochs); len(active) > 0; active = unfinished(runs, epochs) {
		err := parallel.Each(ctx, parallel.Workers(len(active)), len(active), func(_, i int) error {
			return active[i].Pass(ctx, len(active) == 1)
		})
		if err != nil {
			return err
		}
		h.warn(h.Checkpoint.SaveIfDue(h.runs))
		h.report(stage, epochs, runs)
	}
	return nil
}

// start adds a run, as far on as the checkpoint has it.
func (h *Search) start(d network.Design) (*train.Run, error) {
	id := len(h.runs)
	r, err := train.NewRun(h.Set, d, h.Schedule, id)
	if err != nil {
		return nil, err
	}
	h.runs = append(h.runs, r)
	return r, h.Checkpoint.Restore(r, id)
}

// unfinished returns the runs that have epochs left, and lets the others rest.
func unfinished(runs []*train.Run, epochs int) (active []*train.Run) {
	for _, r := range runs {
		if r.Stopped || len(r.History) >= epochs {
			r.Rest()
		} else {
			active = append(active, r)
		}
	}
	return active
}

// warn passes on a fault that training can go on without mending.
func (h *Search) warn(err error) {
	if err != nil && h.Warn != nil {
		h.Warn(err)
	}
}

func (h *Search) report(stage string, epochs int, runs []*train.Run) {
	best := lowest(runs, func(r *train.Run) float64 { return r.Best })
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
