package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

// observations are the rows of -observe.
type observations struct {
	*mat.Dense
	path          string
	labels, names []string // each nil if there are none
}

func (o *observations) label(i int) string {
	if o.labels == nil {
		return ""
	}
	return o.labels[i]
}

// name is the number of observation i, with its label if it has one.
func (o *observations) name(i int) string {
	if o.label(i) == "" {
		return strconv.Itoa(i + 1)
	}
	return fmt.Sprintf("%d (%q)", i+1, o.label(i))
}

// place names a cell, counted over all rows.
func (o *observations) place(at int) string {
	_, length := o.Dims()
	column := fmt.Sprint("value ", at%length+1)
	if o.names != nil {
		column = strconv.Quote(o.names[at%length])
	}
	return fmt.Sprintf("%s: in observation %s, %s", o.path, o.name(at/length), column)
}

func (o *observations) firstGap(i int) string {
	row := o.RawRowView(i)
	return o.place(i*len(row) + slices.IndexFunc(row, math.IsNaN))
}

// readObservations reads those for a trained model.
func (a *analysis) readObservations(model dataset.Described) error {
	array, err := dataset.ReadObservationsFor(model, a.observe.path, a.observe.settings)
	if err != nil {
		return withFlags(err, a.observe.flag)
	}
	return a.keepObservations(array, model)
}

// keepObservations refuses infinities, and observations that the flags cannot serve.
func (a *analysis) keepObservations(array *dataset.Array, model dataset.Described) error {
	a.showNotes(a.observe, array)
	rows, _ := array.Dims()
	if err := a.checkAnswers(model, rows); err != nil {
		return err
	}
	dense, err := array.Dense()
	if err != nil {
		return err
	}
	names, _ := model.Names()
	a.observed = &observations{dense, a.observe.path, array.Labels(), names}
	values := dense.RawMatrix().Data
	infinite, gap := slices.IndexFunc(values, func(v float64) bool { return math.IsInf(v, 0) }), slices.IndexFunc(values, math.IsNaN)
	switch {
	case infinite >= 0:
		return fmt.Errorf("%s is infinite; mend it, or write NaN for a missing value", a.observed.place(infinite))
	case a.inRounds() && rows != 1:
		return fmt.Errorf("%s has %d observations, but -propose and -more-b serve only one", a.observe.path, rows)
	case gap >= 0 && (a.together || a.inRounds() && a.inputs.path == "" && a.modelPath == ""):
		return fmt.Errorf("%s is missing, and -together takes no gaps, nor do rounds without -inputs; leave those columns out with -ignore", a.observed.place(gap))
	case gap >= 0:
		missing := floats.Count(math.IsNaN, values)
		a.summary.Set("missing_values", missing)
		a.page.Notes = append(a.page.Notes, fmt.Sprintf("Measured values are missing (%d in all), and the answers use the rest.", missing))
		a.notef("%s is missing (%d missing in all); the answers use the values that are there", a.observed.place(gap), missing)
	}
	return nil
}

// findSensors gives each observed column the first pattern of -sensors that matches its name.
func (a *analysis) findSensors(pairs ved.Data) error {
	if a.sensors == "" {
		return nil
	}
	var names []string
	if named, ok := pairs.(ved.Named); ok {
		names, _ = named.Names()
	}
	length, _ := pairs.Dims()
	names, a.settings.Sensors = numbered(names, "b", length), make([]string, length)
	for pattern := range strings.SplitSeq(a.sensors, ",") {
		pattern, found := strings.TrimSpace(pattern), false
		matches := regexp.MustCompile("(?i)^" + strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")), `\*`, ".*") + "$")
		for j, name := range names {
			if a.settings.Sensors[j] == "" && matches.MatchString(name) {
				a.settings.Sensors[j], found = cmp.Or(strings.Trim(pattern, "*_"), pattern), true
			}
		}
		if !found {
			return cli.Usagef("-sensors has %q, which matches no observed column that is left", pattern)
		}
	}
	return nil
}

// gapSettings returns nil unless a flag asks for a model that takes gaps, or the observations have some.
func (a *analysis) gapSettings() *ved.Gaps {
	gaps := &ved.Gaps{InPairs: a.gapsInPairs}
	switch {
	case a.observed != nil && floats.HasNaN(a.observed.RawMatrix().Data):
		gaps.Like = a.observed.Dense
	case !a.gaps && !a.gapsInPairs && a.worth == 0:
		return nil
	}
	return gaps
}
