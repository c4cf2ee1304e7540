package forward

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// DrawnPrior is a [Prior] that can be drawn from, as those of gonum's distmv can.
type DrawnPrior interface {
	Prior
	// Rand fills x with a draw, and returns it.
	Rand(x []float64) []float64
}

// ErrBeyondPairs is wrapped by the error for a prior that reaches where the
// forward density has seen nothing.
var ErrBeyondPairs = errors.New("the prior reaches far beyond the pairs")

// WithPrior returns a copy of the model whose posteriors are under another prior.
// The forward density does not depend on the prior, so that takes no new simulation.
//
// It refuses a prior that has over a tenth of its mass outside the bounds, or
// further out than all but 20 of the pairs. It judges that from 4,000 draws, so
// seed the prior for a result that repeats. The copy's Direct model and Skill are
// still those of the pairs' prior. It cannot be saved, as no file can hold a prior.
func (m *Model) WithPrior(prior DrawnPrior) (*Model, error) {
	const draws, mostBeyond = 4000, 0.1
	if prior == nil {
		return nil, errors.New("forward: the prior is nil")
	}
	all, err := readings(prior, m.inner().Pipeline().QoI)
	r := rng.New(m.seed, priorStream, 1)
	var given *givenPrior
	var z []float64
	for _, given = range all {
		if z, err = m.drawScores(prior, given.columns, draws, r); len(z) > 0 {
			break
		}
	}
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	q, edge := m.scores.Dim(), m.edgeOfPairs()
	var within []float64
	logs := make([]float64, len(z)/q)
	m.pairsPrior().LogProbs(new(mixture.Work), logs, nil, z)
	for i, logDensity := range logs {
		if logDensity >= edge {
			within = append(within, numeric.Row(z, i, q)...)
		}
	}
	if beyond := 1 - float64(len(within)/q)/draws; beyond > mostBeyond {
		return nil, fmt.Errorf("forward: %w: %.0f%% of it lies outside their bounds or where there are almost none; simulate from a wider prior", ErrBeyondPairs, 100*beyond)
	}
	other := *m
	other.given, other.prior, other.replaced, other.lostPrior = given, mixture.Choose(within, q, r), m.pairsPrior(), false
	return &other, nil
}

// drawScores returns the normal scores of those of n draws that the model admits.
// The prior is over the given columns, and the ties decide the rest.
func (m *Model) drawScores(prior DrawnPrior, columns []int, n int, r *rand.Rand) (scores []float64, err error) {
	qoi := m.inner().Pipeline().QoI
	x, z := make([]float64, len(qoi.Columns)), make([]float64, m.scores.Dim())
	for range n {
		draw, logProb := make([]float64, len(columns)), math.NaN()
		if err := guard(func() { draw = prior.Rand(draw); logProb = prior.LogProb(slices.Clone(draw)) }); err != nil {
			return nil, err
		}
		if len(draw) != len(columns) || !numeric.AllFinite(draw) || !(logProb > math.Inf(-1)) {
			return nil, fmt.Errorf("the prior drew %v, which is not %d values of positive density", draw, len(columns))
		}
		for j := range x {
			x[j] = qoi.Columns[j].Centre
		}
		for i, j := range columns {
			x[j] = draw[i]
		}
		for _, tie := range qoi.Ties {
			if len(tie.B) == 0 && !slices.Contains(columns, tie.Column) {
				x[tie.Column] = tie.Constant
				for _, term := range tie.X {
					x[tie.Column] += term.Weight * x[term.Column]
				}
			}
		}
		if m.scores.Admits(x) {
			m.scores.FromX(z, x, r)
			scores = append(scores, z...)
		}
	}
	return scores, nil
}

// pairsPrior returns the prior that was learned from the pairs.
func (m *Model) pairsPrior() *mixture.Mixture {
	if m.replaced != nil {
		return m.replaced
	}
	return m.prior
}

// edgeOfPairs returns the log density of z below which only a few pairs lie.
func (m *Model) edgeOfPairs() float64 {
	const draws, fewPairs = 20000, 20
	z, logs := make([]float64, draws*m.scores.Dim()), make([]float64, draws)
	m.pairsPrior().Draw(z, rng.New(m.seed, priorStream, 2))
	m.pairsPrior().LogProbs(new(mixture.Work), logs, nil, z)
	slices.Sort(logs)
	return logs[min(draws/20, draws*fewPairs/max(1, m.direct.Skill().Trained))]
}
