package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/naming"
)

// selectColumns removes the columns that are ignored or are labels.
func (t *table) selectColumns() error {
	if _, unmatched := naming.MatchPatterns(t.settings.QoI, t.Names); unmatched != nil {
		return fmt.Errorf("it has no column %s, only %s", naming.List(unmatched), naming.List(t.Names))
	}
	dropped := make([]bool, len(t.Names))
	ignored, unmatched := naming.MatchPatterns(naming.SplitPatterns(t.settings.Ignore), t.Names)
	t.Unmatched = unmatched
	for _, k := range ignored {
		dropped[k] = true
	}
	t.dropStanDiagnostics(dropped)
	if len(t.columns) > 1 {
		isText, err := t.readKey(dropped[0])
		if err != nil {
			return err
		}
		dropped[0] = dropped[0] || isText
	}
	t.columns, t.Names = without(t.columns, dropped), without(t.Names, dropped)
	if t.columns == nil {
		return fmt.Errorf("no column is left once %q is ignored", t.settings.Ignore)
	}
	return nil
}

// dropStanDiagnostics marks lp__ and its like in a table of pairs. They depend on
// the QoI and can never be observed.
func (t *table) dropStanDiagnostics(dropped []bool) {
	isStan := slices.ContainsFunc(t.Names, func(name string) bool { return strings.EqualFold(name, "lp__") })
	if t.settings.QoI == nil || !isStan {
		return
	}
	var diagnostics []string
	for k, name := range t.Names {
		if strings.HasSuffix(name, "__") && !dropped[k] && !slices.Contains(t.settings.QoI, name) {
			dropped[k], diagnostics = true, append(diagnostics, name)
		}
	}
	if diagnostics != nil {
		t.Notef("Stan's own columns were left out: %s", naming.List(diagnostics))
	}
}

func without[T any](list []T, dropped []bool) (kept []T) {
	for k, item := range list {
		if !dropped[k] {
			kept = append(kept, item)
		}
	}
	return kept
}
