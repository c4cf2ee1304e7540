package ensemble

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/calib"
)

// Verdict is ved.Verdict.
type Verdict struct {
	Verdict    string   `json:"verdict"`
	Findings   []string `json:"findings"`
	Advice     []string `json:"advice,omitempty"`
	Pairs      int      `json:"pairs"`
	Coverage90 float64  `json:"coverage90"`
}

// NewVerdict returns what is kept of a report, which may be nil.
func NewVerdict(report *calib.Report) *Verdict {
	if report == nil {
		return nil
	}
	v := &Verdict{Verdict: report.Verdict.String(), Findings: slices.Clone(report.Findings), Advice: slices.Clone(report.Advice), Pairs: report.Pairs, Coverage90: report.Coverage(0.9)}
	if math.IsNaN(v.Coverage90) {
		v.Coverage90 = 1 // no QoI varies, so every interval holds the truth
	}
	return v
}

// WithVerdict returns a copy of the model that keeps v.
func (m *Model) WithVerdict(v *Verdict) *Model {
	judged := *m
	judged.record.Verdict = v
	return &judged
}
