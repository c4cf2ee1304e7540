package ved

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Skill says how well a model predicts the pairs that were held out from its
// training. Those pairs also chose among its networks, so it flatters a little.
type Skill struct {
	// Trained and HeldOut count the pairs that were used. NotFinite and Outliers
	// count those that were left out, for DropNaN or as gross errors.
	Trained, HeldOut, NotFinite, Outliers int
	// NLL is the mean of −log p(x | b), in the user's units. PriorNLL is the same
	// for a Gaussian that ignores b, and LeastSquaresNLL for [LeastSquares].
	NLL, PriorNLL, LeastSquaresNLL float64
	// R2 is the share of each QoI's variance that the posterior mean explains,
	// averaged over those that vary. Bounded QoI count on the scale they are learned on.
	R2 float64
	// Evidence is the number of standard errors by which the model beats both
	// that Gaussian and itself given another pair's observation.
	Evidence float64
}

// Learned reports whether the model is clearly better than the prior.
func (s Skill) Learned() bool { return s.Evidence > 3 && s.NLL < s.PriorNLL }

// String gives the skill in a sentence or two.
func (s Skill) String() string {
	text := fmt.Sprintf("The model gains %.2f nats on the prior", s.PriorNLL-s.NLL)
	switch {
	case s.Learned():
	case s.R2 > 0.1:
		text = "The model's mean follows x, but its density is not clearly better than the prior's"
	default:
		text = "The model learned nothing: its density is no better than the prior's"
	}
	text += fmt.Sprintf(" over %d held-out pairs (-log density %.2f, least squares %.2f, prior %.2f; R² %.3f).",
		s.HeldOut, s.NLL, s.LeastSquaresNLL, s.PriorNLL, s.R2)
	if s.NotFinite+s.Outliers > 0 {
		text += fmt.Sprintf(" Left out: %d pairs that are not finite and %d gross outliers.", s.NotFinite, s.Outliers)
	}
	return text
}

// assess finds the model's R², and how far ordinary observations stray.
func (m *Model) assess(ctx context.Context, c *corpus) error {
	const draws = 64
	q := len(m.frame.free)
	truth, squares, traits := make([]float64, c.held*q), make([]float64, c.held*q), make([]traits, c.held)
	noise := m.balancedNoise(draws)
	err := c.eachHeldOut(ctx, m.frame, func(t *batch, from int) {
		copy(truth[from*q:], t.s)
		for i, p := range m.believe(t) {
			traits[from+i] = t.traits(i)
			miss := row(squares, from+i, q)
			copy(miss, row(t.s, i, q))
			for k, b := range p.beliefs {
				s := b.drawWith(t, noise[k], p.prediction)
				for at := 0; at < len(s); at += q {
					kernel.AddScaled(miss, -1/float64(draws*len(noise)), s[at:at+q])
				}
			}
			kernel.Mul(miss, miss, miss)
		}
	})
	if err != nil {
		return err
	}
	for j := range q {
		column := func(values []float64) []float64 { return mat.Col(nil, j, mat.NewDense(c.held, q, values)) }
		if variance := stat.PopVariance(column(truth), nil); variance > 0 {
			m.skill.R2 += (1 - stat.Mean(column(squares), nil)/variance) / float64(q)
		}
	}
	if !isFinite(m.skill.NLL + m.skill.R2) {
		return errors.New("training diverged: the best network's answers on held-out pairs are not finite; lower Rate, or check the Network")
	}
	m.novelty = newNovelty(m.frame, traits)
	return nil
}
