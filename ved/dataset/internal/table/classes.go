package table

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-uq/gouq/ved/internal/naming"
)

const maxClasses = 64

var innerCapital = regexp.MustCompile(`\p{Ll}\p{Lu}`)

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
	classes := mergeSpellings(s.classes)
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
	if len(classes) < len(s.classes) && classes[0] != "False" {
		t.Notef("in that column, spellings that differ only in case or a full stop are one class")
	}
	return true
}

// spelling is what Sand, SAND and sand. have in common.
func spelling(class string) string { return strings.TrimSuffix(naming.Fold(class), ".") }

// mergeSpellings keeps the commonest spelling of each class, in alphabetical order. Case
// still tells classes apart in a column of codes, such as Aa and AA, or AaBb and aabb.
func mergeSpellings(counts map[string]int) []string {
	classes := slices.Sorted(maps.Keys(counts))
	codes := slices.ContainsFunc(classes, innerCapital.MatchString)
	commonest := map[string]string{}
	for _, class := range classes {
		key := spelling(class)
		if codes || utf8.RuneCountInString(key) < 3 && key != "no" {
			key = class
		}
		if counts[class] > counts[commonest[key]] {
			commonest[key] = class
		}
	}
	return slices.SortedFunc(maps.Values(commonest), func(a, b string) int {
		return cmp.Or(strings.Compare(spelling(a), spelling(b)), strings.Compare(a, b))
	})
}
