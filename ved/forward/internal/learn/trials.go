package learn

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
)

// choose returns the run to train to the end: of the design that is given, or else of the best in trials.
func (h *Search) choose(ctx context.Context, views []*view.View) (*run, error) {
	purpose := train.PurposeOf(ctx)
	name := func(v *view.View, family string, l recipe.Layers) string {
		return fmt.Sprint(v.Name, "/", family, "/", l)
	}
	for _, v := range views {
		for _, family := range likelihood.Families {
			for _, l := range []recipe.Layers{{}, recipe.TrialLayers, h.recipe.Larger()} {
				if family.Suits(v) && name(v, family.Name, l) == purpose.Given() {
					return h.start(v, family.Name, l)
				}
			}
		}
	}
	winner, err := h.trials(ctx, views)
	if err != nil {
		return nil, err
	}
	if fall := winner.BestWithin(h.short) - winner.BestWithin(h.long); winner.Task.Depth > 0 && fall > recipe.SteepFall {
		if winner, err = h.start(winner.Task.View, h.simplest(winner, fall), h.recipe.Larger()); err != nil {
			return nil, err
		}
	}
	t := winner.Task
	purpose.Note(name(t.View, t.Family, recipe.Layers{Width: t.Width, Depth: t.Depth, Ridged: t.Ridged}))
	return winner, nil
}

// trials tries each family on each view that it suits, and returns the best run.
// The best few get a longer trial, beside the best one's family with a linear mean
// and those with a layer of their own.
func (h *Search) trials(ctx context.Context, views []*view.View) (*run, error) {
	var runs []*run
	for _, v := range views {
		for _, family := range likelihood.Families {
			if !family.Suits(v) || family.OwnLayer || family.Rigid && !h.recipe.TriesRigid() {
				continue
			}
			r, err := h.start(v, family.Name, recipe.TrialLayers)
			if err != nil {
				return nil, err
			}
			runs = append(runs, r)
		}
	}
	runs, err := h.halve(ctx, runs, h.first, recipe.FirstKept)
	if err != nil {
		return nil, err
	}
	if runs, err = h.halve(ctx, runs, h.short, recipe.ShortKept); err != nil {
		return nil, err
	}
	leader := runs[0].Task
	for _, family := range likelihood.Families {
		if h.recipe.TriesRigid() && (family.Name == leader.Family || family.OwnLayer && family.Suits(leader.View)) {
			shallow, err := h.start(leader.View, family.Name, recipe.Layers{})
			if err != nil {
				return nil, err
			}
			runs = append(runs, shallow)
		}
	}
	if runs, err = h.halve(ctx, runs, h.long, 1); err != nil {
		return nil, err
	}
	return runs[0], nil
}

// halve is a stage of successive halving. It trains the runs for so many epochs, and returns the best first. Densities
// of b compare by their loss, and so many of them are kept. A density of principal
// components is of something else, and the search's score sets it against them.
func (h *Search) halve(ctx context.Context, runs []*run, epochs, keep int) ([]*run, error) {
	if h.Epochs > 0 {
		epochs = min(epochs, h.Epochs)
	}
	if err := h.advance(ctx, "choosing the family", epochs, h.long, runs...); err != nil {
		return nil, err
	}
	slices.SortStableFunc(runs, func(a, b *run) int { return cmp.Compare(handicapped(a, epochs), handicapped(b, epochs)) })
	var groups [][]*run
	for _, r := range runs {
		k := slices.IndexFunc(groups, func(group []*run) bool { return group[0].Task.View.Axes == r.Task.View.Axes })
		switch {
		case k < 0:
			groups = append(groups, []*run{r})
		case len(groups[k]) < keep:
			groups[k] = append(groups[k], r)
		}
	}
	if len(groups) == 1 || epochs < h.short && epochs != h.Epochs {
		return slices.Concat(groups...), nil
	}
	return h.bestGroups(groups, epochs)
}

// handicapped returns the loss, with a charge for each simpler family.
func handicapped(r *run, epochs int) float64 {
	simpler := slices.IndexFunc(likelihood.Families, func(f *likelihood.Family) bool { return f.Name == r.Task.Family })
	return r.BestWithin(epochs) + recipe.FamilyHandicap*float64(simpler)
}

// simplest returns the family for a larger network than the winner's. While a
// loss still falls steeply, a richer family leads by describing the errors of the
// mean, and would overfit once those are gone. So it must lead by more than that fall.
func (h *Search) simplest(winner *run, fall float64) string {
	for _, r := range h.group.Runs {
		comparable := r.Task.View == winner.Task.View && r.Task.Depth > 0 && len(r.History) >= h.short
		if comparable && r.BestWithin(h.short)-winner.BestWithin(h.short) < fall && r.Task.Family != likelihood.Independent.Name || r == winner {
			return r.Task.Family
		}
	}
	return winner.Task.Family
}

// bestGroups orders groups by their leaders' scores, and drops those far behind.
func (h *Search) bestGroups(groups [][]*run, epochs int) (runs []*run, err error) {
	for _, group := range groups {
		leader := group[0]
		if _, known := leader.Scores[epochs]; known { // from a checkpoint, whose network has moved on
			continue
		}
		if leader.Scores == nil {
			leader.Scores = map[int]float64{}
		}
		if leader.Scores[epochs], err = h.Score(leader.Task.Network); err != nil {
			return nil, err
		}
	}
	score := func(group []*run) float64 { return group[0].Scores[epochs] }
	slices.SortStableFunc(groups, func(a, b []*run) int { return cmp.Compare(score(b), score(a)) })
	for _, group := range groups {
		if score(group) > score(groups[0])-recipe.FarBehind {
			runs = append(runs, group...)
		}
	}
	return runs, nil
}
