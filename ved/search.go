package ved

import (
	"cmp"
	"context"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
)

// search trains the networks of one Fit. Each of its choices depends only on
// the first epochs of earlier runs, so a resumed search repeats them.
type search struct {
	corpus     *corpus
	frame      *frame
	checkpoint *checkpoint
	runs       []*run
}

// clearGain is the fall in held-out loss that shows a network has found something.
const clearGain = 0.02

// train chooses an encoder and then a decoder by trials, and trains the winner
// to the end beside fresh networks of its design.
func (h *search) train(ctx context.Context) error {
	c, epochs := h.corpus, newSchedule(h.corpus).epochs
	encoders, decoders := c.encoders(), c.settings.decoders(len(h.frame.free))
	var designs []design
	var best *run
	var err error
	encoder := encoders[0]
	if len(encoders) > 1 {
		for _, e := range encoders {
			designs = append(designs, design{encoder: e, decoder: decoders[0]})
		}
		if best, err = h.contest(ctx, "choosing the encoder", nil, designs); err != nil {
			return err
		}
		designs, encoder, decoders = nil, best.encoder, decoders[1:]
	}
	if c.cutFrame != nil {
		designs = append(designs, design{encoder, Autoregressive, true})
	}
	for _, decoder := range slices.Backward(decoders) { // the slowest start first
		designs = append(designs, design{encoder: encoder, decoder: decoder})
	}
	if len(h.runs) == 0 && len(designs) == 1 {
		return h.advance(ctx, "training", epochs, slices.Repeat(designs, c.members()))
	}
	if best, err = h.contest(ctx, "choosing the decoder", best, designs); err != nil {
		return err
	}
	start := lowest(h.runs, func(r *run) float64 { return r.Initial }).Initial
	if best.bestWithin(trialEpochs(epochs)) > start-clearGain {
		// Least squares may be all there is. One network is enough to find out.
		if err := h.advance(ctx, "training", epochs, nil, best); err != nil || best.Best > start-clearGain {
			return err
		}
	}
	return h.advance(ctx, "training", epochs, slices.Repeat([]design{best.design}, c.members()-1), best)
}

func trialEpochs(epochs int) int { return ceilDiv(epochs, 5) }

// contest gives each design a trial, and returns the best of those runs and the
// holder, if any. A richer network learns more slowly at first, so one that is
// catching up with the leader gets a run-off of twice the length against it.
func (h *search) contest(ctx context.Context, stage string, holder *run, designs []design) (*run, error) {
	epochs, first := newSchedule(h.corpus).epochs, len(h.runs)
	trial := trialEpochs(epochs)
	if err := h.advance(ctx, stage, trial, designs); err != nil {
		return nil, err
	}
	field := h.runs[first:]
	if holder != nil {
		field = slices.Concat([]*run{holder}, field)
	}
	leader, rival := finalists(field, trial)
	if rival == nil {
		return leader, nil
	}
	runOff := min(2*trial, epochs)
	if err := h.advance(ctx, stage, runOff, nil, leader, rival); err != nil {
		return nil, err
	}
	return lowest([]*run{leader, rival}, func(r *run) float64 { return r.bestWithin(runOff) }), nil
}

// finalists returns the run with the least loss after the trial, and the one
// that would be clearly ahead of it after twice as long, or nil. It takes a loss
// to fall equally with each doubling of the epochs.
func finalists(field []*run, trial int) (leader, rival *run) {
	projected := func(r *run) float64 { return 2*r.bestWithin(trial) - r.bestWithin(ceilDiv(trial, 2)) }
	leader = lowest(field, func(r *run) float64 { return r.bestWithin(trial) })
	if rival = lowest(field, projected); projected(rival) < projected(leader)-clearGain {
		return leader, rival
	}
	return leader, nil
}

func lowest(runs []*run, loss func(*run) float64) *run {
	return slices.MinFunc(runs, func(a, b *run) int { return cmp.Compare(loss(a), loss(b)) })
}

// advance starts a run for each design, and trains those and the earlier
// runs side by side until each has stopped or made the given epochs.
func (h *search) advance(ctx context.Context, stage string, epochs int, designs []design, earlier ...*run) error {
	runs := slices.Clone(earlier)
	for _, d := range designs {
		r, err := newRun(h.corpus, h.frame, d, len(h.runs))
		if err == nil {
			err = h.checkpoint.restore(r, len(h.runs))
		}
		if err != nil {
			return err
		}
		runs, h.runs = append(runs, r), append(h.runs, r)
	}
	for {
		var active []*run
		for _, r := range runs {
			if r.Stopped || len(r.History) >= epochs {
				r.shards, r.tapes = nil, nil // frees their memory
			} else {
				active = append(active, r)
			}
		}
		if len(active) == 0 {
			return nil
		}
		err := parallel.Each(ctx, parallel.Workers(len(active)), len(active), func(_, i int) error {
			return active[i].pass(ctx, len(active) == 1)
		})
		if err == nil {
			err = h.checkpoint.save(h.runs, false)
		}
		if err != nil {
			return err
		}
		h.report(stage, epochs, runs)
	}
}

func (h *search) report(stage string, epochs int, runs []*run) {
	progress := h.corpus.settings.Progress
	best := lowest(runs, func(r *run) float64 { return r.Best })
	if progress == nil || len(best.History) == 0 {
		return
	}
	latest := best.History[max(0, best.BestEpoch-1)]
	p := Progress{Done: epochs, Total: epochs, Stage: stage, Loss: latest.Loss, HeldOutLoss: best.Best}
	for _, r := range runs {
		if !r.Stopped {
			p.Done = min(p.Done, len(r.History))
		}
	}
	progress(p)
}
