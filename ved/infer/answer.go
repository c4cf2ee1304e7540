package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
)

// unusual is the p-value below which an observation gets a warning.
const unusual = 0.01

const (
	isUnusual  = "the observation is unusual (p < 0.01, as 1 in 100 ordinary ones are)"
	checkUnits = ": check its units and that the pairs hold the measurement's noise, as the answer for one that is unlike the pairs cannot be trusted"
)

// Posterior returns the distribution of the QoI given one observation, in which
// NaN is a missing value. If the best way cannot answer it, the next one does.
// The same observation always gives the same posterior.
func (m *Model) Posterior(ctx context.Context, observed []float64) (*Posterior, error) {
	p, err := m.answer(ctx, observed)
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	return p, nil
}

func (m *Model) answer(ctx context.Context, b []float64) (*Posterior, error) {
	b, pValue, err := m.screen(b)
	if err != nil {
		return nil, err
	}
	ranked, gaps := m.record.Ways, floats.HasNaN(b)
	if gaps && len(m.record.WithGaps) > 0 {
		ranked = m.record.WithGaps
	}
	var refusal error
	var refused string
	for _, s := range ranked {
		if s.LeftOut != "" {
			continue
		}
		p, err := m.answerIn(ctx, s, m.fitted[s.Way], m.halves[s.Way], b)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			refusal, refused = cmp.Or(refusal, err), cmp.Or(refused, s.Way)
			continue
		}
		if refusal != nil {
			p.warnf("this is the %s posterior, as the %s way cannot answer: %s", s.Way, refused, reason(refusal))
		}
		p.judgeObservation(pValue)
		return p, p.test(ctx, m.detector, m.fitted[s.Way], m.halves[s.Way])
	}
	switch {
	case m.lacksNoise(b):
		return nil, errors.New(noNoise)
	case gaps && !m.columns.TakesGaps():
		return nil, fmt.Errorf("%w; fill it in, or fit again with Settings.Gaps", ErrGaps)
	case refusal == nil:
		return nil, errors.New("no way of this model answers observations with gaps")
	case errors.Is(refusal, errNotAdmitted) && !(pValue < unusual):
		return nil, fmt.Errorf("the observation points to an x that the pairs rule out, so check it, or add runs of such x; the %s way cannot answer it: %w", refused, refusal)
	case pValue < unusual:
		return nil, fmt.Errorf("the observation is unlike the pairs, so check its units; the %s way cannot answer it: %w", refused, refusal)
	}
	return nil, fmt.Errorf("the %s way cannot answer: %w", refused, refusal)
}

const noNoise = "the runs seem to have no noise, but the observation has, so no answer can be trusted: give the measurement's noise with Settings.KnownNoise"

func (m *Model) lacksNoise(b []float64) bool {
	return (*ensemble.Model)(m.columns).Pipeline().LacksNoise(b)
}

// ErrGaps is wrapped by the error for an observation with a missing value that no way of the model takes.
var ErrGaps = errors.New("a value is missing, and this model was not fitted for gaps")

// screen refuses an observation that is no measurement, and returns any other
// within its limits. Its p-value is NaN if it has gaps that the model was not fitted for.
func (m *Model) screen(observed []float64) (b []float64, pValue float64, err error) {
	b = slices.Clone(observed)
	layout := m.layout()
	if len(b) != layout.B {
		return nil, 0, fmt.Errorf("the observation has %d values, but the model was fitted to %d", len(b), layout.B)
	}
	if j := slices.IndexFunc(b, func(v float64) bool { return math.IsInf(v, 0) }); j >= 0 {
		return nil, 0, fmt.Errorf("the observation has %g in %s; mend it, or give NaN for a missing value", b[j], layout.BName(j))
	}
	if m.record.Limits.Censor(b); floats.HasNaN(b) && !m.columns.TakesGaps() {
		return b, math.NaN(), nil
	}
	linear, err := m.columns.Posterior(b)
	if err != nil {
		return nil, 0, errors.New(reason(err))
	}
	return b, linear.PValue(), nil
}

// judgeObservation says whether the observation is like those on which the way was checked.
func (p *Posterior) judgeObservation(pValue float64) {
	p.pValue = pValue
	if p.lacksNoise = p.model.lacksNoise(p.observed); p.lacksNoise {
		p.standing.Verdict = inconclusive("The runs seem to have no noise and the observation has, so the check on those runs says nothing of this answer.")
		p.warnf(noNoise)
		return
	}
	if pValue < unusual {
		p.warnings = append(p.warnings, isUnusual+checkUnits)
	}
	p.warnings = append(p.warnings, p.standing.doubts()...)
}

// answerIn gives one way's posterior, with its own error from the way's other fits.
func (m *Model) answerIn(ctx context.Context, s Standing, model way.Model, others []way.Model, b []float64) (*Posterior, error) {
	inner, err := model.Posterior(ctx, b)
	if err != nil {
		return nil, err
	}
	p, err := m.newPosterior(s, inner, b)
	if err != nil {
		return nil, err
	}
	var witnesses []*mat.Dense
	for k, other := range others {
		if draws, err := other.Sample(b, witnessDraws, p.stream(uint64(k))); err == nil {
			witnesses = append(witnesses, draws)
		}
	}
	p.setOwnError(witnesses, p.rival())
	return p, nil
}
