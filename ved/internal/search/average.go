package search

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Average makes the model from the best of the runs, or from least squares.
func (h *Search) Average(ctx context.Context) (*ensemble.Model, error) {
	h.group.Save()
	var err error
	prior, leastSquares := new(candidate), new(candidate)
	if prior.Network, err = network.Prior(h.Pipelines[0]); err != nil {
		return nil, err
	}
	if leastSquares.Network, err = network.LeastSquares(h.Pipelines[0]); err != nil {
		return nil, err
	}
	var trained []*candidate
	for _, r := range h.group.Runs {
		trained = append(trained, &candidate{Network: r.Task.Network, run: r})
	}
	if h.recipe.SecondOrder() { // the losers of the trials are only half trained
		trained = h.finished(trained)
	}
	if err := h.score(ctx, append(trained, prior, leastSquares)); err != nil {
		return nil, err
	}

	record := ensemble.Record{Noisy: h.Set.Noise != nil, Reading: h.Set.Options, LeftOut: h.Set.LeftOut(), Codes: h.Set.Codes()}
	chosen := choose(trained, h.judgedMembers())
	if len(chosen) > 0 {
		record.History = chosen[0].run.History
	}
	if len(chosen) == 0 || h.chooses() && !h.clearlyBeat(chosen, leastSquares) {
		chosen = []*candidate{leastSquares}
	}
	if chosen, err = h.prune(ctx, chosen); err != nil {
		return nil, err
	}
	record.Notes = chosen[0].Pipeline.Notes
	record.Skill = h.skill(chosen, prior, leastSquares)
	for place := range h.Set.Held {
		record.HeldOut = append(record.HeldOut, h.Set.Index(place))
	}
	slices.Sort(record.HeldOut)
	var members []*network.Network
	for _, c := range chosen {
		members = append(members, c.Network)
	}
	model := ensemble.New(members, record)
	var gain float64
	if !h.recipe.PlainChoice && !h.Paper && h.Eta == 0 && !members[0].IsLinear() {
		if gain, err = model.Recalibrate(ctx, h.Set, disagree(chosen)); err != nil {
			return nil, err
		}
	}
	if err := model.Assess(ctx, h.Set, gain); err != nil || !h.allPairs || members[0].IsLinear() {
		return model, err
	}
	return h.addMembers(ctx, model, chosen[0].run)
}

// finished returns the candidates whose runs have ended, or all if none has.
func (h *Search) finished(candidates []*candidate) (ended []*candidate) {
	for i, c := range candidates {
		if h.group.Runs[i].Stopped {
			ended = append(ended, c)
		}
	}
	if ended == nil {
		return candidates
	}
	return ended
}

// choose adds candidates one by one, for as long as the held-out density does
// not fall by more than chance.
func choose(candidates []*candidate, most int) (chosen []*candidate) {
	best := math.Inf(-1)
	for len(chosen) < most {
		var next *candidate
		top := best - recipe.MemberSlack
		for _, c := range candidates {
			if slices.Contains(chosen, c) || len(chosen) > 0 && c.Pipeline != chosen[0].Pipeline {
				continue
			}
			mean := stat.Mean(pool(append(slices.Clone(chosen), c), matched), nil)
			if mean > top || len(chosen) == 0 && next == nil {
				top, next = mean, c
			}
		}
		if next == nil {
			break
		}
		chosen, best = append(chosen, next), max(best, top)
	}
	return chosen
}

// prune returns the candidates without their negligible components, unless
// held-out pairs show that those are needed.
func (h *Search) prune(ctx context.Context, whole []*candidate) ([]*candidate, error) {
	if h.recipe.PlainChoice || h.Paper || whole[0].IsLinear() || !slices.ContainsFunc(whole, func(c *candidate) bool { return c.Parts > 1 }) {
		return whole, nil
	}
	var pruned []*candidate
	for _, c := range whole {
		n, err := c.Prune()
		if err != nil {
			return nil, err
		}
		pruned = append(pruned, &candidate{Network: n, run: c.run})
	}
	if err := h.score(ctx, pruned); err != nil {
		return nil, err
	}
	lost := floats.Sum(pool(whole, matched)) - floats.Sum(pool(pruned, matched))
	if lost < recipe.PruningSlack {
		return pruned, nil
	}
	return whole, nil
}

// disagree reports whether the candidates' mixture does clearly better than they do singly.
func disagree(candidates []*candidate) bool {
	gain := stat.Mean(pool(candidates, matched), nil)
	for _, c := range candidates {
		gain -= stat.Mean(c.matched, nil) / float64(len(candidates))
	}
	return gain > recipe.Disagreement*float64(candidates[0].Pipeline.Q())
}

// clearlyBeat allows for the networks' being picked on these very pairs, which
// makes a small lead luck.
func (h *Search) clearlyBeat(networks []*candidate, baseline *candidate) bool {
	densities := pool(networks, matched)
	lead := stat.Mean(densities, nil) - stat.Mean(baseline.matched, nil)
	errors := h.advantage(densities, baseline.matched)
	switch {
	case h.Set.Repeated(): // few distinct x make a large lead luck too
		return errors >= recipe.RepeatedErrors
	case !h.mayBeLinear():
		return lead > 0
	}
	return !(lead < recipe.LinearLead && errors < recipe.LinearErrors)
}

func (h *Search) skill(chosen []*candidate, prior, leastSquares *candidate) ensemble.Skill {
	own := pool(chosen, matched)
	return ensemble.Skill{
		Trained: h.Set.Train, HeldOut: h.Set.Held, NotFinite: h.Set.NotFinite, Outliers: h.Set.Outliers,
		NLL: -stat.Mean(own, nil), PriorNLL: -stat.Mean(prior.matched, nil), LeastSquaresNLL: -stat.Mean(leastSquares.matched, nil),
		Evidence: min(h.advantage(own, prior.matched), h.advantage(own, pool(chosen, mismatched))),
	}
}

// mayBeLinear reports whether least squares can be exact. It cannot be for
// discrete values, or on a scale whose knee was estimated.
func (h *Search) mayBeLinear() bool {
	qoi := h.Pipelines[0].QoI
	return qoi.Supports() == nil && !slices.ContainsFunc(qoi.Free, func(j int) bool { return qoi.KindOf(j) == "asinh" })
}
