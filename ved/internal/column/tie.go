package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Tie derives one QoI from free ones and from the observation:
//
//	x[Column] = Constant + Σ weight·x + Σ weight·b.
type Tie struct {
	Column   int     `json:"column"`
	Constant float64 `json:"constant"`
	X        []Term  `json:"x,omitempty"`
	B        []Term  `json:"b,omitempty"`
	// Tolerance is how far the rounding of the pairs lets them depart from it.
	Tolerance float64 `json:"tolerance"`
	// Shares says that the QoI are positive parts of a whole. Each free one
	// is then learned through its ratio to the derived one, taken as at least Floor.
	Shares bool    `json:"shares,omitempty"`
	Floor  float64 `json:"floor,omitempty"`
}

// Term is one column's part in a tie.
type Term struct {
	Column int     `json:"column"`
	Weight float64 `json:"weight"`
}

func sum(terms []Term, values []float64) (total float64) {
	for _, term := range terms {
		total += term.Weight * values[term.Column]
	}
	return total
}

func (t Tie) observed() bool { return len(t.B) > 0 }

func (t *Tie) holds(b, x []float64) bool {
	want := t.Constant + sum(t.X, x) + sum(t.B, b)
	return math.Abs(x[t.Column]-want) <= t.Tolerance+1e-12*math.Abs(want)
}

func (t *Tie) reference(x []float64) float64 { return max(x[t.Column], t.Floor) }

// logSlope returns ln|det| of the change from shares to their ratios.
func (t *Tie) logSlope(x []float64) float64 {
	if !t.Shares {
		return 0
	}
	return math.Log(t.Constant) - float64(len(t.X)+1)*math.Log(t.reference(x))
}

// derive completes x, whose free shares are still ratios, and reports whether
// the QoI can hold what it gave them.
func (q *QoI) derive(x []float64) (ok bool) {
	ok = true
	for i := range q.Ties {
		tie := &q.Ties[i]
		if !tie.Shares {
			continue
		}
		x[tie.Column] = tie.Constant / (1 - sum(tie.X, x))
		for _, term := range tie.X {
			x[term.Column] *= x[tie.Column]
			ok = ok && q.Columns[term.Column].Bound.Holds(x[term.Column])
		}
	}
	for i := range q.Ties {
		tie := &q.Ties[i]
		c, value := &q.Columns[tie.Column], &x[tie.Column]
		if !tie.Shares {
			*value = tie.Constant + sum(tie.X, x)
		}
		if c.cells != nil { // a value with a mass must be hit exactly
			y, _ := c.Forward(*value)
			if nearest := c.Inverse(y); math.Abs(nearest-*value) <= tie.Tolerance {
				*value = nearest
			}
		}
		ok = ok && (len(tie.X) == 0 || c.takes(*value))
	}
	return ok
}

// makeShares lets a tie work on ratios, if it is a fixed sum of positive
// continuous QoI that are in no other such sum.
func (q *QoI) makeShares(tie *Tie, profiles []Profile, rows [][]float64) {
	isShare := func(j int) bool {
		return profiles[j].sign() > 0 && !q.Columns[j].Discrete() && q.Columns[j].ratioTo == nil
	}
	unfit := func(term Term) bool { return term.Weight >= 0 || !isShare(term.Column) }
	if tie.observed() || tie.Constant <= 0 || !isShare(tie.Column) || slices.ContainsFunc(tie.X, unfit) {
		return
	}
	reference := profiles[tie.Column]
	reference.Bound = withSign(numeric.Everything, 1)
	tie.Shares = true
	if reference.Extent.Lo == 0 {
		tie.Floor = reference.Margin()
	}
	for _, term := range tie.X {
		ratios := Profile{Bound: numeric.Everything, Asked: oddsKind.Name, Rules: reference.Rules}
		for _, x := range rows {
			ratios.Sorted = append(ratios.Sorted, x[term.Column]/tie.reference(x))
		}
		slices.Sort(ratios.Sorted)
		ratios.Extent = numeric.Interval{Lo: ratios.Sorted[0], Hi: ratios.Sorted[len(rows)-1]}
		c, _ := newColumn(ratios) // the kind suits all positive values
		c.Bound, c.ratioTo = profiles[term.Column].Bound, tie
		q.Columns[term.Column] = c
	}
}

// Unround gives each QoI that follows from b its exact value, if only rounding parts them.
func (q *QoI) Unround(b, x []float64) {
	for i := range q.Ties {
		if tie := &q.Ties[i]; len(tie.X) == 0 && !q.Columns[tie.Column].Discrete() && tie.holds(b, x) {
			x[tie.Column] = tie.Constant + sum(tie.B, b)
		}
	}
}
