package forward

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Together returns the posterior of one x from independent measurements of it,
// one in each row of b:
//
//	p(x | b₁, …, bₙ) ∝ p(x) ∏ p(bᵢ | x).
//
// They must share nothing but x: an unknown that is common to them, such as an
// offset of the sensor, has to be one of the QoI. The error of the forward density
// does not shrink with n as the posterior does, so read [Posterior.Warnings].
//
// Each row is tested against the others, and a warning names one that is not of
// their x, counting from 1. PValue is the lesser of that test's and the most unusual
// row's, both allowing for the number of rows. The Direct posterior, and so the
// Disagreement, is that of the most unusual row alone.
func (m *Model) Together(ctx context.Context, b mat.Matrix) (*Posterior, error) {
	p, err := m.together(ctx, b)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return p, nil
}

func (m *Model) together(ctx context.Context, b mat.Matrix) (*Posterior, error) {
	singles, err := m.direct.Posteriors(b)
	if err != nil {
		return nil, err
	}
	rows, worst, least := make([][]float64, len(singles)), singles[0], 1.0
	for i, single := range singles {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if rows[i] = mat.Row(nil, i, b); !numeric.AllFinite(rows[i]) {
			return nil, fmt.Errorf("measurement %d has gaps, which a forward density does not take", i+1)
		}
		if pValue := single.PValue(); pValue < least {
			worst, least = single, pValue
		}
	}
	if qoi := m.inner().Pipeline().QoI; len(rows) > 1 && qoi.Given(rows[0]) != qoi {
		return nil, errors.New("a QoI follows from the observation itself, so several observations cannot share their x")
	}
	seed := rng.Derive(m.seed, posteriorStream)
	p, err := newPosterior(ctx, m.newTarget(m.network, rows...), worst, pooledDraws(singles, seed), posteriorParticles, seed)
	if err != nil {
		return nil, err
	}
	agreement, err := m.findForeign(ctx, p, rows, rng.New(seed, 4))
	if err != nil {
		return nil, err
	}
	p.pValue = func() float64 { return min(agreement, -math.Expm1(float64(len(rows))*math.Log1p(-least))) }
	if most := m.mostRepeats(); len(rows) > most {
		p.warnf("%d measurements outrun a model of %d pairs, which serves about %d: the posterior is likely to be narrower than its own error; train on more pairs",
			len(rows), m.direct.Skill().Trained, most)
	}
	if misfit := m.misfit(rows, p.target.toX(p.firstDraws(1, 0, nil)), seed); misfit < 1e-3 {
		p.warnf("the measurements do not scatter as the model expects of one x (p = %.1g): they are not of one x, or the model is too rough for so many", misfit)
	}
	return p, ctx.Err()
}

// pooledDraws returns draws from some of the single posteriors, which cover the joint one.
func pooledDraws(singles []*ved.Posterior, seed uint64) *mat.Dense {
	singles = singles[:min(len(singles), 64)]
	each := numeric.CeilDiv(guessDraws, len(singles))
	var x []float64
	for i, p := range singles {
		x = append(x, p.Sample(each, rng.NewSource(seed, 2, uint64(i))).RawMatrix().Data...)
	}
	return mat.NewDense(each*len(singles), len(x)/(each*len(singles)), x)
}

// mostRepeats returns the count at which the model's error may reach
// a third of the posterior's sd. A density that was fitted to N pairs with k
// effective parameters for each QoI errs by about √(nk/N) sd after n measurements.
func (m *Model) mostRepeats() int {
	const parametersPerDim = 8
	return max(1, m.direct.Skill().Trained/(9*parametersPerDim*m.scores.Dim()))
}

// misfit ranks the density of each measurement among those of the model's own
// draws at x, and returns Kolmogorov's bound on the p-value of uniform ranks.
func (m *Model) misfit(rows [][]float64, at []float64, seed uint64) float64 {
	const draws = 4000
	reference := m.logLikelihoods(m.network, m.predict(slices.Repeat(at, draws), rng.New(seed, 3)), slices.Repeat(at, draws))
	measured := m.logLikelihoods(m.network, slices.Concat(rows...), slices.Repeat(at, len(rows)))
	slices.Sort(reference)
	slices.Sort(measured)
	n, distance := float64(len(rows)), 0.0
	for i, v := range measured {
		below, _ := slices.BinarySearch(reference, v-1e-3) // discrete values tie
		upTo, _ := slices.BinarySearch(reference, v+1e-3)
		distance = max(distance, float64(below)/draws-float64(i)/n, float64(i+1)/n-float64(upTo)/draws)
	}
	return min(1, 2*math.Exp(-2*distance*distance*n*draws/(n+draws)))
}

// Warnings lists, a sentence each, the reasons to doubt a posterior. Most have none.
func (p *Posterior) Warnings() []string { return slices.Clone(p.warnings) }

func (p *Posterior) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}
