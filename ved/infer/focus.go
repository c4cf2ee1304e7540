package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
)

// Focus returns the posterior for one observation, from the data and settings that
// the model was fitted with and from later rounds of runs near that observation.
// Its Propose gives the next round. Failed runs of later rounds are left out with
// a warning. No check of calibration applies to it, so read its OwnError.
//
// Settings.Checkpoint is a file here, and not the one that Fit was given.
func (m *Model) Focus(ctx context.Context, first ved.Data, later []Round, observed []float64, s Settings) (*Posterior, error) {
	p, err := m.focus(ctx, first, later, observed, s)
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	return p, nil
}

// focuser returns the best way that can learn from rounds.
func (m *Model) focuser() (way.Way, error) {
	err := errors.New("the model has no way that learns from rounds")
	for _, s := range m.record.Ways {
		v, _ := findWay(s.Way)
		switch {
		case !v.Focuses || m.record.Inputs != nil && v.Name == refined.Way.Name: // which knows only the QoI
		case m.fitted[v.Name] != nil:
			return v, nil
		default:
			err = fmt.Errorf("rounds are not possible, since %w", m.lacks(v.Name))
		}
	}
	return way.Way{}, err
}

func (m *Model) focus(ctx context.Context, first ved.Data, later []Round, observed []float64, s Settings) (*Posterior, error) {
	if len(later) == 0 {
		return m.answer(ctx, observed)
	}
	v, err := m.focuser()
	if err = cmp.Or(m.checkSame(first), err); err != nil {
		return nil, err
	}
	if first, err = s.prepare(first); err != nil {
		return nil, err
	}
	if err := (*ensemble.Model)(m.columns).Recognise(ctx, first); err != nil {
		return nil, fmt.Errorf("the first round is not the one that the model was fitted to: %w", err)
	}
	observed, pValue, err := m.screen(observed)
	if err != nil {
		return nil, err
	}
	all, err := m.problem(first, s)
	if err != nil {
		return nil, err
	}
	if (all.Inputs == nil) != (m.record.Inputs == nil) {
		return nil, errors.New("the settings must have Inputs exactly if the model was fitted with them")
	}
	proposed, err := m.addRounds(ctx, &all, later, &s)
	if err != nil {
		return nil, err
	}

	// The other fits each lack half of the later runs.
	drawn := except(first.Len(), slices.Sorted(slices.Values(slices.Concat(m.record.Withheld, m.columns.LeftOut()))))
	choices := [][]int{proposed, nil, nil}
	for i, row := range proposed {
		choices[1+i%2] = append(choices[1+i%2], row)
	}
	const costlyFit = 1000 // pairs
	if len(drawn)+len(proposed) > costlyFit || len(proposed) < 2 {
		choices = choices[:2]
	}
	var models []way.Model
	for k, rows := range choices {
		p := all.On(slices.Concat(drawn, rows))
		p.WithFailed, p.Fitted, p.Later, p.Observed, p.Fold = m.withoutWithheld(first), m.fitted, len(rows), observed, k > 0
		if p.Settings.Warn = s.Warn; k == 0 {
			p.Settings.Checkpoint = s.Checkpoint
		}
		if s.Progress != nil {
			p.Settings.Progress = func(at ved.Progress) { s.Progress(Progress{at.Done, at.Total, v.Name + ", " + at.Stage}) }
		}
		model, err := v.Fit(ctx, p)
		if err = cmp.Or(ctx.Err(), err); err == nil {
			models = append(models, model)
		} else if k == 0 || ctx.Err() != nil {
			return nil, err
		}
	}
	advice := "go by the answer's own error"
	if len(models) == 1 {
		advice = "see whether another round moves the answer"
	}
	unchecked := inconclusive("Runs that are proposed for one observation allow no check over the prior, so " + advice + ".")
	p, err := m.answerIn(ctx, Standing{Way: v.Name, Verdict: unchecked, focused: true}, models[0], models[1:], observed)
	if err != nil {
		return nil, err
	}
	if failed := all.Data.Len() - first.Len() - len(proposed); failed > 0 {
		p.warnf("%d runs of the later rounds failed, and were left out", failed)
	}
	p.judgeObservation(pValue)

	// Runs near the observation predict one sensor from the others better than those of the prior do.
	const fewestNear = 40
	detector := m.detector
	if near := proposed[max(0, len(proposed)-max(fewestNear, len(proposed)/2)):]; len(near) >= fewestNear {
		b, _, err := m.somePairs(&all, near)
		if err != nil {
			return nil, err
		}
		if detector, err = m.newDetector(ctx, &all, b, s.Sensors); err != nil {
			return nil, err
		}
	}
	return p, p.test(ctx, detector, models[0], models[1:])
}
