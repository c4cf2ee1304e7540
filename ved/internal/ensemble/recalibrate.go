package ensemble

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Recalibrate chooses the recalibration that gives the held-out pairs the
// highest density, and returns how much they raise its mean logarithm. Limits and
// discrete values cannot be moved so, and leave the model as it is. Disagree says
// that the networks differ enough for their mixture to be expected too wide.
func (m *Model) Recalibrate(ctx context.Context, set *pairs.Set, disagree bool) (gain float64, err error) {
	if m.pipeline.QoI.Supports() != nil {
		return 0, nil
	}
	set = m.spareForCheck(set)
	leastError, err := m.leastError(ctx, set)
	if err != nil {
		return 0, err
	}
	const step = recipe.RecalibrationStep
	slope := step * leastError
	trials := []Recalibration{{}, {LogWidth: -step}, {LogWidth: step}, {Slope: -slope}, {Slope: slope}}
	size := min(0.25, 10*slope)
	if m.pipeline.Q() >= recipe.FewestSized {
		trials = append(trials, Recalibration{Size: -size}, Recalibration{Size: size})
	}
	scores, err := m.scoreTrials(ctx, set, trials)
	if err != nil {
		return 0, err
	}
	expectedWidth := 0.0
	if disagree {
		expectedWidth = -1
	}
	best := Recalibration{
		LogWidth: step * parabolaPeak(scores[1], scores[0], scores[2], set.HeldDistinct, expectedWidth),
		Slope:    slope * parabolaPeak(scores[3], scores[0], scores[4], set.HeldDistinct, -1),
	}
	if m.pipeline.Q() >= recipe.FewestSized {
		best.Size = size * parabolaPeak(scores[5], scores[0], scores[6], set.HeldDistinct, 1)
	}
	return m.adopt(ctx, set, best, stat.Mean(scores[0], nil))
}

// spareForCheck returns the set without the held-out pairs that a check will take,
// if there are enough for both.
func (m *Model) spareForCheck(set *pairs.Set) *pairs.Set {
	if set.HeldDistinct < recipe.EnoughToSpare {
		return set
	}
	part := *set
	part.Held -= min(set.Held/2, mostChecked)
	part.HeldDistinct = int(int64(set.HeldDistinct) * int64(part.Held) / int64(set.Held))
	for place := range part.Held {
		m.record.Recalibrating = append(m.record.Recalibrating, set.Index(place))
	}
	slices.Sort(m.record.Recalibrating)
	return &part
}

// adopt takes the recalibration that keeps the prior's spread, unless held-out
// pairs clearly prefer the one given, and neither if both do worse than before.
func (m *Model) adopt(ctx context.Context, set *pairs.Set, best Recalibration, before float64) (gain float64, err error) {
	trials := []Recalibration{best}
	if m.pipeline.Q() >= recipe.FewestSized {
		matched, err := m.matchPrior(ctx, set, best)
		if err != nil {
			return 0, err
		}
		trials = slices.Compact(append(trials, matched))
	}
	scores, err := m.scoreTrials(ctx, set, trials)
	if err != nil {
		return 0, err
	}
	slight := max(3/float64(set.HeldDistinct), recipe.SlightCost*float64(m.pipeline.Q()))
	for k, trial := range trials {
		own := stat.Mean(scores[k], nil) - before
		if own > gain-float64(k)*slight {
			m.recalibration, gain = trial, own
		}
	}
	return gain, nil
}

// matchPrior scales the draws so that posteriors, averaged over observations, have the
// prior's E‖s‖². That is far less noisy than their density, but only if b says
// little about ‖s‖. If it says much, c stays as it is.
func (m *Model) matchPrior(ctx context.Context, set *pairs.Set, c Recalibration) (Recalibration, error) {
	squares, misses := make([]float64, set.Held), make([]float64, set.Held)
	err := EachHeldOut(ctx, set, m.pipeline, func(t *network.Batch, from int) {
		for i, p := range m.condition(t) {
			s := numeric.Row(t.S, i, m.pipeline.Q())
			squares[from+i] = c.moved(p.roughMoments(t)).squares()
			misses[from+i] = floats.Dot(s, s) - squares[from+i]
		}
	})
	prior := m.pipeline.Linear.Factor(false, true)
	square, between := stat.MeanVariance(squares, nil)
	share := floats.Dot(prior, prior) / square
	if between < stat.Variance(misses, nil)/2 && 0.8 < share && share < 1.2 {
		c.Slope, c.LogWidth = math.Sqrt(share)*(1+c.Slope)-1, c.LogWidth+math.Log(share)/2
	}
	return c, err
}

// parabolaPeak returns where a parabola through the mean scores at −1, 0 and 1 is
// highest. It is shrunk towards zero, and is zero within one standard error on
// the side that is expected, if any, or else two.
func parabolaPeak(below, at, above []float64, independent int, expected float64) float64 {
	slopes, curvature := make([]float64, len(at)), 0.0
	for i := range at {
		slopes[i] = max(-5, min((above[i]-below[i])/2, 5)) // keeps one pair from deciding
		curvature += max(-5, min(2*at[i]-above[i]-below[i], 5)) / float64(len(at))
	}
	slope, variance := stat.MeanVariance(slopes, nil)
	doubt := variance / float64(independent) / (slope * slope)
	if slope*expected <= 0 {
		doubt *= 4
	}
	shrunk := slope / curvature * (1 - doubt)
	if !(curvature > 0 && shrunk*slope > 0) {
		return 0
	}
	return max(-recipe.FarthestSteps, min(shrunk, recipe.FarthestSteps))
}

// leastError returns the root mean square error of the best known s.
func (m *Model) leastError(ctx context.Context, set *pairs.Set) (float64, error) {
	_, squares, err := m.heldOutErrors(ctx, set)
	least := 1.0
	for _, column := range squares {
		least = min(least, math.Sqrt(stat.Mean(column, nil)))
	}
	return least, err
}

// scoreTrials returns the log density of each held-out s under each recalibration.
func (m *Model) scoreTrials(ctx context.Context, set *pairs.Set, trials []Recalibration) ([][]float64, error) {
	scores := make([][]float64, len(trials))
	for k := range scores {
		scores[k] = make([]float64, set.Held)
	}
	return scores, EachHeldOut(ctx, set, m.pipeline, func(t *network.Batch, from int) {
		for i, p := range m.condition(t) {
			for k, trial := range trials {
				scores[k][from+i] = p.logDensities(t, numeric.Row(t.S, i, m.pipeline.Q()), 1, trial)[0]
			}
		}
	})
}
