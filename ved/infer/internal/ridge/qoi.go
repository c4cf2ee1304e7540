package ridge

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// qoi is the runs' x, as the regression sees it.
type qoi struct {
	targets []target
	// free lists those that vary, each of which has a column in s.
	free []int
	s    linear.Matrix
	// tied says that some follow from others by a linear rule.
	tied bool
	// unspanned is the mean square of what the runs' span misses of a fresh s.
	unspanned float64
}

// many reports whether the QoI are too many for the runs to give all their
// correlations. Each is then treated as continuous, and none as tied.
func (q *qoi) many() bool { return len(q.free) > max(12, q.s.Rows/4) }

func newQoI(p *way.Problem, l pairs.Layout, x linear.Matrix) (*qoi, error) {
	q := &qoi{s: linear.Matrix{Rows: x.Rows}}
	var columns [][]float64
	for j := range x.Cols {
		values := columnOf(x, j)
		t, s, err := newTarget(values, boundOf(p, j, values), p.Kinds[j] == ved.Count, false)
		if err != nil {
			return nil, err
		}
		if q.targets = append(q.targets, t); t.scale > 0 {
			q.free, columns = append(q.free, j), append(columns, s)
		}
	}
	if len(q.free) == 0 {
		return nil, fmt.Errorf("%w: every QoI is constant", way.ErrUnsuited)
	}
	q.s = linear.NewMatrix(x.Rows, len(q.free))
	for k, s := range columns {
		setColumn(q.s, k, s)
	}
	if q.many() {
		return q, nil
	}
	return q, q.checkKinds(p, l)
}

// boundOf returns the user's bound, or else the sign of a kind that has one.
func boundOf(p *way.Problem, j int, values []float64) numeric.Interval {
	bound := numeric.Interval(p.Bounds[j])
	switch {
	case bound != numeric.Everything || !slices.Contains([]ved.Kind{ved.Logarithmic, "softplus", "one-sided", ved.Count, "point-mass"}, p.Kinds[j]):
	case slices.Min(values) >= 0:
		bound.Lo = 0
	case slices.Max(values) <= 0:
		bound.Hi = 0
	}
	return bound
}

// checkKinds declines what a continuous distribution cannot serve, and notes a tie.
func (q *qoi) checkKinds(p *way.Problem, l pairs.Layout) error {
	q.tied = slices.Contains(p.Kinds, "tied")
	for _, j := range q.free {
		switch kind := p.Kinds[j]; kind {
		case "", ved.Plain, ved.Continuous, ved.Logarithmic, ved.Count, "softplus", "one-sided", "asinh", "probit", "tied":
		default:
			return fmt.Errorf("%w: %s is of the kind %q", way.ErrUnsuited, l.XName(j), kind)
		}
		if t := &q.targets[j]; q.tied {
			if t.Whole || numeric.Interval(p.Bounds[j]) != numeric.Everything {
				return fmt.Errorf("%w: it cannot keep both a tie among the QoI and the range of %s", way.ErrUnsuited, l.XName(j))
			}
			t.bound, t.limit = numeric.Everything, numeric.Everything
		}
	}
	return nil
}

func columnOf(a linear.Matrix, j int) []float64 {
	values := make([]float64, a.Rows)
	for i := range values {
		values[i] = a.Row(i)[j]
	}
	return values
}

func setColumn(a linear.Matrix, j int, values []float64) {
	for i, v := range values {
		a.Row(i)[j] = v
	}
}
