package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved/infer"
)

// The most observations, and QoI of each, that are printed.
const mostPrinted, mostPrintedQoI = 20, 40

func (a *analysis) print(findings []finding) {
	names := qoiNames(a.model)
	for i, f := range findings[:min(len(findings), mostPrinted)] {
		table := report.NewTable("QoI", "mean", "sd", "90% interval")
		for j, name := range names[:min(len(names), mostPrintedQoI)] {
			if slices.ContainsFunc(f.Masses, func(m infer.Masses) bool { return m.QoI == name && m.Classes != nil }) {
				table.Row(name, "a class", "", "")
				continue
			}
			number := func(v float64) string { return report.NumberTo(v, min(f.SD[j], f.Hi90[j]-f.Lo90[j])) }
			table.Row(name, number(f.Mean[j]), f.SD[j], number(f.Lo90[j])+" to "+number(f.Hi90[j]))
		}
		fmt.Fprintf(a.stdout, "\nObservation %s\n%v", a.observed.name(i), table)
		for _, m := range f.Masses {
			fmt.Fprint(a.stdout, massTable(m))
		}
		for _, peaks := range f.Peaks {
			table := report.NewTable("Peaks of "+peaks.QoI, "probability")
			for k, place := range peaks.Places {
				table.Row(report.NumberTo(place, f.SD[slices.Index(names, peaks.QoI)]/10), fmt.Sprintf("%.2f", peaks.Probabilities[k]))
			}
			fmt.Fprint(a.stdout, table)
		}
		if f.Without != nil {
			table := report.NewTable("Without the conflicts", "mean", "sd", "moves by")
			for j, name := range names[:min(len(names), mostPrintedQoI)] {
				table.Row(name, report.NumberTo(f.Without.Mean[j], f.Without.SD[j]), f.Without.SD[j], fmt.Sprintf("%+.1f sd", f.Without.Moves[j]))
			}
			fmt.Fprintf(a.stdout, "%s.\n%v-conflicts drop gives that answer.\n", f.Conflicts[0], table)
		}
		if f.OwnError != nil {
			fmt.Fprintf(a.stdout, "These means may be about %.2f sd from the exact posterior's.\n", *f.OwnError)
		}
	}
	if len(findings) > mostPrinted || len(names) > mostPrintedQoI {
		fmt.Fprintf(a.stdout, "\nAll %d observations and %d QoI are in %s.\n", len(findings), len(names), a.path(tableFile))
	}
}

// massTable lists the values, leaving out the least likely of many.
func massTable(m infer.Masses) string {
	const mostListed, negligible = 12, 0.02
	table, others := report.NewTable(m.QoI, "probability"), 0.0
	for k, value := range m.Values {
		if len(m.Values) > mostListed && m.Probabilities[k] < negligible {
			others += m.Probabilities[k]
			continue
		}
		name := fmt.Sprint(value)
		if m.Classes != nil {
			name = m.Classes[k]
		}
		table.Row(name, fmt.Sprintf("%.3f", m.Probabilities[k]))
	}
	if others > 0 {
		table.Row("rarer values", fmt.Sprintf("%.3f", others))
	}
	return table.String()
}

// gatherWarnings gives each warning once, with the observations that have it.
func (a *analysis) gatherWarnings(findings []finding) {
	var texts []string
	rows := map[string][]int{}
	for i, f := range findings {
		for k, text := range f.Warnings {
			text = printed(text)
			if f.Warnings[k] = text; rows[text] == nil {
				texts = append(texts, text)
			}
			rows[text] = append(rows[text], i)
		}
	}
	texts = slices.DeleteFunc(texts, func(text string) bool { return slices.Contains(a.warnings, text+".") })
	for _, text := range texts[:min(len(texts), mostPrinted)] {
		if len(rows[text]) == len(findings) {
			a.warnf("%s.", text)
			continue
		}
		a.warnf("for %d of %d observations, first number %s, %s.", len(rows[text]), len(findings), a.observed.name(rows[text][0]), text)
	}
	if len(texts) > mostPrinted {
		a.warnf("%d more warnings stand with their observations in %s.", len(texts)-mostPrinted, summaryFile)
	}
}

// libraryName matches a column as the library names it: x[0], or x[0] ("depth").
var libraryName = regexp.MustCompile(`\b([bx])\[(\d+)\](?: \(("(?:[^"\\]|\\.)*")\))?`)

var flagNames = strings.NewReplacer("Settings.KnownNoise", "-noise", "Settings.Inputs", "-inputs", "Settings.KeepAll", "-keep-all")

// printed puts a sentence of the library into this program's terms, in which columns count from 1.
func printed(text string) string {
	return libraryName.ReplaceAllStringFunc(flagNames.Replace(text), func(name string) string {
		parts := libraryName.FindStringSubmatch(name)
		if parts[3] != "" {
			return parts[3]
		}
		index, _ := strconv.Atoi(parts[2])
		return fmt.Sprint(parts[1], index+1)
	})
}

func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}
