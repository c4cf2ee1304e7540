package table

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// parser reads the cells of a table's chosen columns, and gathers their limits.
type parser struct {
	*array.Array
	decimal  byte
	observed bool // True may then stand for the 1 of the pairs
}

// newParser gives the array the classes of its columns.
func (t *table) newParser(decimal byte, found func(k int) []string) parser {
	for k, name := range t.Names {
		classes := t.knownClasses(name)
		if classes == nil {
			classes = found(k)
		}
		if classes != nil && t.Classes == nil {
			t.Classes = make([][]string, len(t.Names))
		}
		if classes != nil {
			t.Classes[k] = classes
		}
	}
	return parser{&t.Array, decimal, t.settings.Observed}
}

// parse returns the value in the array's column k of a cell, which is in the file's column j.
func (p parser) parse(text string, k, line, j int) (float64, error) {
	if p.Classes != nil && p.Classes[k] != nil {
		return parseClass(text, p.Classes[k], line, j)
	}
	side, number := cutLimit(text)
	value, ok := parseCell(text, p.decimal)
	if !ok && side != 0 {
		value, ok = parseNumber(number, p.decimal)
		if ok = ok && !math.IsNaN(value) && !math.IsInf(value, 0); ok {
			if !p.AddLimit(k, value, side > 0) {
				return 0, fmt.Errorf("line %d, column %d: %q and the column's other limit leave no value between them; write such ranges as words", line, j+1, text)
			}
		}
	}
	if ok {
		return value, nil
	}
	if code, ok := truth(text); ok && p.observed {
		return float64(code), nil
	}
	return 0, notNumberAt(occurrence{line: line, text: text}, j)
}

// parseClass prefers an exact match, so that Aa and AA can be different classes.
func parseClass(text string, classes []string, line, j int) (float64, error) {
	code := slices.Index(classes, text)
	if code < 0 {
		code = slices.Index(classes, cellName(cell{text: text}))
	}
	if code < 0 {
		key := spelling(cellName(cell{text: text}))
		alike := func(class string) bool { return spelling(class) == key }
		if code = slices.IndexFunc(classes, alike); slices.ContainsFunc(classes[code+1:], alike) {
			code = -1
		}
	}
	if _, logical := truth(classes[0]); code < 0 && logical && len(classes) == 2 {
		code = slices.Index([]string{"0", "1"}, labelText(text))
	}
	switch {
	case code >= 0:
		return float64(code), nil
	case isMissing(text):
		return math.NaN(), nil
	}
	return 0, fmt.Errorf("line %d, column %d: %.40q is none of the classes in the pairs, %s; correct it, or add pairs of that class", line, j+1, text, naming.List(classes))
}

func (p parser) noteLimits() {
	var columns []string
	for _, k := range slices.Sorted(maps.Keys(p.Limits)) {
		name := fmt.Sprint("column ", k+1)
		if p.Names != nil {
			name = p.Names[k]
		}
		if lo := p.Limits[k].Lo; !math.IsInf(lo, 0) {
			name += fmt.Sprintf(" <%g", lo)
		}
		if hi := p.Limits[k].Hi; !math.IsInf(hi, 0) {
			name += fmt.Sprintf(" >%g", hi)
		}
		columns = append(columns, name)
	}
	if columns != nil {
		p.Notef("every value beyond these limits, in any row, stands at the limit: %s", naming.List(columns))
	}
}
