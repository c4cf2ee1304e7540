// Package account tells a model's answers in plain words, for a terminal and for a
// page alike. Its length is bounded, however many observations and QoI there are.
package account

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/tabular"
)

// Source has the fields of vedplot.Report, which explains them.
type Source struct {
	Model    *infer.Model
	First    *infer.Posterior
	Answers  []infer.Summary
	Labels   []string
	Warnings []string
	Notes    []string
	Command  string
	Reword   func(string) string
}

// Account is what a reader is told.
type Account struct {
	Sections []Section
	// Conclusion is what to believe, and Trust is the least that any answer deserves.
	Conclusion []string
	Trust      string
	// Warnings holds each once, with the observations that have it.
	Warnings []string
	// Report is that of the way that gave the answers.
	Report *infer.Report
	// Names are those of the QoI.
	Names []string

	// First is the index of the first observation that has an answer.
	First int

	source     Source
	shortNames *strings.Replacer
}

// Section is a part of an account.
type Section struct {
	Title  string
	Blocks []Block
}

// Block is a paragraph or a table.
type Block struct {
	// Kind is "" for a plain paragraph, or "heading", "warning", "detail", "command", "table" or "residuals".
	Kind, Text string
	Head       []string
	Rows       []Row
}

// Pictured reports whether a table has bars.
func (b Block) Pictured() bool {
	return slices.ContainsFunc(b.Rows, func(r Row) bool { return r.Bars != nil })
}

// Row is one of a table. Bars, if not nil, picture it before and after the measurement.
type Row struct {
	Cells []string
	Bars  []Bar
}

// Bar is a stretch of a line that runs from 0 to 100.
type Bar struct{ From, Length float64 }

// The most observations that get a table each, rows of a table, and sentences of a list.
const mostInFull, mostRows, mostSentences = 5, 20, 12

// New writes the account.
func New(s Source) *Account {
	a := &Account{source: s, Report: s.Model.Report(), First: slices.IndexFunc(s.Answers, answered)}
	if a.First < 0 {
		a.source.First = nil
	}
	if a.source.First != nil && !slices.ContainsFunc(s.Answers, func(o infer.Summary) bool {
		return answered(o) && (o.Way != s.Answers[a.First].Way || o.Verdict != s.Answers[a.First].Verdict)
	}) {
		a.Report = s.Model.ReportOn(s.First)
	}
	bNames, xNames := s.Model.Names()
	_, count := s.Model.Dims()
	a.Names = numeric.Numbered(xNames, "x", count)
	var pairs []string
	for _, name := range slices.Concat(bNames, xNames) {
		if brief := short(name); brief != name {
			pairs = append(pairs, name, brief)
		}
	}
	a.shortNames = strings.NewReplacer(pairs...)
	a.gatherWarnings()
	for _, write := range []func(){a.answers, a.trust, a.fit, a.conflicts, a.leftOut, a.repeat, a.conclude} {
		write()
	}
	a.Sections = slices.DeleteFunc(a.Sections, func(s Section) bool { return s.Blocks == nil })
	return a
}

func answered(s infer.Summary) bool { return len(s.Mean) > 0 }

func (a *Account) begin(title string) { a.Sections = append(a.Sections, Section{Title: title}) }

func (a *Account) add(b Block) {
	last := &a.Sections[len(a.Sections)-1]
	last.Blocks = append(last.Blocks, b)
}

func (a *Account) reword(text string) string {
	if a.source.Reword == nil {
		return text
	}
	return a.source.Reword(text)
}

func (a *Account) say(kind, format string, args ...any) {
	const longestSentence = 700
	a.add(Block{Kind: kind, Text: cut(a.shortNames.Replace(fmt.Sprintf(format, args...)), longestSentence)})
}

// list says the first of the library's sentences.
func (a *Account) list(kind, prefix string, sentences []string) {
	for _, text := range sentences[:min(len(sentences), mostSentences)] {
		a.say(kind, "%s%s", prefix, a.reword(text))
	}
	if more := len(sentences) - mostSentences; more > 0 {
		a.say(kind, "%s%d more are not shown.", prefix, more)
	}
}

func (a *Account) table(rows []Row, head ...string) {
	if rows != nil {
		a.add(Block{Kind: "table", Head: head, Rows: rows})
	}
}

func row(cells ...string) Row { return Row{Cells: cells} }

// Observation is the number of observation i, with its label if it has one.
func (a *Account) Observation(i int) string {
	if i >= len(a.source.Labels) || a.source.Labels[i] == "" {
		return strconv.Itoa(i + 1)
	}
	return fmt.Sprintf(`%d ("%s")`, i+1, short(a.source.Labels[i]))
}

func short(name string) string { return cut(name, 48) }

// cut takes the middle out of a long text, and all that would steer a terminal or reverse a line.
func cut(text string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text))
	if len(runes) <= most {
		return string(runes)
	}
	return string(runes[:most-most/3-1]) + "…" + string(runes[len(runes)-most/3:])
}

// String gives the account for a terminal, where the last lines are those that are seen.
func (a *Account) String() string {
	var text strings.Builder
	heading := func(title string) { fmt.Fprintf(&text, "\n%s\n%s\n", title, strings.Repeat("=", len(title))) }
	for _, s := range a.Sections {
		heading(s.Title)
		for k, b := range s.Blocks {
			if k > 0 && b.Kind != "residuals" && (b.Kind == "heading" || s.Blocks[k-1].Kind == "table" || b.Kind == "table" && s.Blocks[k-1].Kind != "heading") {
				text.WriteString("\n")
			}
			switch b.Kind {
			case "residuals":
			case "table":
				table := tabular.New(b.Head...)
				for _, r := range b.Rows {
					var cells []any
					for _, cell := range r.Cells {
						cells = append(cells, cell)
					}
					table.Row(cells...)
				}
				text.WriteString(table.String())
			case "detail", "command":
				fmt.Fprintln(&text, " ", b.Text)
			default:
				fmt.Fprintln(&text, b.Text)
			}
		}
	}
	heading("What to believe")
	return text.String()[1:] + strings.Join(a.Conclusion, "\n")
}
