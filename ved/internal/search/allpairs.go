package search

import (
	"context"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/network"
)

// judgedMembers returns the most networks that held-out pairs stop and choose.
func (h *Search) judgedMembers() int {
	if h.allPairs {
		return 1
	}
	return h.recipe.MostMembers()
}

// addMembers joins to the model of one run networks that repeat it on all pairs.
func (h *Search) addMembers(ctx context.Context, model *ensemble.Model, first *run) (*ensemble.Model, error) {
	s := first.Replay(h.Set.Held + h.Set.Train)
	runs := make([]*run, h.recipe.MembersOnAllPairs())
	for k := range runs {
		var err error
		if runs[k], err = h.start(ctx, first.Task.design, s); err != nil {
			return nil, err
		}
	}
	if err := h.advance(ctx, "training", s.Epochs, nil, runs...); err != nil {
		return nil, err
	}
	h.group.Save()
	var more []*network.Network
	for _, r := range runs {
		n, err := r.Task.Network, error(nil)
		if model.Members()[0].Pruned {
			n, err = n.Prune()
		}
		if err != nil {
			return nil, err
		}
		more = append(more, n)
	}
	return model.WithMore(more), nil
}
