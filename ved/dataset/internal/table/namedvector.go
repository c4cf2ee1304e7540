package table

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// namedVector is one observation with its names down a column, as R saves a
// named vector and pandas a Series.
type namedVector struct {
	delimiter byte
	column    int // of the names
	start     int // in the table's body
}

// findNamedVector returns the reading under which the most rows hold a wanted
// name and then a number, or nil if there is none.
func (t *table) findNamedVector() *namedVector {
	if t.settings.Wanted == nil {
		return nil
	}
	wanted := naming.NewIndex(t.settings.Wanted)
	var best *namedVector
	mostNames, bestNumbers := 0, 0
	for _, delimiter := range t.possibleDelimiters() {
		for column := range 2 { // after an index, if there is one
			v, names, numbers := namedVector{delimiter, column, -1}, 0, 0
			for i, l := range t.body {
				cells := splitCells(nil, l.text, delimiter)
				if len(cells) < column+2 || !t.mayBeName(cells, column) {
					continue
				}
				if wanted.Find(cellName(cells[column])) == nil {
					continue
				}
				values, words := countCells(cells[column+1:])
				if values == 0 && words > 0 && t.knownClasses(cellName(cells[column])) == nil {
					continue
				}
				if names == 0 {
					v.start = i
				}
				names, numbers = names+1, numbers+values
			}
			if names > mostNames {
				best, mostNames, bestNumbers = &v, names, numbers
			}
		}
	}
	if bestNumbers == 0 || mostNames < min(2, len(t.settings.Wanted)) {
		return nil
	}
	return best
}

// mayBeName rules out a number that could be a value of an ordinary row.
func (t *table) mayBeName(cells []cell, column int) bool {
	c := cells[column]
	return isWord(c) || c.quoted && !cells[column+1].quoted || len(cells) == 2 && len(t.settings.Wanted) > 2
}

func (t *table) readNamedVector(v *namedVector) error {
	t.delimiter = v.delimiter
	var rows []line
	var names []string
	wanted := naming.NewIndex(t.settings.Wanted)
	for l := range t.rowsFrom(t.body[v.start]) {
		name := cellName(cellAt(t.cells(l), v.column))
		if wanted.Find(name) != nil {
			rows, names = append(rows, l), append(names, name)
		}
		if len(rows) > 2*len(t.settings.Wanted) {
			break // some name is repeated
		}
	}
	order, err := naming.Match(names, t.settings.Wanted)
	if err != nil {
		return fmt.Errorf("its names run down column %d, so each row was taken as a column, but %w", v.column+1, err)
	}
	column, err := t.valueColumn(v, rows)
	if err != nil {
		return err
	}
	var evidence decimalEvidence
	for _, l := range rows {
		evidence.see(l.number, cellAt(t.cells(l), column).text)
	}
	decimal, err := t.decimalMark(&evidence)
	if err != nil {
		return err
	}
	t.Rows, t.Cols, t.Names = 1, len(order), slices.Clone(t.settings.Wanted)
	values, p := make([]float64, len(order)), t.newParser(decimal, func(int) []string { return nil })
	for k, i := range order {
		if values[k], err = p.parse(cellAt(t.cells(rows[i]), column).text, k, rows[i].number, column); err != nil {
			return err
		}
	}
	p.noteLimits()
	t.Block = &block.Block{Element: block.Float64, Memory: make([]byte, 8*len(values))}
	block.Float64.Encode(t.Block.Memory, values)
	t.Notef("its names run down column %d, so it was read as one observation", v.column+1)
	return nil
}

// valueColumn returns the only column of numbers that is not ignored. A second
// could as well be weights or errors as another observation.
func (t *table) valueColumn(v *namedVector, rows []line) (int, error) {
	var ignored, numeric []int
	if v.start > 0 {
		ignored, _ = naming.MatchPatterns(naming.SplitPatterns(t.settings.Ignore), cellNames(t.cells(t.body[v.start-1])))
	}
	for _, l := range rows {
		for j, c := range t.cells(l) {
			if j > v.column && isNumber(c.text) && !slices.Contains(ignored, j) && !slices.Contains(numeric, j) {
				numeric = append(numeric, j)
			}
		}
	}
	if len(numeric) != 1 {
		return 0, lineErrorf(rows[0].number, "its names run down column %d, beside %d columns of numbers; ignore all but one, or give each observation a row", v.column+1, len(numeric))
	}
	return numeric[0], nil
}
