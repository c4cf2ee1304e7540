package table

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// selectColumns removes the columns that are ignored, or are labels or remarks.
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
	t.dropDiagnostics(dropped)
	if err := t.sortColumns(dropped); err != nil {
		return err
	}
	all := t.Names
	for k, name := range all {
		if !dropped[k] && naming.IsDateName(name) && !slices.Contains(t.settings.QoI, name) {
			t.Notef("its column %q holds numbers, and was read as data; ignore it if it only dates the rows", name)
		}
	}
	t.columns, t.Names = without(t.columns, dropped), without(t.Names, dropped)
	switch {
	case t.columns != nil:
		return nil
	case ignored != nil:
		return fmt.Errorf("no column is left once %q is ignored", t.settings.Ignore)
	}
	return lineErrorf(t.body[0].number, "it has no rows of numbers: %s hold only labels or remarks", naming.List(all))
}

// scanDoubtful scans the columns that may be other than numbers.
func (t *table) scanDoubtful(columns []int, names []string) map[int]*columnScan {
	numbers, words := make([]int, len(columns)), make([]int, len(columns))
	var cells []cell
	for _, l := range slices.Concat(t.body[:min(len(t.body), 50)], t.tail[len(t.tail)-1:]) {
		cells = splitCells(cells, l.text, t.delimiter)
		for k, j := range columns {
			n, w := countCells([]cell{cellAt(cells, j)})
			numbers[k], words[k] = numbers[k]+n, words[k]+w
		}
	}
	var doubtful []int
	for k, j := range columns {
		if k == 0 || numbers[k] == 0 || words[k] > 0 || naming.IsIDName(names[k]) {
			doubtful = append(doubtful, j)
		}
	}
	return t.scanColumns(t.body[0], doubtful...)
}

// sortColumns tells classes, labels and remarks from numbers, and marks the last two.
func (t *table) sortColumns(dropped []bool) error {
	const mostKeys = 4 // each takes a pass, and memory
	scans := t.scanDoubtful(t.columns, t.Names)
	qoi, _ := naming.MatchPatterns(slices.DeleteFunc(slices.Clone(t.settings.QoI), naming.HasWildcard), t.Names)
	var keys []*array.Labels
	var remarks []string
	for k, j := range t.columns {
		s, name := scans[j], t.Names[k]
		sole := k == len(t.columns)-1 && !slices.Contains(dropped[:k], false)
		needed := slices.Contains(qoi, k) || sole
		if s == nil || t.knownClasses(name) != nil || !dropped[k] && t.findClasses(s, name, needed) {
			continue
		}
		allWords := s.words > 0 && s.integers+s.fractions == 0
		remark := (s.words > 0 || s.bytes == 0) && naming.IsRemarkName(name)
		switch {
		case 2*s.measurements > min(s.words, 1000) && !remark || (sole || needed && k > 0) && !allWords:
		case remark || !s.mayLabel(name, k == 0) || len(keys) == mostKeys || sole:
			if (allWords || remark) && !dropped[k] {
				dropped[k], remarks = true, append(remarks, name)
			}
		default:
			key, err := t.readKey(s, name, k == 0, dropped[k])
			if err != nil {
				return err
			}
			keys, dropped[k] = append(keys, key), !key.IsData
		}
	}
	if remarks != nil {
		t.Notef("its columns of remarks were left out: %s", naming.List(remarks))
	}
	if len(keys) > 1 && keys[0].IsData { // whole numbers in the first column, beside other labels
		if key := keys[0]; !slices.Contains(qoi, 0) && (naming.IsIDName(key.Name) || key.Counts() && key.Count >= array.TooManyForChance) {
			key.IsData, dropped[0] = false, true
		} else {
			keys = keys[1:]
		}
	}
	t.rankKeys(keys)
	return nil
}

func without[T any](list []T, dropped []bool) (kept []T) {
	for k, item := range list {
		if !dropped[k] {
			kept = append(kept, item)
		}
	}
	return kept
}
