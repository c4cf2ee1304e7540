package main

import (
	"flag"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved"
)

// columnOptions overrule what the library finds out about the columns.
type columnOptions struct {
	kinds           []ved.Kind
	keepAll, plainB bool
}

func (o *columnOptions) addFlags(flags *flag.FlagSet) {
	flags.Func("kinds", "`kind` of all QoI, or a comma-separated list with one for each: auto, plain, continuous, log, count, categorical or periodic", func(text string) error {
		o.kinds = nil
		for name := range strings.SplitSeq(strings.ToLower(text), ",") {
			kind := ved.Kind(strings.TrimSpace(name))
			switch kind {
			case "", "auto":
				kind = ""
			case ved.Plain, ved.Continuous, ved.Logarithmic, ved.Count, ved.Categorical, ved.Periodic:
			default:
				return fmt.Errorf("%q is not auto, plain, continuous, log, count, categorical or periodic", name)
			}
			o.kinds = append(o.kinds, kind)
		}
		return nil
	})
	flags.BoolVar(&o.keepAll, "keep-all", false, "keep the pairs that look like failed runs or gross errors")
	flags.BoolVar(&o.plainB, "plain-b", false, "read b as it is, even where it spans orders of magnitude")
}

func (o *columnOptions) given() bool { return o.kinds != nil || o.keepAll || o.plainB }

// describeColumns says what the library found.
func (a *analysis) describeColumns(model *ved.Model) {
	notes := model.Notes()
	for i := range notes {
		notes[i] = libraryName.ReplaceAllStringFunc(notes[i], printedName)
		fmt.Fprintln(a.stdout, "Found:", notes[i])
	}
	a.summary.Set("kinds", model.Kinds())
	a.summary.Set("notes", notes)
	if leftOut := model.LeftOut(); len(leftOut) > 0 {
		a.summary.Set("left_out", leftOut)
	}
	if failed := model.Skill().Outliers; failed > 0 {
		a.warnf("%d pairs were left out as failed runs or gross errors, so the model holds for runs that succeed; -keep-all keeps them.", failed)
	}
}

// libraryName matches a column as the library names it: x[0], or x[0] ("depth").
var libraryName = regexp.MustCompile(`\b([bx])\[(\d+)\](?: \(("(?:[^"\\]|\\.)*")\))?`)

// printedName returns such a column's name in the results, which count from 1.
func printedName(name string) string {
	parts := libraryName.FindStringSubmatch(name)
	if parts[3] != "" {
		return parts[3]
	}
	index, _ := strconv.Atoi(parts[2])
	return fmt.Sprint(parts[1], index+1)
}

// masses holds the values of one QoI that have a probability of their own.
type masses struct {
	QoI           string    `json:"qoi"`
	Values        []float64 `json:"values"`
	Probabilities []float64 `json:"probabilities"`
}

func findMasses(names []string, probabilities func(j int) (values, probabilities []float64)) (all []masses) {
	for j, name := range names {
		m := masses{QoI: name}
		m.Values, m.Probabilities = probabilities(j)
		if m.Values != nil {
			all = append(all, m)
		}
	}
	return all
}

// String lists the values, leaving out the least likely of many.
func (m masses) String() string {
	const mostListed, negligible = 12, 0.02
	table, others := report.NewTable(m.QoI, "probability"), 0.0
	for k, value := range m.Values {
		if len(m.Values) > mostListed && m.Probabilities[k] < negligible {
			others += m.Probabilities[k]
			continue
		}
		table.Row(fmt.Sprint(value), fmt.Sprintf("%.3f", m.Probabilities[k]))
	}
	if others > 0 {
		table.Row("rarer values", fmt.Sprintf("%.3f", others))
	}
	return table.String()
}
