package calib

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// rule is something that the true values do, and so the draws must do as often.
// Ranks can miss it: shares that fail to sum to 1 may each have the right ranks.
type rule struct {
	cause cause
	qoi   []int
	holds func(x []float64) bool
	// says completes "In the pairs, x1 …".
	says string
	// learned means that the rule was read from the first half of the pairs, so
	// that only the second half can test it.
	learned bool
}

// rulesEach bounds the rules that could have been found for one QoI.
const rulesEach = 5

// findRules returns the rules that the pairs keep.
func (e *evidence) findRules() (rules []rule) {
	var firstHalf []float64
	for i, first := range e.firstHalf {
		if first {
			firstHalf = append(firstHalf, e.x.RawRowView(i)...)
		}
	}
	qoi := len(e.columns)
	half := mat.NewDense(len(firstHalf)/qoi, qoi, firstHalf)
	for j, c := range e.columns {
		if c.constant() {
			continue
		}
		rules = append(rules, signRule(j, c)...)
		discrete := func(v float64) bool { return !e.continuous[j][c.index(v)] }
		rules = append(rules, valueRule(j, c, newColumn(mat.Col(nil, j, half)), discrete)...)
		rules = append(rules, wholeRule(j, c)...)
	}
	return append(rules, tieRule(half)...)
}

func signRule(j int, c *column) []rule {
	switch {
	case c.sorted[0] >= 0:
		return []rule{{cause: brokenSign, qoi: []int{j}, says: "is never negative", holds: func(x []float64) bool { return x[j] >= 0 }}}
	case c.sorted[len(c.sorted)-1] <= 0:
		return []rule{{cause: brokenSign, qoi: []int{j}, says: "is never positive", holds: func(x []float64) bool { return x[j] <= 0 }}}
	}
	return nil
}

func wholeRule(j int, c *column) []rule {
	// Values that differ by hundreds are measurements without decimals, more than counts.
	const widestSpread = 100
	fractional := func(v float64) bool { return math.Abs(v-math.Round(v)) > 1e-6 }
	if c.spread > widestSpread || slices.ContainsFunc(c.distinct, fractional) {
		return nil
	}
	return []rule{{cause: brokenValues, qoi: []int{j}, says: "is a whole number", holds: func(x []float64) bool { return !fractional(x[j]) }}}
}

// valueRule finds a finite set of values, or else point masses, in half of a column.
func valueRule(j int, all, half *column, discrete func(v float64) bool) []rule {
	const (
		mostValues   = 20
		leastRepeats = 3
		leastMass    = 0.02
	)
	// A rounded QoI repeats its values too, but none much more than its neighbours.
	standsOut := func(k int) bool {
		before, after := 1, 1
		if k > 0 {
			before = half.counts[k-1]
		}
		if k+1 < len(half.counts) {
			after = half.counts[k+1]
		}
		return !all.dense && half.counts[k] >= leastRepeats*max(before, after) || half.counts[k] >= 10*max(before, after)
	}
	finite := len(half.distinct) <= mostValues && numeric.Median(half.counts) >= leastRepeats
	var values []float64
	for k, v := range half.distinct {
		mass := float64(half.counts[k]) / float64(len(half.sorted))
		if discrete(v) && (finite || mass >= leastMass && standsOut(k)) {
			values = append(values, v)
		}
	}
	if values == nil {
		return nil
	}
	r := rule{cause: missedMass, qoi: []int{j}, learned: true, says: fmt.Sprintf("is exactly %.6g", values[0])}
	if len(values) > 1 {
		r.says = fmt.Sprintf("is one of %d values from %.6g to %.6g", len(values), values[0], values[len(values)-1])
	}
	if finite {
		r.cause = brokenValues
	}
	r.holds = func(x []float64) bool {
		tolerance := all.tolerance(x[j])
		k := sort.SearchFloat64s(values, x[j]-tolerance)
		return k < len(values) && values[k] <= x[j]+tolerance
	}
	return []rule{r}
}
