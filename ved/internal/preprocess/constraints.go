package preprocess

import (
	"context"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/failure"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// constraintRows is the number of sampled pairs in which constraints are sought.
const constraintRows = 3000

// findConstraints gives the QoI the inequalities that every pair keeps, and the
// region in which every run failed.
func (p *Pipeline) findConstraints(ctx context.Context, set *pairs.Set, x []column.Profile) error {
	var runs failure.Runs
	err := set.EachSampled(ctx, func(_, x []float64) {
		if len(runs.Succeeded) < constraintRows {
			runs.Succeeded = append(runs.Succeeded, slices.Clone(x))
		}
	})
	if err != nil {
		return err
	}
	if runs.Failed, err = set.FailedX(ctx, constraintRows); err != nil {
		return err
	}
	inequalities := p.QoI.FindInequalities(x, runs.Succeeded[:min(len(runs.Succeeded), tieRows)])
	region, err := failure.Find(ctx, runs, p.QoI.Free, func(j int) bool { return p.QoI.KindOf(j) == "log" && x[j].Extent.Lo > 0 })
	if err != nil || inequalities == nil && region == nil {
		return err
	}
	err = set.Each(ctx, func(_ int, _, x []float64) {
		inequalities = slices.DeleteFunc(inequalities, func(v column.Inequality) bool { return !v.Holds(x) })
		region.Spare(x)
	})
	p.QoI.SetConstraints(inequalities, region)
	return err
}
