package preprocess

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Reduces reports whether so many QoI are learned through their principal components.
func (o Options) Reduces(qoi, training int) bool {
	special := func(kind string) bool { return !slices.Contains([]string{"", column.Continuous, "plain", "log"}, kind) }
	return recipe.TooManyQoI(qoi, training) && !o.AnySize && !o.BoundsOnly && !slices.ContainsFunc(o.Kinds, special)
}

// Long reports whether observations of that length are too long for dense layers.
func (o Options) Long(length, training int) bool {
	return recipe.TooLongB(length, training) && !o.AnySize
}

// askContinuous keeps discrete values, ties and truncation from being sought. Among
// so many, a QoI of both signs would get a map by chance, so it gets none.
func askContinuous(x []column.Profile) {
	for j := range x {
		kind := column.Continuous
		if x[j].Bound == numeric.Everything && x[j].Extent.Lo < 0 && x[j].Extent.Hi > 0 {
			kind = "plain"
		}
		x[j].Truncated, x[j].Asked = false, cmp.Or(x[j].Asked, kind)
	}
}

// fitScores gives the QoI their components, and fits least squares to their scores.
// It keeps every pair's scores unless they are very many, as finding them costs more
// than a step of training.
func (p *Pipeline) fitScores(ctx context.Context, set *pairs.Set) (err error) {
	const mostRows, mostComponents, mostKept = 1000, 256, 1 << 23
	rows := func(from, n int) linear.Matrix {
		var t Batch
		s := linear.NewMatrix(min(n, mostRows), p.Q())
		for i := 0; i < s.Rows && err == nil; i++ {
			err = t.LoadPlaces(ctx, set, p, from+i, from+i+1, 0)
			copy(s.Row(i), t.S)
		}
		return s
	}
	training, heldOut := rows(set.Held, set.Train), rows(0, set.Held)
	if err != nil {
		return err
	}
	p.QoI = new(*p.QoI) // other trials share it
	p.QoI.Components, err = linear.NewComponents(ctx, training, heldOut, min(set.TrainDistinct/2, mostComponents))
	if err != nil {
		return err
	}
	if err := p.fitLinear(ctx, set); err != nil {
		return err
	}
	if err := p.QoI.Components.Inflate(p.Linear, min(training.Rows, set.TrainDistinct)); err != nil || set.Data.Len() > mostKept/p.Q() {
		return err
	}
	p.scores, p.logSlopes = make([]float64, set.Data.Len()*p.Q()), make([]float64, set.Data.Len())
	return set.Each(ctx, func(i int, _, x []float64) { p.logSlopes[i] = p.QoI.Forward(numeric.Row(p.scores, i, p.Q()), x) })
}

// standardQoI is QoI.Forward for pair i.
func (p *Pipeline) standardQoI(s, x []float64, i int) (logSlope float64) {
	if p.scores == nil {
		return p.QoI.Forward(s, x)
	}
	copy(s, numeric.Row(p.scores, i, len(s)))
	return p.logSlopes[i]
}

func (p *Pipeline) componentNotes() []string {
	if p.QoI.Components == nil {
		return nil
	}
	return []string{fmt.Sprintf("The %d QoI are learned through %d principal components. What those leave of each is drawn as its own noise.", p.X, p.Q())}
}
