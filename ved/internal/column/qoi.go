package column

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/failure"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// QoI maps x to the standardised values s that networks learn, and back.
type QoI struct {
	Columns []Column
	// Free lists the columns that have a place in s. The rest are constant, or follow from a tie.
	Free []int
	Ties []Tie
	// Components, if not nil, makes s the scores of the free columns, which are then continuous and have no ties.
	Components *linear.Components
	// Truncated says that two-sided bounds are not opened by a map. The decoders
	// must be cut off there instead.
	Truncated bool
	// Inequalities hold in every pair, and Failure is nil or where every run failed.
	Inequalities []Inequality
	Failure      *failure.Region

	rules int // the inequalities and the one-sided columns
}

// Rows is a sample of pairs. B is nil if observations are too long to keep.
type Rows struct{ B, X [][]float64 }

// NewQoI returns the maps that suit the profiles, and the ties that the rows keep.
func NewQoI(l pairs.Layout, profiles []Profile, rows Rows) (*QoI, error) {
	q := &QoI{Truncated: profiles[0].Truncated, Columns: make([]Column, len(profiles))}
	for j, p := range profiles {
		var err error
		if q.Columns[j], err = newColumn(p); err != nil {
			return nil, fmt.Errorf("%s: %w", l.XName(j), err)
		}
	}
	q.Ties = q.findTies(profiles, rows)
	for i := range q.Ties {
		q.makeShares(&q.Ties[i], profiles, rows.X)
	}
	q.link()
	return q, nil
}

// link marks the columns that the ties concern, and lists the free ones.
func (q *QoI) link() {
	for i := range q.Ties {
		tie := &q.Ties[i]
		q.Columns[tie.Column].tied = true
		for _, term := range tie.X {
			if tie.Shares {
				q.Columns[term.Column].ratioTo = tie
			}
		}
	}
	q.Free, q.rules = nil, len(q.Inequalities)
	for j, c := range q.Columns {
		if c.Scale > 0 && !c.tied {
			q.Free = append(q.Free, j)
		}
		if c.Kind == oneSidedKind.Name {
			q.rules++
		}
	}
}

// Given returns the map for one observation, on which ties may depend.
func (q *QoI) Given(b []float64) *QoI {
	if !slices.ContainsFunc(q.Ties, Tie.observed) {
		return q
	}
	given := *q
	given.Ties = slices.Clone(q.Ties)
	for i := range given.Ties {
		tie := &given.Ties[i]
		tie.Constant, tie.B = tie.Constant+sum(tie.B, b), nil
	}
	return &given
}

// Forward sets s from x, and returns ln|det ds/dx| but for LogScale. That is
// over the free columns, and counts 1 for a value with a mass.
func (q *QoI) Forward(s, x []float64) (logSlope float64) {
	if q.Components == nil {
		return q.forward(s, x)
	}
	all := make([]float64, len(q.Free))
	return q.forward(all, x) + q.Components.Reduce(s, all)
}

// Len returns the length of s.
func (q *QoI) Len() int {
	if q.Components != nil {
		return q.Components.Len()
	}
	return len(q.Free)
}

func (q *QoI) forward(s, x []float64) (logSlope float64) {
	for i, j := range q.Free {
		c, value := &q.Columns[j], x[j]
		if c.ratioTo != nil {
			value /= c.ratioTo.reference(x)
		}
		y, slope := c.Forward(value)
		s[i] = c.standard(y)
		logSlope += slope
		if c.HasMass(value) {
			logSlope += math.Log(c.Scale) // which LogScale takes off again
		}
	}
	for i := range q.Ties {
		logSlope += q.Ties[i].logSlope(x)
	}
	return logSlope
}

// LogScale returns the part of ln|det dx/ds| that is the same for all x.
func (q *QoI) LogScale() (sum float64) {
	for _, j := range q.Free {
		sum += math.Log(q.Columns[j].Scale)
	}
	return sum
}

// Inverse sets a draw x from s, and reports false if it breaks a rule and must be
// rejected. Either way it moves x as [QoI.Constrain] does.
func (q *QoI) Inverse(x, s []float64) (ok bool) {
	ok = q.inverse(x, s)
	if q.rules == 0 && q.Failure == nil || q.Allows(x) {
		return ok
	}
	return q.Constrain(x) && ok && q.Admits(x)
}

// Exactly is Inverse for a sampler, which needs the very x of s. It moves none.
func (q *QoI) Exactly(x, s []float64) (ok bool) {
	return q.inverse(x, s) && q.Admits(x) && !q.Failure.Holds(x)
}

func (q *QoI) inverse(x, s []float64) (ok bool) {
	if q.Components != nil {
		s = q.Components.Expand(s)
		for i, j := range q.Free {
			if c := &q.Columns[j]; !c.reach.Holds(s[i]) && c.exponential() {
				s[i] = c.reach.Clamp(s[i])
			}
		}
	}
	for j := 0; len(q.Free) < len(q.Columns) && j < len(q.Columns); j++ {
		x[j] = q.Columns[j].Centre
	}
	for i, j := range q.Free {
		c := &q.Columns[j]
		y := c.Centre + c.Scale*s[i]
		if _, plain := c.Map.(identity); !plain || y <= c.Bound.Lo || y >= c.Bound.Hi {
			y = c.value(s[i])
		}
		x[j] = y
	}
	return len(q.Ties) == 0 || q.derive(x)
}

// Admits reports whether x is finite, within its bounds, and keeps the rules of
// its columns, its ties and the inequalities. A tie to b counts only after Given.
// Of the region where runs fail it admits the rim, where a fresh one may succeed.
func (q *QoI) Admits(x []float64) bool {
	for j, v := range x {
		if c := &q.Columns[j]; !c.tied && !c.takes(v) {
			return false
		}
	}
	for i := range q.Ties {
		tie := &q.Ties[i]
		if !tie.observed() && !tie.holds(nil, x) || len(tie.X) > 0 && !q.Columns[tie.Column].takes(x[tie.Column]) {
			return false
		}
	}
	return q.ordered(x) && !q.Failure.SurelyHolds(x)
}

// Misfit returns a QoI of the pair that breaks a rule, or −1.
func (q *QoI) Misfit(b, x []float64) int {
	for j, v := range x {
		if !q.Columns[j].takes(v) {
			return j
		}
	}
	for i := range q.Ties {
		if !q.Ties[i].holds(b, x) {
			return q.Ties[i].Column
		}
	}
	return -1
}

// Discrete reports whether a free column has values with a probability of their own.
func (q *QoI) Discrete() bool {
	return slices.ContainsFunc(q.Free, func(j int) bool { return q.Columns[j].Discrete() })
}

// Continuous reports whether x has a free value that has no mass, and so would
// not come twice from the prior.
func (q *QoI) Continuous(x []float64) bool {
	return slices.ContainsFunc(q.Free, func(j int) bool { return !q.Columns[j].HasMass(x[j]) })
}

// Supports returns that of each s, or nil if any density on the whole line will do.
func (q *QoI) Supports() (supports []Support) {
	if !q.Truncated && !q.Discrete() {
		return nil
	}
	for _, j := range q.Free {
		supports = append(supports, q.Columns[j].Support(q.Truncated))
	}
	return supports
}

// Exact counts the QoI that follow from b alone.
func (q *QoI) Exact() (count int) {
	for _, tie := range q.Ties {
		if len(tie.X) == 0 {
			count++
		}
	}
	return count
}
