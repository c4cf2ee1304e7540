package forward

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/ved/internal/column"
	"gonum.org/v1/gonum/stat"
)

// givenPrior is a user's prior, and the QoI that it is over.
type givenPrior struct {
	prior   Prior
	columns []int
}

// LogProb returns the log density of a whole x. The user's code gets a copy.
func (g *givenPrior) LogProb(x []float64) float64 {
	part := make([]float64, len(g.columns))
	for i, j := range g.columns {
		part[i] = x[j]
	}
	return g.prior.LogProb(part)
}

// readings returns the ways in which a prior can be meant: over the QoI that no tie
// decides, over those without the constants, or over all. Its Dim, if any, must agree.
func readings(prior Prior, qoi *column.QoI) (all []*givenPrior, err error) {
	var every, untied []int
	for j := range qoi.Columns {
		if every = append(every, j); !slices.ContainsFunc(qoi.Ties, func(t column.Tie) bool { return t.Column == j }) {
			untied = append(untied, j)
		}
	}
	dim, err := dimOf(prior)
	if err != nil {
		return nil, err
	}
	for _, columns := range slices.CompactFunc([][]int{every, untied, qoi.Free}, slices.Equal) {
		if dim == 0 || dim == len(columns) {
			all = append(all, &givenPrior{prior, columns})
		}
	}
	if all == nil {
		return nil, fmt.Errorf("the prior is of %d values, but the model has %d QoI, of which no tie decides %d", dim, len(every), len(untied))
	}
	return all, nil
}

// dimOf returns a prior's Dim, or 0 if it has none.
func dimOf(prior Prior) (dim int, err error) {
	if sized, ok := prior.(interface{ Dim() int }); ok {
		err = guard(func() { dim = sized.Dim() })
	}
	return dim, err
}

// guard turns a panic of the user's prior, as gonum's have for a wrong length, into an error.
func guard(call func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the prior panics: %v", cause)
		}
	}()
	call()
	return nil
}

// readPrior finds how a given prior is meant: the reading that is closest to the
// learned prior at the pairs' x.
func (m *Model) readPrior(rows [][]float64) error {
	if m.given == nil {
		return nil
	}
	all, err := readings(m.given, m.inner().Pipeline().QoI)
	m.given = nil
	least := math.Inf(1)
	for _, g := range all {
		misfit, failure := m.priorMisfit(g, rows)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("given the QoI %v, counted from 0, %w", g.columns, failure))
		} else if m.given == nil || misfit < least {
			m.given, least = g, misfit
		}
	}
	if m.given == nil {
		return fmt.Errorf("the Prior of the settings must be the density that the pairs' x were drawn from: %w", err)
	}
	return nil
}

// priorMisfit returns the variance of ln(given/learned) over some of the rows.
func (m *Model) priorMisfit(g *givenPrior, rows [][]float64) (float64, error) {
	var work mixture.Work
	var ratios []float64
	z, learned := make([]float64, m.scores.Dim()), []float64{0}
	err := guard(func() {
		for i := 0; i < len(rows); i += 1 + len(rows)/1000 {
			logJacobian := m.scores.FromX(z, rows[i], nil)
			m.prior.LogProbs(&work, learned, nil, z)
			if ratio := g.LogProb(rows[i]) - learned[0] - logJacobian; math.Abs(ratio) < math.Inf(1) {
				ratios = append(ratios, ratio)
			}
		}
	})
	if err == nil && 2*len(ratios) < len(rows)/(1+len(rows)/1000) {
		err = errors.New("it is zero or not finite at most of them")
	}
	return stat.Variance(ratios, nil), err
}
