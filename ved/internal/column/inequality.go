package column

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Inequality is Σ weight·x ≤ Limit. It orders two QoI, or limits a sum of fractions.
type Inequality struct {
	X     []Term  `json:"x"`
	Limit float64 `json:"limit"`
}

// Holds reports whether x keeps the inequality.
func (v Inequality) Holds(x []float64) bool { return sum(v.X, x) <= v.Limit }

// reflect mirrors an x that breaks the inequality in its boundary, to the given
// share of its distance. With a share of 1, two QoI out of order change places.
func (v Inequality) reflect(x []float64, share float64) {
	step := (1 + share) * (sum(v.X, x) - v.Limit) / float64(len(v.X))
	for _, term := range v.X {
		x[term.Column] -= step * term.Weight
	}
}

func (v Inequality) formula(l pairs.Layout) string {
	if v.X[1].Weight < 0 {
		return l.XName(v.X[0].Column) + " ≤ " + l.XName(v.X[1].Column)
	}
	var names []string
	for _, term := range v.X {
		names = append(names, l.XName(term.Column))
	}
	return fmt.Sprintf("%s ≤ %g", strings.Join(names, " + "), v.Limit)
}

// FindInequalities returns those that all rows keep, where the ranges of the
// columns alone do not explain that. The rows are in random order.
func (q *QoI) FindInequalities(profiles []Profile, rows [][]float64) []Inequality {
	var columns, fractions []int
	for j, p := range profiles {
		if q.Columns[j].Scale == 0 || p.BoundsOnly || p.Asked == plainKind.Name || q.Columns[j].Kind == Periodic {
			continue
		}
		columns = append(columns, j)
		if kind := q.KindOf(j); p.sign() > 0 && kind != "tied" && kind != "share" && !q.Columns[j].Discrete() {
			fractions = append(fractions, j)
		}
	}
	if len(columns) < 2 || len(columns) > MaxTied {
		return nil
	}
	e := evidence{q, rows, distinctRows(rows), math.Log(200 * float64(len(columns)*len(columns)))}
	return append(e.orders(columns), e.sums(fractions)...)
}

// evidence tests inequalities on some rows.
type evidence struct {
	qoi      *QoI
	rows     [][]float64
	distinct int
	// needed is −ln of the chance below which one of all the candidates counts.
	needed float64
}

// shows reports whether the rows keep v, and independent columns hardly would.
func (e evidence) shows(v Inequality) bool {
	if slices.ContainsFunc(e.rows, func(x []float64) bool { return !v.Holds(x) }) {
		return false
	}
	const shifts = 4
	n, broken := len(e.rows), 0
	for i := range shifts * n {
		total := 0.0
		for k, term := range v.X { // each term from another row
			total += term.Weight * e.rows[(i+k*(1+i/n))%n][term.Column]
		}
		if total > v.Limit {
			broken++
		}
	}
	independent := n
	if slices.ContainsFunc(v.X, func(t Term) bool { return !e.qoi.Columns[t.Column].Discrete() }) {
		independent = e.distinct // a continuous x that comes again is no new evidence
	}
	return -float64(independent)*math.Log1p(-float64(broken)/float64(shifts*n)) > e.needed
}

// orders returns each x[i] ≤ x[j] that does not follow from two others.
func (e evidence) orders(columns []int) (found []Inequality) {
	order := func(i, j int) Inequality { return Inequality{X: []Term{{columns[i], 1}, {columns[j], -1}}} }
	n := len(columns)
	below := make([]bool, n*n)
	for at := range below {
		below[at] = at/n != at%n && e.shows(order(at/n, at%n))
	}
	strictly := func(i, j int) bool { return below[i*n+j] && !below[j*n+i] }
	for at := range below {
		i, j := at/n, at%n
		needed := strictly(i, j)
		for k := 0; needed && k < n; k++ {
			needed = !strictly(i, k) || !strictly(k, j)
		}
		if needed {
			found = append(found, order(i, j))
		}
	}
	return found
}

// sums returns the limit of 1 or 100 on the sum of all the positive columns, or else on each two.
func (e evidence) sums(positive []int) (found []Inequality) {
	const mostPaired = 16
	try := func(columns ...int) {
		var v Inequality
		for _, j := range columns {
			v.X = append(v.X, Term{j, 1})
		}
		for _, v.Limit = range []float64{1, 100} {
			if e.shows(v) {
				found = append(found, v)
			}
		}
	}
	if len(positive) > 2 {
		try(positive...)
	}
	if found != nil || len(positive) > mostPaired {
		return found
	}
	for k, j := range positive {
		for _, i := range positive[:k] {
			try(i, j)
		}
	}
	return found
}
