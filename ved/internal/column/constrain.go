package column

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/failure"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/mat"
)

// span returns the range that the column's bound and sign leave it.
func (c *Column) span() numeric.Interval {
	if c.ratioTo != nil {
		return withSign(c.Bound, 1)
	}
	if m, ok := c.Map.(interface{ extent() numeric.Interval }); ok {
		own := m.extent()
		return numeric.Interval{Lo: max(own.Lo, c.Bound.Lo), Hi: min(own.Hi, c.Bound.Hi)}
	}
	return c.Bound
}

// Allows reports whether x keeps its bounds and signs and the inequalities, and
// lies outside the region where runs fail. Ties and discrete values are left to [QoI.Admits].
func (q *QoI) Allows(x []float64) bool {
	return q.withinSpans(x) && q.ordered(x) && !q.Failure.Holds(x)
}

func (q *QoI) withinSpans(x []float64) bool {
	for j, v := range x {
		if !q.Columns[j].span().Holds(v) {
			return false
		}
	}
	return true
}

func (q *QoI) ordered(x []float64) bool {
	for _, v := range q.Inequalities {
		if !v.Holds(x) {
			return false
		}
	}
	return true
}

// SetConstraints adds the rules that concern several QoI at once.
func (q *QoI) SetConstraints(inequalities []Inequality, region *failure.Region) {
	q.Inequalities, q.Failure = inequalities, region
	q.link()
}

// Restricts reports whether some s give an x that breaks a rule.
func (q *QoI) Restricts() bool { return len(q.Ties) > 0 || q.rules > 0 || q.Failure != nil }

// Constrain wraps the periodic values of a draw, and moves it to where it is
// allowed. It reports false if another draw would be better than the moved one.
func (q *QoI) Constrain(x []float64) (ok bool) {
	for j := range x {
		if m, periodic := q.Columns[j].Map.(circle); periodic {
			x[j] = m.turn.Wrap(x[j])
		}
	}
	if q.Allows(x) {
		return true
	}
	ok = q.rules > recipe.MostRejecting && !q.Failure.Holds(x)
	// A draw that is moved as a last resort belongs at the edge. Only a full
	// reflection keeps whole numbers whole, or ends after a few sweeps of a chain.
	share := 1e-3
	if ok || q.Discrete() {
		share = 1
	}
	for sweep := 0; sweep < 20+len(q.Inequalities) && !q.Allows(x); sweep++ {
		q.Failure.Leave(x)
		for _, v := range q.Inequalities {
			if !v.Holds(x) {
				v.reflect(x, share)
			}
		}
		for j, v := range x {
			if span := q.Columns[j].span(); !span.Holds(v) {
				edge := span.Inside(v)
				x[j] = span.Inside(edge + share*(edge-v))
			}
		}
		share = min(1, 2*share)
	}
	return ok && q.Allows(x)
}

// Presses reports whether a posterior lies against the region where runs fail, so
// that the truth may be in it. That is so if more than one draw in 50 lands there when
// it is moved by half a standard deviation, as for a Gaussian that has lost 4% to it.
func (q *QoI) Presses(draws *mat.Dense) bool {
	if q.Failure == nil {
		return false
	}
	n, width := draws.Dims()
	moved, landed := make([]float64, width), 0
	for i := range n {
		from, to := draws.RawRowView((i+n/3)%n), draws.RawRowView((i+2*n/3)%n)
		for j, v := range draws.RawRowView(i) {
			moved[j] = v + (to[j]-from[j])/(2*math.Sqrt2)
		}
		if q.Failure.Holds(moved) {
			landed++
		}
	}
	return 50*landed > n
}
