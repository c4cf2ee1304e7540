package ved

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/internal/ensemble"
)

// Check tests the model's calibration on up to 1,000 of the pairs that [Fit]
// held out from data, which must be in the same order. They decided when training
// stopped, so [calib.Check] on fresh pairs is stricter. If 400 or more were held out,
// it takes none that set the posteriors' widths. A model that takes [Gaps] is checked
// with random ones. Networks that package infer added on all pairs are left out.
//
// A model file holds a [KnownNoise], but no Noise function. Check a model that was
// trained with one before saving it, or else on fresh pairs.
func (m *Model) Check(ctx context.Context, data Data, s calib.Settings) (*calib.Report, error) {
	if data == nil {
		return nil, errors.New("ved: the data is nil")
	}
	b, x, err := m.inner().CheckPairs(ctx, data)
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	m.inner().HideSome(b)
	if s.Names == nil {
		_, s.Names = m.Names()
	}
	return calib.Check(ctx, (*Model)(m.inner().Tested()).Sample, b, x, s)
}

// Verdict is what a model keeps of a check of its calibration.
type Verdict struct {
	// Verdict is a [calib.Verdict] in words.
	Verdict    string   `json:"verdict"`
	Findings   []string `json:"findings"`
	Advice     []string `json:"advice,omitempty"`
	Pairs      int      `json:"pairs"`
	Coverage90 float64  `json:"coverage90"`
}

// WithVerdict returns a copy of the model that keeps the report's verdict, in its file too.
func (m *Model) WithVerdict(report *calib.Report) *Model {
	return (*Model)(m.inner().WithVerdict(ensemble.NewVerdict(report)))
}

// Verdict returns what [Model.WithVerdict] kept, or nil.
func (m *Model) Verdict() *Verdict {
	kept := m.inner().Record().Verdict
	if kept == nil {
		return nil
	}
	v := Verdict(*kept)
	v.Findings, v.Advice = slices.Clone(v.Findings), slices.Clone(v.Advice)
	return &v
}
