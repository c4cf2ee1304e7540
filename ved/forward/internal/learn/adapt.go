package learn

import (
	"context"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// adapt trains a copy of the network From. That is past the slow start, so the rate falls throughout.
func (h *Search) adapt(ctx context.Context) (*likelihood.Network, error) {
	s := h.recipe.Schedule(recipe.Layers{Width: h.From.Width, Depth: h.From.Depth, Ridged: h.From.Ridged}, h.From.View.Dim())
	r, err := h.group.Start(s, func(rand.Source) (*task, error) { return &task{Network: h.From.Clone(), search: h}, nil })
	if err != nil {
		return nil, err
	}
	if s.Epochs > 1 {
		r.Cooling, r.Last = 1, s.Epochs
	}
	if err := h.advance(ctx, "training", s.Epochs, s.Epochs, r); err != nil {
		return nil, err
	}
	h.group.Save()
	_, err = r.Task.widen(ctx)
	return r.Task.Network, err
}
