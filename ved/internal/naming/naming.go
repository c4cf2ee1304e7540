// Package naming matches the names of columns, and lists them in messages.
package naming

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Index finds the places of a name in a list.
type Index struct {
	exact  map[string][]int
	folded func() map[string][]int // costly, and seldom needed
}

// NewIndex keeps the names, which must not change while it is in use.
func NewIndex(names []string) Index {
	places := func(key func(string) string) map[string][]int {
		found := make(map[string][]int, len(names))
		for j, name := range names {
			name = key(name)
			found[name] = append(found[name], j)
		}
		return found
	}
	return Index{places(func(name string) string { return name }), sync.OnceValue(func() map[string][]int { return places(Fold) })}
}

// Find prefers an exact match, so that T and t can be different columns.
func (n Index) Find(name string) []int {
	if found := n.exact[name]; found != nil {
		return found
	}
	return n.folded()[Fold(name)]
}

// Match returns the index in have of each wanted name.
func Match(have, wanted []string) ([]int, error) {
	index := NewIndex(have)
	columns := make([]int, len(wanted))
	taken := map[int]string{}
	var missing []string
	for k, name := range wanted {
		found := index.Find(name)
		switch {
		case found == nil:
			missing = append(missing, name)
			continue
		case len(found) > 1:
			return nil, fmt.Errorf("both column %d and column %d could be %q", found[0]+1, found[1]+1, name)
		}
		if other, twice := taken[found[0]]; twice {
			return nil, fmt.Errorf("its column %q could be %q or %q", have[found[0]], other, name)
		}
		columns[k], taken[found[0]] = found[0], name
	}
	if missing != nil {
		return nil, fmt.Errorf("it has no column %s, only %s", List(missing), List(have))
	}
	return columns, nil
}

// Fold removes the differences of case, spacing, underscores and Unicode form.
func Fold(name string) string {
	return strings.Join(strings.Fields(foldLetters(strings.TrimPrefix(name, "% "))), " ")
}

// foldLetters is Fold, but with a space for each space or underscore.
func foldLetters(name string) string {
	name = norm.NFKC.String(strings.ReplaceAll(name, "_", " "))
	return cases.Fold().String(name)
}

// List quotes the first few names.
func List(names []string) string {
	const most = 8
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}

// ValidText returns s as it comes back from JSON.
func ValidText(s string) string { return string([]rune(s)) }

// Choose returns the place among the arrays or sheets of a file of the one that the
// path names, or else of the preferred one, or else of the only one.
func Choose(kind string, members []string, named, preferred string) (int, error) {
	switch found := NewIndex(members).Find(cmp.Or(named, preferred)); {
	case len(found) == 1:
		return found[0], nil
	case named != "":
		return 0, fmt.Errorf("it has no %s %q, only %s", kind, named, List(members))
	case len(members) > 1:
		return 0, fmt.Errorf("it holds the %ss %s; choose one by adding :NAME to the path", kind, List(members))
	}
	return 0, nil
}

// SplitPatterns splits a list at the commas outside brackets, so that a[1,2] is one name.
func SplitPatterns(list string) []string {
	depth := 0
	patterns := strings.FieldsFunc(list, func(r rune) bool {
		switch r {
		case '[', '(':
			depth++
		case ']', ')':
			depth = max(0, depth-1)
		}
		return r == ',' && depth == 0
	})
	for k := range patterns {
		patterns[k] = strings.TrimSpace(patterns[k])
	}
	return slices.DeleteFunc(patterns, func(pattern string) bool { return pattern == "" })
}

// MatchPatterns returns the columns that match, in the order of the patterns, and
// the patterns that match none.
func MatchPatterns(patterns, names []string) (columns []int, unmatched []string) {
	if len(patterns) == 0 {
		return nil, nil
	}
	index, taken := NewIndex(names), make([]bool, len(names))
	for _, pattern := range patterns {
		found := index.Find(pattern)
		if HasWildcard(pattern) {
			found = matchWildcards(pattern, names, func(s string) string { return s })
			if found == nil {
				found = matchWildcards(pattern, names, foldLetters)
			}
		}
		if found == nil {
			unmatched = append(unmatched, pattern)
		}
		for _, j := range found {
			if !taken[j] {
				columns, taken[j] = append(columns, j), true
			}
		}
	}
	return columns, unmatched
}

func HasWildcard(pattern string) bool { return strings.Contains(pattern, "*") }

func matchWildcards(pattern string, names []string, fold func(string) string) (columns []int) {
	literal := regexp.QuoteMeta(ValidText(fold(pattern)))
	expression := regexp.MustCompile("^" + strings.ReplaceAll(literal, `\*`, ".*") + "$")
	for j, name := range names {
		if expression.MatchString(fold(name)) {
			columns = append(columns, j)
		}
	}
	return columns
}

// RunsPlan is the file that marks a directory of runs.
const RunsPlan = "gouq-runs.json"
