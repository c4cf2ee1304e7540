package table

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// chooseColumns leaves out labels, ignored columns, and columns with neither name
// nor values.
func (t *table) chooseColumns() error {
	t.findFailedRuns(cellNames(t.header))
	used := t.usedColumns()
	if t.header == nil {
		t.chooseUnnamedColumns(used)
		return nil
	}
	names := cellNames(t.header[:t.width])
	for j, name := range names {
		switch {
		case name == "" && !used[j]:
		case t.columns == nil && naming.IsIndexName(name) && (name != "" || !slices.Contains(used[:j], true)):
			if err := t.readIndex(j); err != nil {
				return err
			}
		case name == "":
			t.columns, t.Names = append(t.columns, j), append(t.Names, fmt.Sprint("column ", j+1))
		default:
			t.columns, t.Names = append(t.columns, j), append(t.Names, name)
		}
	}
	if t.columns == nil {
		return lineErrorf(t.body[0].number, "there is no column but an index")
	}
	if countsFromZero(t.header[t.columns[0]:t.width]) && t.settings.QoI == nil {
		t.Names = nil // pandas' stand-ins for names
		return nil
	}
	if err := t.selectColumns(); err != nil {
		return err
	}
	return t.checkNamesDiffer()
}

// usedColumns tells which columns have an entry in some row.
func (t *table) usedColumns() []bool {
	used := make([]bool, t.width)
	for l := range t.rowsFrom(t.body[0]) {
		cells := t.cells(l)
		for j := range used {
			used[j] = used[j] || cellAt(cells, j).text != ""
		}
		if !slices.Contains(used, false) {
			break
		}
	}
	return used
}

func (t *table) readIndex(column int) error {
	scan := t.scanColumn(t.body[0], column)
	if scan.fraction.line != 0 {
		if t.header[column].text == "" {
			return lineErrorf(scan.fraction.line, "the first column has no name, as an index has, but holds %s; name it or remove it", scan.fraction.text)
		}
	} else if t.Index == nil || !scan.counting { // saving a table again adds a count before its index
		t.Index = t.readLabels(scan)
	}
	t.Notef("column %d has no name, and was left out as an index", column+1)
	return nil
}

func (t *table) checkNamesDiffer() error {
	seen := map[string]int{}
	for k, name := range t.Names {
		if earlier, twice := seen[name]; twice && !t.LooseNames {
			return lineErrorf(t.body[0].number, "the header above it calls both column %d and column %d %q; give each its own name", earlier+1, t.columns[k]+1, name)
		}
		seen[name] = t.columns[k]
	}
	if len(seen) < len(t.Names) {
		t.Names = nil
	}
	return nil
}

func (t *table) chooseUnnamedColumns(used []bool) {
	first, end := 0, len(used)
	for end > 1 && !used[end-1] {
		end--
	}
	for len(t.body) > 1 && first < end-1 && !used[first] {
		first++
	}
	if end-first < len(used) {
		t.Notef("empty columns at its edges were left out")
	}
	for j := first; j < end; j++ {
		t.columns = append(t.columns, j)
	}
	if len(t.columns) < 2 {
		return
	}
	scan := t.scanColumn(t.body[0], first)
	if scan.integers == scan.rows && scan.repeated == "" && scan.rows <= array.MaxLabels {
		t.Key = t.readLabels(scan)
		t.Key.IsData = true
	}
	if scan.counting && scan.rows >= array.TooManyForChance {
		t.Notef("the first column counts the rows, and was read as data; remove it if it is an index")
	}
}
