package table

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// mayLabel reports whether every row has an entry that could be its label. Away
// from the first column, that takes distinct words or a name such as "id".
func (s *columnScan) mayLabel(name string, first bool) bool {
	mostlyWords := s.words > s.integers+s.fractions
	switch {
	case s.fractions > 0 && !mostlyWords || s.empty.line != 0 || s.spoilt.line != 0:
		return false
	case first && s.repeated != "" && mostlyWords && !naming.IsIDName(name) && (s.sentences > 0 || len(s.classes) == 1):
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

var dateStart = regexp.MustCompile(`^\d{1,4}[-/.]\d\d?[-/.]\d`)

// namesRows reports whether labels do more than count or date the rows.
func namesRows(l *array.Labels) bool { return !l.Counts() && !dateStart.MatchString(l.At(0)) }

// rankKeys puts first the labels that say most.
func (t *table) rankKeys(keys []*array.Labels) {
	rank := func(l *array.Labels) int {
		names := namesRows(l)
		return slices.Index([]bool{naming.IsRunName(l.Name) && l.Name != "#", names && !l.Incidental, names, true}, true)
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
