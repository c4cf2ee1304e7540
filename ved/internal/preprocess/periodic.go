package preprocess

import (
	"context"
	"math"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// findPeriodic marks the profiles of the QoI that are periodic, and reports whether
// any is. Such a QoI fills the range of an angle or an hour, and b does not jump
// between the two ends. So b predicts its sine better than the QoI itself, whereas
// it is the other way round if the ends differ.
func (p *Pipeline) findPeriodic(ctx context.Context, set *pairs.Set, x []column.Profile) (found bool, err error) {
	const pairsRead, mostTerms = 4000, 16
	for _, j := range p.QoI.Free {
		turn, ok := x[j].Turn()
		if !ok || x[j].Asked != "" || x[j].BoundsOnly || x[j].FixedMaps || p.QoI.Columns[j].Discrete() && p.QoI.KindOf(j) != "count" {
			continue
		}
		moments, rows := linear.NewMoments(p.blocks().Cells(), 2), 0
		err := p.eachTraining(ctx, set, pairsRead, func(t *Batch) {
			var targets []float64
			for i := range t.N {
				angle := 2 * math.Pi * (numeric.Row(t.X, i, p.X)[j] - turn.Lo) / turn.Width()
				targets = append(targets, angle, math.Sin(angle))
			}
			moments.Add(t.Cells, targets, t.N)
			rows += t.N
		})
		if err != nil {
			return false, err
		}
		regression := linear.NewStepwise(moments)
		regression.Select(mostTerms)
		left, independent := regression.Left(), min(rows, set.TrainDistinct)
		if gain := math.Log(left[0] / left[1]); gain > recipe.SineGain && float64(independent)*gain > 2*recipe.SineEvidence {
			x[j].Asked, found = column.Periodic, true
		}
	}
	return found, nil
}
