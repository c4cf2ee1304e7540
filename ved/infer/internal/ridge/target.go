package ridge

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/mat"
)

// target maps one QoI to s = (Map(x) − centre)/scale. A scale of zero marks a constant.
type target struct {
	column.Spec
	// Whole says that x is a count.
	Whole bool `json:"whole,omitempty"`

	column.Map    `json:"-"`
	bound         numeric.Interval
	centre, scale float64
	// limit is where Map(x) is reflected.
	limit numeric.Interval
}

// newTarget returns the target that leaves values as they are, or else that opens
// their bound by the logarithm or the probit. It also returns their s.
func newTarget(values []float64, bound numeric.Interval, whole, open bool) (t target, s []float64, err error) {
	t = target{Spec: column.Spec{Kind: "plain"}, Whole: whole, bound: bound, limit: bound}
	if open {
		extent := numeric.Interval{Lo: slices.Min(values), Hi: slices.Max(values)}
		t.Spec = column.Detect(column.Profile{Sorted: slices.Sorted(slices.Values(values)), Extent: extent, Bound: bound, Rules: column.Rules{BoundsOnly: true}})
	}
	if t.Map, err = t.Build(bound); err != nil {
		return t, nil, err
	}
	for _, x := range values {
		y, _ := t.Forward(x)
		s = append(s, y)
	}
	if lo, hi := slices.Min(s), slices.Max(s); open { // the exponential of a t has no mean
		t.limit = numeric.Interval{Lo: lo - recipe.ReachShare*(hi-lo), Hi: hi + recipe.ReachShare*(hi-lo)}
	}
	t.centre = linear.Matrix{Rows: len(s), Cols: 1, Data: s}.Centre()[0]
	sizes, _ := noise.Sizes(mat.NewDense(len(s), 1, s))
	t.scale = sizes[0]
	for i := 0; t.scale > 0 && i < len(s); i++ {
		s[i] /= t.scale
	}
	return t, s, nil
}

// value returns the x of a prediction of s and its error.
func (t *target) value(prediction, miss float64) float64 {
	if t.scale == 0 {
		return t.centre
	}
	y := t.limit.Clamp(t.centre+t.scale*prediction) + t.scale*miss
	x := t.Inverse(reflect(y, t.limit))
	if t.Whole {
		return max(math.Ceil(t.bound.Lo), min(math.Round(x), math.Floor(t.bound.Hi)))
	}
	return t.bound.Inside(x)
}

// reflect folds y into the limit.
func reflect(y float64, limit numeric.Interval) float64 {
	switch {
	case limit.Holds(y):
		return y
	case limit.TwoSided():
		return limit.Lo + math.Abs(math.Remainder(y-limit.Lo, 2*limit.Width()))
	case y < limit.Lo:
		return 2*limit.Lo - y
	}
	return 2*limit.Hi - y
}

// standard returns the s of x, and ln ds/dx.
func (t *target) standard(x float64) (s, logSlope float64) {
	y, logSlope := t.Forward(x)
	return (y - t.centre) / t.scale, logSlope - math.Log(t.scale)
}
