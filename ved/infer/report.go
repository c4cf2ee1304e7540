package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Report says which way answers and why, whether to trust it, and what was left out.
type Report struct {
	// Way names the one that answers, and Reason says why.
	Way    string `json:"way"`
	Reason string `json:"reason"`
	// Verdict is that of its calibration. It is nil for a file that holds none.
	Verdict *ved.Verdict `json:"verdict"`
	// Check has the figures behind the verdict, for vedplot.Coverage. A file does not keep it.
	Check *calib.Report `json:"-"`
	// Ways ranks them, best first. WithGaps does so for observations that lack
	// values, if Settings.Gaps asked for that.
	Ways     []Standing `json:"ways"`
	WithGaps []Standing `json:"with_gaps,omitempty"`
	// Budget says whether more runs would help. It is nil if there were too few to tell.
	Budget *Budget `json:"budget,omitempty"`

	// Prior is the spread of the QoI over the pairs. It is nil for a file of package ved or forward,
	// and under another prior.
	Prior *Spread `json:"prior,omitempty"`

	// Seed is that of the fit, or 0 for a file of package ved or forward.
	Seed uint64 `json:"seed"`
	// Pairs counts those that were given, and LeftOut lists the failed runs and gross errors among them.
	Pairs   int   `json:"pairs"`
	LeftOut []int `json:"left_out,omitempty"`
	// Notes says what was found out about the columns, a sentence each.
	Notes []string `json:"notes"`
	// Warnings lists the reasons to doubt every answer.
	Warnings []string `json:"warnings"`
}

// Standing is how one way did on held-out pairs.
type Standing struct {
	Way         string `json:"way"`
	Description string `json:"description,omitempty"`
	// Gain is the way's score less the prior's, in nats for each QoI, and StdErr its
	// standard error. A gain of g is that of intervals e⁻ᵍ times as wide as the prior's.
	Gain   float64 `json:"gain"`
	StdErr float64 `json:"std_err"`
	// Anchored lists the QoI, from 0, whose draws are moved to the ridge way's mean and sd,
	// since this way does not clearly beat that one on them.
	Anchored []int `json:"anchored,omitempty"`
	// Widening holds the factor by which each QoI's draws are stretched about their
	// mean to give the intervals their level. It is nil if they needed none.
	Widening []float64    `json:"widening,omitempty"`
	Verdict  *ved.Verdict `json:"verdict,omitempty"`
	// LeftOut says why the way does not answer at all, or is empty.
	LeftOut string `json:"left_out,omitempty"`

	repeated bool // measurements, of which the baseline could take only one
	focused  bool // on one observation, so that no check is possible
}

// Report returns what [Fit] found. Its slices are shared, and must not be changed.
func (m *Model) Report() *Report {
	best := m.record.Ways[0]
	r := &Report{
		Way: best.Way, Reason: why(m.record.Ways), Verdict: best.Verdict, Check: m.check, Ways: m.record.Ways, WithGaps: m.record.WithGaps,
		Budget: m.record.Budget, Prior: m.record.Prior, Seed: m.record.Seed, Pairs: m.record.Pairs, LeftOut: m.columns.LeftOut(), Notes: m.columns.Notes(),
		Warnings: slices.Concat([]string{}, m.record.Warnings, best.doubts()),
	}
	for j, classes := range m.record.XClasses { // their notes would give codes
		codes := m.layout().XName(j) + " takes only "
		if k := slices.IndexFunc(r.Notes, func(note string) bool { return strings.HasPrefix(note, codes) }); k >= 0 && len(classes) > 0 {
			r.Notes[k] = codes + "the classes " + numeric.List(classes, 8) + "."
		}
	}
	if failed := m.columns.Skill().Outliers; failed > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d pairs were left out as failed runs or gross errors, so the model holds for runs that succeed", failed))
	}
	return r
}

// ReportOn is Report for one answer, whose way or verdict may not be those of most.
func (m *Model) ReportOn(p *Posterior) *Report {
	r := m.Report()
	r.Verdict = p.Verdict()
	r.Warnings = slices.DeleteFunc(r.Warnings, func(w string) bool { return slices.Contains(r.Ways[0].doubts(), w) }) // the answer has its own
	if p.standing.Way != r.Way || p.standing.focused {
		r.Way, r.Reason, r.Budget = p.standing.Way, "That is the best way that serves this observation.", nil
	}
	return r
}

// doubts returns what a verdict other than "calibrated" means for the answers.
func (s Standing) doubts() []string {
	if s.Verdict == nil {
		return []string{"the model's calibration has not been checked"}
	}
	meaning := map[string]string{
		calib.Inconclusive.String():  "the check could not show that the intervals are right",
		calib.Miscalibrated.String(): "take the intervals with care",
		calib.Uninformative.String(): "the model is not shown to beat the prior, and its answers may say nothing about your observations",
	}[s.Verdict.Verdict]
	if meaning == "" || s.focused {
		return nil
	}
	return []string{fmt.Sprintf("the calibration verdict is %q: %s", s.Verdict.Verdict, meaning)}
}

func why(ranked []Standing) string {
	best := ranked[0]
	switch {
	case len(ranked) == 1 || ranked[1].LeftOut != "":
		return "No other way was in question."
	case best.StdErr == 0:
		return "It did best on held-out pairs."
	case best.Gain-ranked[1].Gain < 0.02:
		return fmt.Sprintf("It did best on held-out pairs, though the %s way is close.", ranked[1].Way)
	}
	return fmt.Sprintf("It did best on held-out pairs, where the %s way's intervals were worth ones %.2f times as wide.", ranked[1].Way, math.Exp(best.Gain-ranked[1].Gain))
}

// String gives the report in plain words.
func (r *Report) String() string {
	var lines []string
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	for _, note := range r.Notes {
		add("Found: %s", note)
	}
	add("The answers are the %s posterior's. %s", r.Way, r.Reason)
	for _, s := range r.Ways {
		add("  %v", s)
	}
	if len(r.WithGaps) > 0 {
		add("For observations with gaps, %v", r.WithGaps[0])
	}
	if v := r.Verdict; v != nil {
		if v.Pairs > 0 {
			add("Calibration, checked on %d held-out pairs: %s.", v.Pairs, v.Verdict)
		} else {
			add("Calibration: %s.", v.Verdict)
		}
		for _, finding := range v.Findings {
			add("  %s", finding)
		}
		for _, advice := range v.Advice {
			add("  Advice: %s", advice)
		}
	}
	if r.Budget != nil {
		add("%v", r.Budget)
	}
	return strings.Join(lines, "\n")
}

// String gives the standing in a line.
func (s Standing) String() string {
	var facts []string
	if s.StdErr > 0 {
		facts = append(facts, fmt.Sprintf("leaves %.2g of the prior's uncertainty", min(1, math.Exp(-s.Gain))))
	}
	if s.Anchored != nil {
		facts = append(facts, fmt.Sprintf("takes the ridge way's mean and sd for %d of the QoI", len(s.Anchored)))
	}
	if s.Widening != nil {
		facts = append(facts, fmt.Sprintf("widths multiplied by %.2f", slices.Min(s.Widening)))
		if most := slices.Max(s.Widening); most > slices.Min(s.Widening) {
			facts[len(facts)-1] += fmt.Sprintf(" to %.2f", most)
		}
	}
	switch {
	case s.LeftOut != "":
		facts = []string{"left out, as " + s.LeftOut}
	case s.Verdict != nil:
		facts = append(facts, s.Verdict.Verdict)
	default:
		facts = append(facts, "not checked")
	}
	return s.Way + ": " + strings.Join(facts, "; ") + "."
}
