package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// A network's density has tails where no pair taught it anything, and one draw in a
// thousand that lies hundreds of sds out decides a mean. The exponential of it overflows.
// So draws keep to a column's reach: the range of the pairs' s, and a margin on each side.

// findReach returns the reach of a column whose values span extent.
func (c *Column) findReach(extent numeric.Interval) numeric.Interval {
	if c.Kind == Periodic {
		return numeric.Everything
	}
	lo, _ := c.Forward(extent.Lo)
	hi, _ := c.Forward(extent.Hi)
	seen := c.standardInterval(numeric.Interval{Lo: lo, Hi: hi})
	margin := max(recipe.ReachShare*seen.Width(), recipe.ReachSDs)
	reach := numeric.Interval{Lo: seen.Lo - margin, Hi: seen.Hi + margin}
	if c.cells == nil {
		return reach
	}
	// All of an open cell stands for one value.
	first, _ := c.cells.Cell(lo)
	last, _ := c.cells.Cell(hi)
	return openEnds(reach, math.IsInf(first.Lo, -1), math.IsInf(last.Hi, 1))
}

// exponential reports whether x grows exponentially with s.
func (c *Column) exponential() bool {
	switch m := c.Map.(type) {
	case logarithm, asinh:
		return true
	case counts:
		return m.scale.knee > 0
	case pointMasses:
		return m.scale.knee > 0
	}
	return false
}

// Reaches reports whether rows of s lie within the reach of the pairs.
func (q *QoI) Reaches(s []float64) bool {
	if q.Components != nil { // among so many QoI, each is held to its reach alone
		return true
	}
	for columns := q.Columns; len(s) > 0; s = s[len(q.Free):] {
		for i, j := range q.Free {
			if v, reach := s[i], &columns[j].reach; v < reach.Lo || v > reach.Hi {
				return false
			}
		}
	}
	return true
}

// Medians returns the median of each value among rows of s.
func (q *QoI) Medians(s []float64) []float64 {
	medians, values := make([]float64, q.Len()), []float64{}
	for i := range medians {
		values = values[:0]
		for row := range slices.Chunk(s, len(medians)) {
			values = append(values, row[i])
		}
		medians[i] = numeric.Median(values)
	}
	return medians
}

// Confine moves a draw s of a posterior with the given medians into reach, and reports
// false if another draw would be better than the moved one.
//
// A posterior may itself lie beyond the pairs. Where x is linear in s, that extrapolation
// may well be right, and the reach follows it. Where x is exponential, the posterior is
// folded about its median to lie against the end of the reach.
func (q *QoI) Confine(s, medians []float64) (ok bool) {
	ok = true
	for i, j := range q.Free {
		c, median := &q.Columns[j], medians[i]
		reach := c.reach
		switch {
		case reach.Holds(s[i]):
			continue
		case !c.exponential():
			reach = reach.Union(numeric.Interval{Lo: median - recipe.ReachSDs, Hi: median + recipe.ReachSDs})
		case median > reach.Hi:
			s[i] = reach.Hi - math.Abs(s[i]-median)
		case median < reach.Lo:
			s[i] = reach.Lo + math.Abs(s[i]-median)
		}
		ok = ok && reach.Holds(s[i])
		s[i] = reach.Clamp(s[i])
	}
	return ok
}
