package column

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// KindOf names the kind of QoI j, which may also be "constant", "share" or "tied".
func (q *QoI) KindOf(j int) string {
	c := &q.Columns[j]
	derivedShare := slices.ContainsFunc(q.Ties, func(t Tie) bool { return t.Column == j && t.Shares })
	switch {
	case c.ratioTo != nil || derivedShare:
		return "share"
	case c.tied:
		return "tied"
	case c.Scale == 0:
		return "constant"
	}
	return c.Kind
}

// Notes says what was found out about the QoI, a sentence each.
func (q *QoI) Notes(l pairs.Layout, profiles []Profile) []string {
	var notes grouped
	for j, c := range q.Columns {
		switch kind := q.KindOf(j); kind {
		case "share", "tied":
		case "constant":
			notes.add(l.XName(j), fmt.Sprintf("is always %g", c.Centre))
		default:
			if describe := Find(kind).Describe; describe != nil {
				notes.add(l.XName(j), describe(c.Bound, c.Params))
			}
			notes.add(l.XName(j), c.suggestBounds(profiles[j]))
		}
	}
	for _, tie := range q.Ties {
		notes.add(l.XName(tie.Column), "equals "+tie.formula(l)+" in every pair, and so in every draw")
	}
	sentences := notes.sentences()
	var formulas []string
	for _, v := range q.Inequalities {
		formulas = append(formulas, v.formula(l))
	}
	if formulas != nil {
		sentences = append(sentences, "Every pair has "+numeric.List(formulas, 6)+", and so has every draw.")
	}
	if q.Failure != nil {
		sentences = append(sentences, "Every run failed "+q.Failure.Describe(l)+", so no draw lies there.")
	}
	return sentences
}

func (t Tie) formula(l pairs.Layout) string {
	var parts []string
	if t.Constant != 0 {
		parts = append(parts, fmt.Sprintf("%.6g", t.Constant))
	}
	write := func(terms []Term, name func(int) string) {
		for _, term := range terms {
			parts = append(parts, fmt.Sprintf("%.6g·%s", term.Weight, name(term.Column)))
		}
	}
	write(t.X, l.XName)
	write(t.B, l.BName)
	if len(parts) > 8 {
		parts = append(parts[:7], fmt.Sprintf("%d more terms", len(parts)-7))
	}
	return strings.NewReplacer("+ -1·", "− ", "+ -", "− ", "+ 1·", "+ ").Replace(strings.TrimPrefix(strings.Join(parts, " + "), "1·"))
}

// suggestBounds notices an open side at which the values stop instead of thinning
// out. The outer 5% of a Gaussian reach 4 times as far as the next 5%, and of a
// uniform column equally far.
func (c *Column) suggestBounds(p Profile) string {
	step, last := len(p.Sorted)/20, len(p.Sorted)-1
	if step < 15 || c.Discrete() || c.Kind == Periodic {
		return ""
	}
	at := func(i int) float64 {
		y, _ := c.Forward(p.Sorted[i])
		return y
	}
	stops := func(end, inwards int) bool {
		return math.Abs(at(end)-at(end+inwards)) < 1.7*math.Abs(at(end+inwards)-at(end+2*inwards))
	}
	var ends []string
	if !numeric.IsFinite(c.Bound.Lo) && stops(0, step) {
		ends = append(ends, fmt.Sprintf("below at %.4g", p.Extent.Lo))
	}
	if !numeric.IsFinite(c.Bound.Hi) && stops(last, -step) {
		ends = append(ends, fmt.Sprintf("above at %.4g", p.Extent.Hi))
	}
	if ends == nil {
		return ""
	}
	return "stops short " + strings.Join(ends, " and ") + "; if the prior ends there, give its bounds, as none is assumed"
}

// grouped gathers what is said of columns, so that those alike share a sentence.
type grouped struct {
	order []string
	names map[string][]string
}

func (g *grouped) add(name, predicate string) {
	if predicate == "" {
		return
	}
	if g.names == nil {
		g.names = map[string][]string{}
	}
	if g.names[predicate] == nil {
		g.order = append(g.order, predicate)
	}
	g.names[predicate] = append(g.names[predicate], name)
}

func (g *grouped) sentences() (notes []string) {
	const most = 24
	for _, predicate := range g.order[:min(most, len(g.order))] {
		subject := g.names[predicate][0]
		if len(g.names[predicate]) > 1 {
			subject = "Each of " + numeric.List(g.names[predicate], 4)
		}
		notes = append(notes, subject+" "+predicate+".")
	}
	if len(g.order) > most {
		notes = append(notes, fmt.Sprintf("There are %d more findings of this kind.", len(g.order)-most))
	}
	return notes
}

// Notes says which channels of b are compressed.
func (o *Observation) Notes(l pairs.Layout) []string {
	var notes grouped
	for _, m := range o.compressed {
		name := l.BName(m.channel)
		if l.IsImage() {
			name = fmt.Sprint("channel ", m.channel, " of b")
		}
		notes.add(name, "spans orders of magnitude, so it is read through asinh")
	}
	return notes.sentences()
}
