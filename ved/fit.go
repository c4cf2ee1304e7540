package ved

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
)

// Fit trains a model of p(x | b) on the pairs in data.
//
// It reads every pair once to check it. NaN and infinite values are an error
// unless s.DropNaN is set. Up to one pair in a hundred is left out as a gross
// error, and counted in the model's [Skill], if one of its values lies 300 times
// as far from the median as the middle 98% of that column reach.
//
// On one machine the same data and settings give the same model, for any
// GOMAXPROCS. If ctx is cancelled, Fit returns an error that wraps ctx.Err().
func Fit(ctx context.Context, data Data, s Settings) (*Model, error) {
	model, err := fit(ctx, data, &s)
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	return model, nil
}

// LeastSquares returns the baseline that a network has to beat: a ridge
// regression of x on b, with Gaussian errors. Of the settings it uses Seed,
// Bounds, Noise, DropNaN and HoldOut, and so holds out the pairs that [Fit] would.
// It sees images, and vectors of over 1,024 values, through block means.
func LeastSquares(ctx context.Context, data Data, s Settings) (*Model, error) {
	c, f, err := prepare(ctx, data, &s)
	var model *Model
	if err == nil {
		model, err = assemble(ctx, c, f, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	return model, nil
}

// search trains the networks of one Fit. Each of its choices depends only on
// the first epochs of earlier runs, so a resumed search repeats them.
type search struct {
	corpus     *corpus
	frame      *frame
	checkpoint *checkpoint
	runs       []*run
}

func fit(ctx context.Context, data Data, s *Settings) (*Model, error) {
	c, f, err := prepare(ctx, data, s)
	if err != nil {
		return nil, err
	}
	if len(f.free) == 0 {
		return assemble(ctx, c, f, nil)
	}
	h := &search{corpus: c, frame: f}
	frames := []*frame{f}
	if c.cutFrame != nil {
		if err := c.cutFrame.fitLinear(ctx, c); err != nil {
			return nil, err
		}
		frames = append(frames, c.cutFrame)
	}
	if h.checkpoint, err = openCheckpoint(c, frames); err != nil {
		return nil, err
	}
	if err := h.train(ctx); err != nil {
		return nil, err
	}
	if err := h.checkpoint.save(h.runs, true); err != nil {
		return nil, err
	}
	return assemble(ctx, c, f, h.runs)
}

// clearGain is the fall in held-out loss that shows a network has found something.
const clearGain = 0.02

// train gives each design a trial of a fifth of the epochs, and then trains the
// leader to the end beside fresh networks of its design.
func (h *search) train(ctx context.Context) error {
	c, epochs := h.corpus, newSchedule(h.corpus).epochs
	trial := ceilDiv(epochs, 5)
	leader := func() *run {
		return slices.MinFunc(h.runs, func(a, b *run) int { return cmp.Compare(a.bestWithin(trial), b.bestWithin(trial)) })
	}
	encoders, decoders := c.encoders(), c.settings.decoders(len(h.frame.free))
	var designs []design
	encoder := encoders[0]
	if len(encoders) > 1 {
		for _, e := range encoders {
			designs = append(designs, design{encoder: e, decoder: decoders[0]})
		}
		if err := h.advance(ctx, "choosing the encoder", trial, nil, designs); err != nil {
			return err
		}
		designs, encoder, decoders = nil, leader().encoder, decoders[1:]
	}
	if c.cutFrame != nil {
		designs = append(designs, design{encoder, Autoregressive, true})
	}
	for _, decoder := range slices.Backward(decoders) { // the slowest start first
		designs = append(designs, design{encoder: encoder, decoder: decoder})
	}
	if len(h.runs) == 0 && len(designs) == 1 {
		return h.advance(ctx, "training", epochs, nil, slices.Repeat(designs, c.members()))
	}
	if err := h.advance(ctx, "choosing the decoder", trial, nil, designs); err != nil {
		return err
	}
	best, start := leader(), slices.MinFunc(h.runs, func(a, b *run) int { return cmp.Compare(a.Initial, b.Initial) }).Initial
	if best.bestWithin(trial) > start-clearGain {
		// Least squares may be all there is. One network is enough to find out.
		if err := h.advance(ctx, "training", epochs, best, nil); err != nil || best.Best > start-clearGain {
			return err
		}
	}
	return h.advance(ctx, "training", epochs, best, slices.Repeat([]design{best.design}, c.members()-1))
}

// advance starts a run for each design, and trains those and the earlier one,
// if any, side by side until each has stopped or made the given epochs.
func (h *search) advance(ctx context.Context, stage string, epochs int, earlier *run, designs []design) error {
	var runs []*run
	if earlier != nil {
		runs = append(runs, earlier)
	}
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
	best := slices.MinFunc(runs, func(a, b *run) int { return cmp.Compare(a.Best, b.Best) })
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
