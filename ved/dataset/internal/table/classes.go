package table

import (
	"maps"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/naming"
)

const maxClasses = 64

// truth returns the code of True or False, in any case.
func truth(text string) (code int, ok bool) {
	code = slices.Index([]string{"false", "true"}, strings.ToLower(text))
	return code, code >= 0
}

func (t *table) knownClasses(name string) []string {
	if known, exact := t.settings.Classes[name]; exact || len(t.settings.Classes) == 0 {
		return known
	}
	return t.settings.Classes[naming.Fold(name)]
}

// findClasses reports whether a column holds classes: a few short words that recur
// and fill most rows. Less is asked of a column that is needed as data.
func (t *table) findClasses(s *columnScan, name string, needed bool) bool {
	if s.words == 0 || s.integers+s.fractions > 0 || len(s.classes) > maxClasses {
		return false
	}
	classes := slices.Sorted(maps.Keys(s.classes))
	isOther := func(class string) bool { _, ok := truth(class); return !ok && !isMissing(class) }
	switch count := len(classes); {
	case !slices.ContainsFunc(classes, isOther):
		classes = []string{"False", "True"}
	case slices.ContainsFunc(classes, errorValue.MatchString) || 2*s.measurements > s.words:
		return false
	case needed && count < s.words:
	case count < 2 || 2*count > s.words || 2*s.words <= s.rows || s.sentences > 0 || naming.IsRemarkName(name):
		return false
	case naming.IsIDName(name) && s.column == t.columns[0]: // labels that were repeated
		return false
	}
	t.classes[s.column] = classes
	t.Notef("its column %q holds classes, which were numbered from 0: %s", name, naming.List(classes))
	return true
}
