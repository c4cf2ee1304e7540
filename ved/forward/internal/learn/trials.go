package learn

import (
	"cmp"
	"context"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
)

// trials tries each family on each view that it suits, and returns the best run.
// The best few get a longer trial, beside the best one's family with a linear mean
// and those with a layer of their own.
func (h *Search) trials(ctx context.Context, views []*view.View) (*run, error) {
	var field []*run
	for _, v := range views {
		for _, family := range likelihood.Families {
			if !family.Suits(v) || family.OwnLayer {
				continue
			}
			r, err := h.newRun(v, likelihood.Architecture{Family: family.Name, Width: 64, Depth: 3})
			if err != nil {
				return nil, err
			}
			field = append(field, r)
		}
	}
	field, err := h.heat(ctx, field, 1, 5)
	if err != nil {
		return nil, err
	}
	if field, err = h.heat(ctx, field, shortTrial, 2); err != nil {
		return nil, err
	}
	leader := field[0].live
	for _, family := range likelihood.Families {
		if family.Name == leader.Family || family.OwnLayer && family.Suits(leader.View) {
			shallow, err := h.newRun(leader.View, likelihood.Architecture{Family: family.Name})
			if err != nil {
				return nil, err
			}
			field = append(field, shallow)
		}
	}
	if field, err = h.heat(ctx, field, longTrial, 1); err != nil {
		return nil, err
	}
	return field[0], nil
}

// heat trains the runs for so many passes, and returns the best first. Densities
// of b compare by their loss, and so many of them are kept. A density of principal
// components is of something else, and the search's score sets it against them.
func (h *Search) heat(ctx context.Context, field []*run, passes, keep int) ([]*run, error) {
	if h.Passes > 0 {
		passes = min(passes, h.Passes)
	}
	if err := h.advance(ctx, "choosing the family", passes, longTrial, field...); err != nil {
		return nil, err
	}
	for _, r := range field {
		r.rest()
	}
	slices.SortStableFunc(field, func(a, b *run) int { return cmp.Compare(a.handicapped(passes), b.handicapped(passes)) })
	var groups [][]*run
	for _, r := range field {
		k := slices.IndexFunc(groups, func(group []*run) bool { return group[0].live.View.Axes == r.live.View.Axes })
		switch {
		case k < 0:
			groups = append(groups, []*run{r})
		case len(groups[k]) < keep:
			groups[k] = append(groups[k], r)
		}
	}
	if len(groups) == 1 || passes < shortTrial && passes != h.Passes {
		return slices.Concat(groups...), nil
	}
	return h.bestGroups(groups, passes)
}

// handicapped returns the loss, with a charge for each simpler family. A family
// that leads by less is following the noise of the pairs.
func (r *run) handicapped(passes int) float64 {
	const charge = 0.01
	simpler := slices.IndexFunc(likelihood.Families, func(f *likelihood.Family) bool { return f.Name == r.live.Family })
	return r.loss(passes) + charge*float64(simpler)
}

// simplest returns the family for a larger network than the winner's. While a
// loss still falls steeply, a richer family leads by describing the errors of the
// mean, and would overfit once those are gone. So it must lead by more than that fall.
func (h *Search) simplest(winner *run, fall float64) string {
	for _, r := range h.runs {
		comparable := r.live.View == winner.live.View && r.live.Depth > 0 && len(r.Losses) >= shortTrial
		if comparable && r.loss(shortTrial)-winner.loss(shortTrial) < fall && r.live.Family != likelihood.Independent.Name || r == winner {
			return r.live.Family
		}
	}
	return winner.live.Family
}

// bestGroups orders groups by their leaders' scores, and drops those far behind.
func (h *Search) bestGroups(groups [][]*run, passes int) (field []*run, err error) {
	const farBehind = 1
	for _, group := range groups {
		leader := group[0]
		if _, known := leader.Scores[passes]; known { // from a checkpoint, whose network has moved on
			continue
		}
		if leader.Scores[passes], err = h.Score(leader.best); err != nil {
			return nil, err
		}
	}
	score := func(group []*run) float64 { return group[0].Scores[passes] }
	slices.SortStableFunc(groups, func(a, b []*run) int { return cmp.Compare(score(b), score(a)) })
	for _, group := range groups {
		if score(group) > score(groups[0])-farBehind {
			field = append(field, group...)
		}
	}
	return field, nil
}
