package preprocess

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
)

// A map makes a column more nearly Gaussian, but it may bend a relation that was
// straight. So each is judged by the density that least squares gives x, in the
// user's units and with the residual that is expected of held-out pairs.

// scored is a fitted pipeline with that mean log density, up to a constant.
type scored struct {
	*Pipeline
	joint float64
	each  map[int]float64 // of each free QoI alone
}

// chooseMaps fits least squares, and keeps the maps of b and x that earn their place.
func (p *Pipeline) chooseMaps(ctx context.Context, set *pairs.Set, b, x []column.Profile, plainB bool) error {
	best, err := p.chooseQoIMaps(ctx, set, x)
	if err != nil {
		return err
	}
	compressed, widest := *p, 0.0
	if !plainB {
		compressed.Observation, widest = column.NewCompressed(b, p.IsImage())
	}
	if widest > 0 {
		other, err := compressed.chooseQoIMaps(ctx, set, x)
		if err != nil {
			return err
		}
		if gain := other.joint - best.joint; gain > recipe.CompressionHelp*float64(p.Q()) || widest > recipe.TooWideGain && gain > -recipe.CompressionHarm {
			best = other
		}
	}
	*p = *best.Pipeline
	return nil
}

// chooseQoIMaps tries the QoI with their maps, without them, and with those that
// do better one by one. A map stays unless it clearly costs density, as it keeps a
// sign without rejecting draws.
func (p *Pipeline) chooseQoIMaps(ctx context.Context, set *pairs.Set, x []column.Profile) (scored, error) {
	clearly := recipe.MapCost(set.TrainDistinct)
	mapped, err := p.score(ctx, set, p.QoI, x)
	qoi, all := p.QoI.Unbent(x, func(int) bool { return true })
	if err != nil || len(all) == 0 {
		return mapped, err
	}
	plain, err := p.score(ctx, set, qoi, x)
	if err != nil {
		return plain, err
	}
	best, top := mapped, mapped.joint
	if own := plain.joint - clearly*float64(len(all)); own > top {
		best, top = plain, own
	}
	qoi, some := p.QoI.Unbent(x, func(j int) bool { return plain.each[j] > mapped.each[j]+clearly })
	if len(some) == 0 || len(some) == len(all) || p.reduces {
		return best, nil
	}
	mixed, err := p.score(ctx, set, qoi, x)
	if mixed.joint-clearly*float64(len(some)) > top {
		best = mixed
	}
	return best, err
}

// score fits a copy of the pipeline that has the given maps of x.
func (p *Pipeline) score(ctx context.Context, set *pairs.Set, qoi *column.QoI, x []column.Profile) (scored, error) {
	trial := *p
	trial.QoI = qoi
	fit := trial.fitLinear
	if p.reduces {
		fit = trial.fitScores
	}
	if err := fit(ctx, set); err != nil {
		return scored{}, err
	}
	s := scored{&trial, -trial.Linear.Unexplained() / 2, map[int]float64{}}
	spreads := trial.Linear.Spreads(trial.QoI.Components)
	for i, j := range qoi.Free {
		c, logSlopes := &qoi.Columns[j], slices.Clone(x[j].Sorted)
		for k, v := range logSlopes {
			_, logSlopes[k] = c.Forward(v)
		}
		logSlope := floats.Sum(logSlopes)/float64(len(logSlopes)) - math.Log(c.Scale)
		s.joint += logSlope
		s.each[j] = logSlope - math.Log(spreads[i])
	}
	if p.reduces { // the joint density of so many says more about their smoothness than about b
		s.joint = 0
		for _, j := range qoi.Free {
			s.joint += s.each[j]
		}
	}
	return s, nil
}
