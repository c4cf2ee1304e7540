package account

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// group returns the distinct texts of the answers in order, and the observations that have each.
func (a *Account) group(of func(infer.Summary) []string) (texts []string, having map[string][]int) {
	having = map[string][]int{}
	for i, s := range a.source.Answers {
		for _, text := range of(s) {
			if having[text] == nil {
				texts = append(texts, text)
			}
			having[text] = append(having[text], i)
		}
	}
	return texts, having
}

func (a *Account) gatherWarnings() {
	warn := func(text string) {
		if text = strings.TrimSuffix(a.reword(text), ".") + "."; !slices.Contains(a.Warnings, text) {
			a.Warnings = append(a.Warnings, text)
		}
	}
	a.Warnings = []string{}
	for _, text := range slices.Concat(a.source.Warnings, a.Report.Warnings) {
		warn(text)
	}
	texts, having := a.group(func(s infer.Summary) []string {
		texts := slices.Clone(s.Warnings)
		for k, text := range texts { // each conflict has figures of its own, and a section
			if len(a.source.Answers) > mostInFull && len(s.Conflicts) > 0 && strings.HasPrefix(text, s.Conflicts[0].String()) {
				texts[k] = "some measurements conflict with the simulator"
			}
		}
		return texts
	})
	slices.SortStableFunc(texts, func(s, t string) int { return len(having[t]) - len(having[s]) })
	for _, text := range texts[:min(len(texts), mostSentences)] {
		if rows, all := having[text], len(a.source.Answers); len(rows) < all && !slices.Contains(a.Report.Warnings, text) {
			text = fmt.Sprintf("for %d of %d observations, first number %s, %s", len(rows), all, a.Observation(rows[0]), text)
		}
		warn(text)
	}
	if more := len(texts) - mostSentences; more > 0 {
		warn(fmt.Sprintf("%d more warnings stand in the summaries of their observations", more))
	}
}

func (a *Account) trust() {
	a.begin("Whether to trust them")
	r := a.Report
	if v := r.Verdict; v != nil {
		if v.Pairs > 0 {
			a.say("", "Calibration, checked on %d held-out pairs: %s. Those are simulated cases whose truth is known, and from which the model had not learned.", v.Pairs, v.Verdict)
		} else {
			a.say("", "Calibration: %s.", v.Verdict)
		}
		a.list("detail", "", v.Findings)
		a.list("detail", "Advice: ", v.Advice)
	}
	var errors []float64
	for _, s := range a.source.Answers {
		if s.OwnError != nil {
			errors = append(errors, *s.OwnError)
		}
	}
	if errors != nil {
		size := "less than 0.1" // its draws cannot tell smaller ones apart
		if worst := slices.Max(errors); worst >= 0.1 {
			size = fmt.Sprintf("about %.2f", worst)
		}
		if len(errors) > 1 {
			size = "at worst " + size
		}
		a.say("", "The own error is %s sd: that is how far endless runs might move the means.", size)
	}
	if r.Budget != nil {
		a.say("", "%v", r.Budget)
	}
	for _, text := range a.Warnings {
		a.say("warning", "Warning: %s", text)
	}
}

func (a *Account) leftOut() {
	a.begin("What was left out or assumed")
	if left := len(a.Report.LeftOut); left > 0 {
		a.say("", "%d of the %d simulated pairs were left out.", left, a.Report.Pairs)
	} else {
		a.say("", "All %d simulated pairs that the model was given were used.", a.Report.Pairs)
	}
	a.list("", "", a.source.Notes)
	a.list("detail", "Found: ", a.Report.Notes)
}

func (a *Account) repeat() {
	a.begin("How to repeat this")
	r := a.Report
	a.say("", "The answers are the %s posterior's. %s", r.Way, r.Reason)
	for _, s := range r.Ways {
		a.say("detail", "%s", a.reword(s.String()))
	}
	if len(r.WithGaps) > 0 {
		a.say("detail", "For observations with gaps, %v", r.WithGaps[0])
	}
	switch {
	case a.source.Command != "":
		a.say("", "With the same files, this gives the same answers:")
		a.add(Block{Kind: "command", Text: cut(a.source.Command, 4000)})
	case r.Seed != 0:
		a.say("", "The same pairs and settings give the same answers with the seed %d.", r.Seed)
	}
}

var trusts = []string{"no", "with care", "yes"}

func (a *Account) conclude() {
	all := a.source.Answers
	if len(all) == 0 {
		a.concludeOfModel()
		return
	}
	texts, having := a.group(func(s infer.Summary) []string { return []string{s.Conclusion} })
	rank := func(text string) int { return slices.Index(trusts, all[having[text][0]].Trust) }
	slices.SortStableFunc(texts, func(s, t string) int { return rank(s) - rank(t) })
	a.Trust = all[having[texts[0]][0]].Trust
	for _, text := range texts {
		var numbers []int
		for _, i := range having[text] {
			numbers = append(numbers, i+1)
		}
		switch {
		case len(all) == 1:
		case len(numbers) == len(all):
			text = fmt.Sprintf("Each of the %d observations: %s", len(all), text)
		case len(numbers) == 1:
			text = fmt.Sprintf("Observation %s: %s", a.Observation(numbers[0]-1), text)
		default:
			text = fmt.Sprintf("Observations %s: %s", numeric.List(numbers, 8), text)
		}
		a.Conclusion = append(a.Conclusion, text)
	}
	if s := all[0]; len(all) == 1 && len(s.Conflicts) > 0 {
		a.Conclusion = append(a.Conclusion, "The worst conflict: "+describe(s.Conflicts[0])+".")
	}
	if s := all[0]; len(all) == 1 && answered(s) && s.Trust != "no" && s.Peaks == nil && len(a.Names) <= 4 {
		for j, name := range a.Names {
			format := "%s lies in the range %s, with nine chances in ten."
			if a.isClass(s, j) {
				format = "%s is most likely %s."
			}
			a.Conclusion = append(a.Conclusion, fmt.Sprintf(format, short(name), a.inBrief(s, j)))
		}
	}
}

func (a *Account) concludeOfModel() {
	text := "Use this model with care: its intervals are not shown to be right."
	a.Trust = "with care"
	switch v := a.Report.Verdict; {
	case v == nil:
	case v.Verdict == calib.Uninformative.String():
		a.Trust, text = "no", "Do not rely on this model: it is not shown to say more than was known before. That takes more runs, or other measurements."
	case v.Verdict == calib.Calibrated.String():
		a.Trust, text = "yes", "This model passed its check, and is ready for observations like the simulated ones."
	}
	a.Conclusion = []string{text}
}
