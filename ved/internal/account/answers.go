package account

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/tabular"
)

func (a *Account) answers() {
	a.begin("The answers")
	all, shown := a.source.Answers, a.shownQoI()
	switch {
	case len(all) == 0:
		a.say("", "No observation was given, so there is no answer yet.")
		return
	case len(all) > mostInFull:
		shown = min(shown, 3)
		a.overview(shown)
	default:
		for i, s := range all {
			a.say("heading", "Observation %s", a.Observation(i))
			a.inFull(s, shown)
		}
	}
	legend := "A quantity lies in its 90% interval with nine chances in ten."
	if a.Report.Prior != nil {
		legend += ` "Before" is what the simulations allowed without the measurement.`
	}
	a.say("detail", "%s", legend)
	if shown < len(a.Names) {
		a.say("detail", "These are the first %d of %d quantities.", shown, len(a.Names))
	}
	if len(all) > mostRows {
		a.say("detail", "These are the first %d of %d observations.", mostRows, len(all))
	}
}

func (a *Account) shownQoI() int {
	if len(a.Names) > 2*mostRows {
		return mostRows
	}
	return len(a.Names)
}

func massesOf(all []infer.Masses, name string) infer.Masses {
	if k := slices.IndexFunc(all, func(m infer.Masses) bool { return m.QoI == name }); k >= 0 {
		return all[k]
	}
	return infer.Masses{}
}

// isClass reports whether QoI j has probabilities in place of a mean.
func (a *Account) isClass(s infer.Summary, j int) bool {
	m := massesOf(s.Masses, a.Names[j])
	return m.Classes != nil || m.Values != nil && a.source.Model.Kinds()[j] == ved.Categorical
}

func (a *Account) inFull(s infer.Summary, shown int) {
	if !answered(s) {
		a.say("", "%s", s.Conclusion)
		return
	}
	var numbers, chances, peaks []Row
	prior := a.Report.Prior
	for j, name := range a.Names[:shown] {
		chances = append(chances, a.chances(massesOf(s.Masses, name))...)
		if a.isClass(s, j) {
			continue
		}
		r := row(short(name), tabular.NumberTo(s.Mean[j], scale(s, j)), tabular.Number(s.SD[j]), interval(s, j))
		if prior != nil {
			r.Cells = append(r.Cells, span(prior.Lo90[j], prior.Hi90[j], prior.Hi90[j]-prior.Lo90[j]))
			if lo, hi := min(prior.Lo90[j], s.Lo90[j]), max(prior.Hi90[j], s.Hi90[j]); lo < hi && a.source.Model.Kinds()[j] != ved.Periodic {
				r.Bars = []Bar{bar(prior.Lo90[j], prior.Hi90[j], lo, hi), bar(s.Lo90[j], s.Hi90[j], lo, hi)}
			}
		}
		numbers = append(numbers, r)
	}
	for _, p := range s.Peaks {
		for k, place := range p.Places {
			if j := slices.Index(a.Names[:shown], p.QoI); j >= 0 {
				peaks = append(peaks, row(short(p.QoI)+" near "+tabular.NumberTo(place, s.SD[j]), probability(p.Probabilities[k])))
			}
		}
	}
	var before []string
	if prior != nil {
		before = []string{"before"}
	}
	a.table(numbers, append([]string{"Quantity", "mean", "sd", "90% interval"}, before...)...)
	if !slices.ContainsFunc(chances, func(r Row) bool { return len(r.Cells) > 2 }) {
		before = nil
	}
	a.table(chances, append([]string{"Outcome", "probability"}, before...)...)
	a.table(peaks, "Peak", "probability")
}

// chances lists the values of a QoI, or the likeliest of many.
func (a *Account) chances(m infer.Masses) (rows []Row) {
	const mostValues = 8
	var before infer.Masses
	if a.Report.Prior != nil {
		before = massesOf(a.Report.Prior.Masses, m.QoI)
	}
	others, least := 0.0, 0.0
	if len(m.Values) > mostValues {
		least = slices.Sorted(slices.Values(m.Probabilities))[len(m.Values)-mostValues]
	}
	for k, p := range m.Probabilities {
		if p < least || len(rows) == mostValues && p == least {
			others += p
			continue
		}
		r := row(short(m.QoI)+" is "+valueName(m, k), probability(p))
		if was := slices.Index(before.Values, m.Values[k]); was >= 0 {
			r.Cells, r.Bars = append(r.Cells, probability(before.Probabilities[was])), []Bar{bar(0, before.Probabilities[was], 0, 1), bar(0, p, 0, 1)}
		}
		rows = append(rows, r)
	}
	if others > 0 {
		return append(rows, row(short(m.QoI)+" is a rarer one", probability(others)))
	}
	for k, value := range before.Values {
		if len(rows) < mostValues && !slices.Contains(m.Values, value) { // it was never drawn
			rows = append(rows, Row{[]string{short(m.QoI) + " is " + valueName(before, k), probability(0), probability(before.Probabilities[k])}, []Bar{bar(0, before.Probabilities[k], 0, 1), {}}})
		}
	}
	return rows
}

// overview gives each observation a row.
func (a *Account) overview(shown int) {
	head, before := []string{"Observation"}, row("before")
	for j, name := range a.Names[:shown] {
		if head = append(head, cut(name, 24)); a.Report.Prior != nil {
			p := a.Report.Prior
			before.Cells = append(before.Cells, a.inBrief(infer.Summary{SD: p.SD, Lo90: p.Lo90, Hi90: p.Hi90, Masses: p.Masses}, j))
		}
	}
	var rows []Row
	if a.Report.Prior != nil {
		rows = append(rows, before)
	}
	for i, s := range a.source.Answers[:min(len(a.source.Answers), mostRows)] {
		r := row(a.Observation(i))
		for j := range shown {
			r.Cells = append(r.Cells, a.inBrief(s, j))
		}
		rows = append(rows, row(append(r.Cells, s.Trust)...))
	}
	a.table(rows, append(head, "trust")...)
}

// inBrief gives the 90% interval of QoI j, or its likeliest class.
func (a *Account) inBrief(s infer.Summary, j int) string {
	if len(s.Lo90) == 0 {
		return "no answer"
	}
	if !a.isClass(s, j) {
		return interval(s, j)
	}
	m := massesOf(s.Masses, a.Names[j])
	k := slices.Index(m.Probabilities, slices.Max(m.Probabilities))
	return fmt.Sprintf("%s (%s)", valueName(m, k), probability(m.Probabilities[k]))
}

func valueName(m infer.Masses, k int) string {
	if m.Classes != nil {
		return short(m.Classes[k])
	}
	return strconv.FormatFloat(m.Values[k], 'g', -1, 64)
}

// probability never reads as a certainty, which draws cannot show.
func probability(p float64) string {
	switch {
	case p < 0.001:
		return "under 0.1%"
	case p > 0.999:
		return "over 99.9%"
	case p < 0.1 || p > 0.9:
		return fmt.Sprintf("%.1f%%", 100*p)
	}
	return fmt.Sprintf("%.0f%%", 100*p)
}

// scale is the spread of QoI j, which sets how many digits matter.
func scale(s infer.Summary, j int) float64 {
	if width := s.Hi90[j] - s.Lo90[j]; width > 0 {
		return min(s.SD[j], width)
	}
	return s.SD[j]
}

func interval(s infer.Summary, j int) string { return span(s.Lo90[j], s.Hi90[j], s.Hi90[j]-s.Lo90[j]) }

// span keeps the digits of the smaller end of an interval over orders of magnitude.
func span(lo, hi, width float64) string {
	end := func(v float64) string {
		if v == math.Round(v) && math.Abs(v) < 1e6 {
			return strconv.Itoa(int(v))
		}
		if lo > 0 || hi < 0 {
			return tabular.NumberTo(v, min(width, 10*math.Abs(v)))
		}
		return tabular.NumberTo(v, width)
	}
	return end(lo) + " to " + end(hi)
}

// bar places from and to on a line from lo to hi, at a length that can be seen.
func bar(from, to, lo, hi float64) Bar {
	length := max(1, math.Round(100*(to-from)/(hi-lo)))
	return Bar{min(100-length, math.Round(100*(from-lo)/(hi-lo))), length}
}
