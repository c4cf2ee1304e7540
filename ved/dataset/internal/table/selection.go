package table

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/naming"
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
		switch {
		case 2*s.measurements > min(s.words, 1000) || (sole || needed && k > 0) && !allWords:
		case s.words > 0 && naming.IsRemarkName(name) || !s.mayLabel(name, k == 0) || len(keys) == mostKeys || sole:
			if (allWords || s.words > 0 && naming.IsRemarkName(name)) && !dropped[k] {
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

// mayLabel reports whether every row has an entry that could be its label. Away
// from the first column, that takes distinct words or a name such as "id".
func (s *columnScan) mayLabel(name string, first bool) bool {
	mostlyWords := s.words > s.integers+s.fractions
	switch {
	case s.fractions > 0 && !mostlyWords || s.empty.line != 0 || s.spoilt.line != 0:
		return false
	case first || naming.IsRunName(name):
		return true
	case naming.IsIDName(name):
		return mostlyWords || s.repeated == "" && s.rows >= array.TooManyForChance
	}
	return mostlyWords && s.repeated == "" && s.sentences == 0
}

// readKey reads a column of labels. Whole numbers in the first column stay data,
// unless the other file of the pairs has them too.
func (t *table) readKey(s *columnScan, name string, first, ignored bool) (*array.Labels, error) {
	key := &array.Labels{Count: s.rows, Repeated: s.repeated}
	if s.repeated == "" {
		key = t.readLabels(s)
	}
	sure := naming.IsRunName(name)
	key.Name, key.Ignored, key.Incidental = name, ignored && !sure, !first && !naming.IsIDName(name)
	key.IsData = first && s.words == 0 && !ignored && !sure
	switch {
	case ignored || s.words == 0 || key.Incidental:
	case key.Repeated != "":
		return nil, fmt.Errorf("%w; nor can %q label the rows, as it has %s twice", notNumberAt(s.word, s.column), name, key.Repeated)
	case s.integers > 0 && !sure:
		key.Slip = notNumberAt(s.word, s.column)
	}
	return key, nil
}

// rankKeys puts first the labels that say most: a name outranks a count.
func (t *table) rankKeys(keys []*array.Labels) {
	rank := func(l *array.Labels) int {
		return slices.Index([]bool{naming.IsRunName(l.Name) && l.Name != "#", !l.Incidental && !l.Counts(), !l.Counts(), true}, true)
	}
	slices.SortStableFunc(keys, func(a, b *array.Labels) int { return rank(a) - rank(b) })
	for _, key := range keys {
		if !key.IsData && !key.Ignored {
			t.Notef("its column %q labels the rows, and is not data", key.Name)
		}
	}
	if keys != nil {
		t.Key, t.Others = keys[0], keys[1:]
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
