package ved

import (
	"context"
	"fmt"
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
