package infer

import (
	"context"
	"fmt"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
)

// Fit learns p(x | b) from the pairs in every way that suits them, and returns a
// model that answers in the way that did best on held-out pairs.
//
// With few pairs it cross-validates: each pair is held out from one of five fits,
// and the model that answers then learns from all. With many, a tenth of them, and
// at most 1,000, are held out for good. [Model.Report] says what it found.
//
// On one machine the same data and settings give the same model, for any
// GOMAXPROCS. If ctx is cancelled, Fit returns an error that wraps ctx.Err().
func Fit(ctx context.Context, data ved.Data, s Settings) (*Model, error) {
	m, err := fit(ctx, data, s)
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	return m, nil
}

func fit(ctx context.Context, given ved.Data, s Settings) (*Model, error) {
	asked := s
	data, err := s.prepare(given)
	if err != nil {
		return nil, err
	}
	columns, err := ved.LeastSquares(ctx, data, s.ved()) // screens the pairs, and finds their kinds and rules
	if err != nil {
		return nil, err
	}
	m := &Model{columns: columns, fitted: map[string]way.Model{}, halves: map[string][]way.Model{}}
	m.record = record{Seed: s.Seed, Pairs: data.Len(), Inputs: s.inputNames(), Limits: s.Limits}
	m.record.BClasses, m.record.XClasses = classesOf(given)
	w, err := newWork(ctx, m, data, asked, s)
	if err != nil {
		return nil, err
	}
	if finished := w.checkpoint.finished(); finished != nil {
		return finished, nil
	}

	if err := w.survey(ctx); err != nil {
		return nil, err
	}
	complete, err := w.compare(ctx, nil)
	if err != nil {
		return nil, err
	}
	if err := w.fitFinal(ctx); err != nil {
		return nil, err
	}
	if m.record.Ways, m.check, err = complete.standings(ctx); err != nil {
		return nil, err
	}
	if s.Gaps != nil && !s.Gaps.InPairs {
		incomplete, err := w.compare(ctx, hider(s.Gaps.Like))
		if err != nil {
			return nil, err
		}
		if m.record.WithGaps, _, err = incomplete.standings(ctx); err != nil {
			return nil, err
		}
	}
	best := m.record.Ways[0]
	if best.LeftOut != "" {
		return nil, fmt.Errorf("none of the ways %q can answer; %s: %s", s.candidates(), best.Way, best.LeftOut)
	}
	if err := w.fitHalves(ctx); err != nil {
		return nil, err
	}
	if m.record.Budget, err = complete.learningCurve(ctx, best.Way); err != nil {
		return nil, err
	}
	m.shareVerdicts()
	w.checkpoint.finish(m)
	return m, nil
}

// shareVerdicts gives the VED and the forward density theirs, for those who use one
// alone. A verdict on widened or anchored draws is not theirs.
func (m *Model) shareVerdicts() {
	for _, s := range m.record.Ways {
		switch alone := m.fitted[s.Way].(type) {
		case direct.Model:
			if s.Widening == nil && s.Anchored == nil {
				m.fitted[s.Way] = direct.Model{Model: (*ved.Model)((*ensemble.Model)(alone.Model).WithVerdict((*ensemble.Verdict)(s.Verdict)))}
			}
		case refined.Model:
			if s.Widening == nil && s.Anchored == nil {
				m.fitted[s.Way] = refined.Model{Model: alone.WithVerdict(s.Verdict)}
			}
		}
	}
}
