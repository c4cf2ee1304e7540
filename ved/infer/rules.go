package infer

import (
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// rules returns what all pairs keep: bounds, signs, sets of values, ties and inequalities.
func (m *Model) rules() *column.QoI { return (*ensemble.Model)(m.columns).Pipeline().QoI }

func (m *Model) layout() pairs.Layout { return (*ensemble.Model)(m.columns).Pipeline().Layout }

// admits returns the test of a draw for the observation b.
func (m *Model) admits(b []float64) func(x []float64) bool {
	if _, count := m.Dims(); count > mostJudged {
		return numeric.AllFinite // some one of so many is nearly always at its edge
	}
	rules := m.rules()
	if numeric.AllFinite(b) {
		rules = rules.Given(b)
	}
	return func(x []float64) bool { return rules.Admits(x) && rules.Allows(x) }
}

// stretches reports whether draws can be stretched about their mean, and keep the rules.
func (m *Model) stretches() bool {
	return len(m.rules().Ties) == 0 && !m.rules().Discrete() && !m.periodic()
}

func (m *Model) periodic() bool {
	return slices.ContainsFunc(m.rules().Periods(), func(period numeric.Interval) bool { return period.Width() > 0 })
}

var errNotAdmitted = errors.New("nearly all of its draws break a rule that every pair keeps, or contradict a linear fit that is nearly exact")

// admitted returns n draws that pass a test, by rejection.
func admitted(n int, admits func(x []float64) bool, draw func(n int) (*mat.Dense, error)) (*mat.Dense, error) {
	const mostTries = 20 // for each draw, and 1,000 more
	var kept []float64
	found, tried := 0, 0
	for found < n {
		if tried > mostTries*found+1000 {
			return nil, errNotAdmitted
		}
		ask := n
		if tried > 0 {
			ask = min(max(n, 256), 8+(n-found)*(tried+1)/(found+1))
		}
		draws, err := draw(ask)
		if err != nil {
			return nil, err
		}
		for i := 0; i < ask && found < n; i++ {
			if tried++; admits(draws.RawRowView(i)) {
				kept, found = append(kept, draws.RawRowView(i)...), found+1
			}
		}
	}
	return mat.NewDense(n, len(kept)/n, kept), nil
}

// resampled returns n random rows.
func resampled(rows *mat.Dense, n int, src rand.Source) *mat.Dense {
	count, width := rows.Dims()
	picked, r := mat.NewDense(n, width, nil), rand.New(src)
	for i := range n {
		picked.SetRow(i, rows.RawRowView(r.IntN(count)))
	}
	return picked
}
