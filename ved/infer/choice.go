package infer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// ownGain pools over the folds what a way has measured of its gain, if it does.
func (c *comparison) ownGain(e *entry) (gain, stdErr float64, ok bool) {
	count := 0.0
	for _, f := range c.folds {
		if challenger, ok := f.problem.Fitted[e.Name].(way.Challenger); ok {
			if g, s := challenger.Gain(); s > 0 {
				gain, stdErr, count = gain+g, stdErr+s*s, count+1
			}
		}
	}
	return gain / count, math.Sqrt(stdErr) / count, count > 0
}

// beats reports whether a way should answer before a simpler one, which wins a tie.
func (c *comparison) beats(later, earlier *entry) bool {
	if spoils := c.spoilsAMean(later, c.entries[0]); spoils != c.spoilsAMean(earlier, c.entries[0]) {
		return !spoils
	}
	lead, stdErr := c.gain(earlier.losses, later.losses)
	if gain, gainErr, ok := c.ownGain(later); ok && later.Needs == earlier.Name && recipe.Gains(gain, gainErr) {
		return lead > -2*stdErr // densities see more than draws do, but only draws show a fault of the sampler
	}
	if later.ReadsInputs && c.whole.Inputs != nil && earlier != c.entries[0] {
		return lead >= -stdErr // it knows more of each run, and at a tie has been nearer the exact posterior
	}
	const slight = 0.02 // nats for each QoI
	return lead > 2*stdErr || earlier != c.entries[0] && lead > max(slight, stdErr)
}

// spoilsAMean reports whether a way's means of some QoI are far worse than a baseline's.
// The score forgives a few wild ones, and a user does not.
func (c *comparison) spoilsAMean(e, baseline *entry) bool {
	const tolerated = 1.3 * 1.3
	for j := 0; e != baseline && len(c.judged) <= mostCompared && j < len(c.judged); j++ {
		if c.errorRatio(e, baseline, j) > tolerated && c.rules().Periods()[j].Width() == 0 {
			return true
		}
	}
	return false
}

// mostCompared is the most QoI that are compared one by one. Among more, chance would single one out.
const mostCompared = 16

// errorRatio returns the mean square error of a way's means of QoI j, over that of a baseline's.
func (c *comparison) errorRatio(e, baseline *entry, j int) float64 {
	squares := [2]float64{0, 1e-12}
	for i := range min(len(e.draws), len(baseline.draws)) {
		for k, draws := range []*mat.Dense{e.draws[i], baseline.draws[i]} {
			if e.draws[i] != nil && baseline.draws[i] != nil {
				squares[k] += math.Pow((stat.Mean(mat.Col(nil, j, draws), nil)-c.x.At(i, j))/c.priorSD[j], 2)
			}
		}
	}
	return squares[0] / squares[1]
}

// dropLaggards takes those out of the race that more cases will not save.
func (c *comparison) dropLaggards() {
	const far = 0.02 // nats for each QoI, and about what mending a width can gain
	running := c.running()
	for _, e := range slices.Backward(running) {
		if e == c.entries[0] { // the baseline
			continue
		}
		e.dropped = slices.ContainsFunc(running, func(leader *entry) bool {
			lead, stdErr := c.gain(e.losses, leader.losses)
			plain := lead > far+(3+30/float64(len(e.losses)))*stdErr // few cases have Student's tails
			return plain && c.mayAnswer(leader) && !c.spoilsAMean(leader, c.entries[0])
		}) && !slices.ContainsFunc(running, func(user *entry) bool { return user.Needs == e.Name && !user.dropped })
	}
}

func (c *comparison) mayAnswer(e *entry) bool {
	return slices.Contains(c.settings.candidates(), e.Name)
}

// tier puts first the ways with a score, then those that could only be fitted, and
// last those that were only needed.
func (c *comparison) tier(e *entry) int {
	ready := c.mayAnswer(e) && c.fitted[e.Name] != nil
	return slices.Index([]bool{ready && e.out == nil, ready, c.mayAnswer(e), true}, true)
}

// ranked returns the entries, best first.
func (c *comparison) ranked() (order []*entry) {
	for left := slices.Clone(c.entries); len(left) > 0; {
		best := 0
		for k, e := range left[1:] {
			if lower := cmp.Compare(c.tier(e), c.tier(left[best])); lower < 0 || lower == 0 && c.tier(e) == 0 && c.beats(e, left[best]) {
				best = k + 1
			}
		}
		order, left = append(order, left[best]), slices.Delete(left, best, best+1)
	}
	return order
}

// vet takes a way out if its fit to all pairs went wrong where those of the folds
// did not. Having seen the cases, that fit should score at least as well on them.
func (c *comparison) vet(ctx context.Context, e *entry) error {
	const unseen = 0.05 // nats for each QoI: half the error in a width that a verdict can show
	draws, err := c.redraw(ctx, e, func(int) way.Model { return c.fitted[e.Name] })
	c.spareWidening(e, draws)
	if worse, stdErr := c.gain(c.rescore(e, draws), e.losses); worse > unseen+2*stdErr {
		e.out = errors.New("its fit to all pairs does worse than those that were checked")
	}
	return err
}

// standings ranks and judges the ways. It also returns the check of the first.
func (c *comparison) standings(ctx context.Context) (all []Standing, first *calib.Report, err error) {
	order := c.ranked()
	for c.design.Refit && c.tier(order[0]) == 0 {
		if err := c.vet(ctx, order[0]); err != nil {
			return nil, nil, err
		}
		if order[0].out == nil {
			break
		}
		order = c.ranked()
	}
	scored := c.tier(order[0]) == 0
	for _, e := range order {
		s := Standing{Way: e.Name}
		if model := c.fitted[e.Name]; model != nil {
			s.Description = model.String()
		}
		var check *calib.Report
		switch {
		case c.fitted[e.Name] == nil:
			s.LeftOut = reason(c.final.failed[e.Name])
		case e.out != nil && scored:
			s.LeftOut = reason(e.out)
		case e.out != nil:
			s.Verdict = inconclusive("It could not be checked on held-out pairs: " + reason(e.out) + ".")
		default:
			s.Gain, s.StdErr = c.gain(c.priorLoss, e.losses)
			s.Anchored, s.Widening = e.anchors, e.widening
			if s.Verdict, check, err = c.judge(ctx, e); err != nil {
				return nil, nil, err
			}
		}
		if !c.mayAnswer(e) {
			s.LeftOut = cmp.Or(s.LeftOut, "it was not asked for")
		}
		if all = append(all, s); len(all) == 1 {
			first = check
		}
	}
	return all, first, nil
}
