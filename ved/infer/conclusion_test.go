package infer

import (
	"math"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
)

func TestConclusions(t *testing.T) {
	conflict := []Conflict{{Sensor: "wellC"}}
	for _, c := range []struct {
		verdict          string
		pValue, ownError float64
		s                Summary
		trust, phrase    string
	}{
		{"calibrated", 0.5, 0.1, Summary{}, "yes", "Trust this"},
		{"calibrated", math.NaN(), math.NaN(), Summary{Peaks: []Peaks{{}}, Warnings: []string{"peaks"}}, "yes", "not by its mean"},
		{"calibrated", 0.5, 0.1, Summary{Warnings: []string{"not converged"}}, "with care", "warnings to read"},
		{"calibrated", 0.5, 0.4, Summary{Warnings: []string{"own error"}}, "with care", "care: more runs may well move it."},
		{"inconclusive", 0.5, 0.1, Summary{Warnings: []string{"verdict"}}, "with care", "could not confirm its intervals."},
		{"miscalibrated", 0.001, 0.1, Summary{Conflicts: conflict, Dropped: true}, "with care", "at fault; its intervals failed"},
		{"calibrated", 0.5, 0.1, Summary{Conflicts: conflict, Without: &Shift{Moves: []float64{0.1, -0.2}}}, "with care", "move it little"},
		{"calibrated", 0.5, 0.1, Summary{Conflicts: conflict, Without: &Shift{Moves: []float64{0.1, -2}}}, "no", "answer without them"},
		{"calibrated", 0.5, 0.1, Summary{Conflicts: conflict, Dropped: true, Misfit: true}, "no", "Mend the simulator"},
		{"calibrated", 0.001, 0.1, Summary{}, "no", "Check its units"},
		{"uninformative", 0.5, 0.1, Summary{}, "no", "known before"},
	} {
		p := &Posterior{model: new(Model), standing: Standing{Verdict: &ved.Verdict{Verdict: c.verdict}}, pValue: c.pValue, ownError: c.ownError}
		c.s.Verdict = c.verdict
		if trust, sentence := p.conclude(c.s); trust != c.trust || !strings.Contains(sentence, c.phrase) {
			t.Errorf("%+v gives %q and %q", c, trust, sentence)
		}
	}
}
