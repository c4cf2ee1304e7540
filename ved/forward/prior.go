package forward

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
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
// still those of the pairs' prior, and its file holds a mixture of Gaussians that
// is fitted to the draws.
func (m *Model) WithPrior(prior DrawnPrior) (*Model, error) {
	const draws, mostBeyond = 4000, 0.1
	if prior == nil {
		return nil, errors.New("forward: the prior is nil")
	}
	_, qoi := m.direct.Dims()
	if sized, ok := prior.(interface{ Dim() int }); ok && sized.Dim() != qoi {
		return nil, fmt.Errorf("forward: the prior is of %d values, but the model has %d QoI", sized.Dim(), qoi)
	}
	r, edge := rng.New(m.seed, priorStream, 1), m.edgeOfPairs()
	var work mixture.Work
	var within []float64
	z, logDensity := make([]float64, m.scores.Dim()), make([]float64, 1)
	for range draws {
		x := prior.Rand(make([]float64, qoi))
		if len(x) != qoi || !(prior.LogProb(x) > math.Inf(-1)) {
			return nil, fmt.Errorf("forward: the prior drew %v, which is not %d values of positive density", x, qoi)
		}
		if !m.scores.Admits(x) {
			continue
		}
		m.scores.FromX(z, x, r)
		m.pairsPrior().LogProbs(&work, logDensity, nil, z)
		if logDensity[0] >= edge {
			within = append(within, z...)
		}
	}
	if beyond := 1 - float64(len(within)/len(z))/draws; beyond > mostBeyond {
		return nil, fmt.Errorf("forward: %w: %.0f%% of it lies outside their bounds or where there are almost none; simulate from a wider prior", ErrBeyondPairs, 100*beyond)
	}
	other := *m
	other.given, other.prior, other.replaced = prior, mixture.Choose(within, len(z), r), m.pairsPrior()
	return &other, nil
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
