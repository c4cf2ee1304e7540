package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved/internal/naming"
)

// findLayout separates titles, header and data.
func (t *table) findLayout() error {
	declared := t.delimiter != 0
	if !declared {
		t.delimiter = t.delimiterAmidText(chooseDelimiter(t.tail))
	}
	t.dropEmptyCellsAbove()
	if found, err := t.findHeaderOfWords(); found {
		return err
	}
	start, err := t.findData()
	if err != nil {
		return err
	}
	above := t.body[:start]
	t.body = t.body[start:]
	if !declared {
		if err := t.checkSingleColumn(above); err != nil {
			return err
		}
	}
	t.width = len(t.cells(t.body[0]))
	titles, err := t.findHeader(above)
	t.noteTitles(titles)
	return err
}

func (t *table) noteTitles(titles []line) {
	if len(titles) > 0 {
		t.Notef("text above the data was skipped, from line %d (%.40q)", titles[0].number, titles[0].text)
	}
}

// dropEmptyCellsAbove removes rows such as "" between a title and the header.
// Amid the data they are missing values.
func (t *table) dropEmptyCellsAbove() {
	for i := 0; i < len(t.body)-1; i++ {
		cells, next := trimEmpty(t.cells(t.body[i])), t.cells(t.body[i+1])
		switch {
		case len(cells) == 0 && slices.ContainsFunc(next, isWord):
			t.body = slices.Delete(t.body, i, i+1)
		case len(cells) > 0 && !slices.ContainsFunc(cells, isWord):
			return
		}
	}
}

// findData returns the index in body of the first row of data.
func (t *table) findData() (int, error) {
	var previous []cell
	textual := t.textColumns()
	for i, l := range t.body {
		cells := t.cells(l)
		if i == 0 && isRowUnder(t.commentNames(), cells, textual) || slices.Contains(textual[1:], true) && isRowUnder(previous, cells, textual) {
			return i, nil
		}
		_, words := countCells(cells)
		if words == 0 || i > 0 && t.startsLabelledRows(i, cells, previous) {
			isHeader, err := t.isNumericHeader(i, cells, previous)
			if isHeader {
				i++
			}
			return i, err
		}
		previous = cells
	}
	// Every row has text. Point at that of the first which looks like data.
	width := len(previous)
	for _, l := range t.body {
		cells := t.cells(l)
		if numbers, _ := countCells(cells); numbers == 0 || len(cells) != width {
			continue
		}
		for j, c := range cells {
			if isWord(c) && (j >= len(textual) || !textual[j]) {
				return 0, notNumber(l, cells, j)
			}
		}
		return 0, fmt.Errorf("%w; labels and classes need a header that names every column", notNumber(l, cells, slices.IndexFunc(cells, isWord)))
	}
	last := t.body[len(t.body)-1]
	if last != t.tail[len(t.tail)-1] {
		return 0, lineErrorf(last.number, "there are no rows of numbers up to here; start the lines above the header with #")
	}
	return 0, lineErrorf(last.number, "the file ends with %.60q and has no rows of numbers", last.text)
}

// startsLabelledRows reports whether row i is a label and numbers, under a header.
func (t *table) startsLabelledRows(i int, cells, previous []cell) bool {
	if !isLabelledRow(cells) {
		return false
	}
	if len(previous) != len(cells) {
		return previous[0].quoted && len(previous) == len(cells)-1 // R leaves out the index's cell
	}
	if naming.IsIndexName(previous[0].text) && cells[0].text != "" {
		return true
	}
	// Under a name, it could also be a line such as "Site:,7" among the titles.
	numbersAbove, _ := countCells(previous)
	if numbersAbove > 0 && t.settings.Header != WithHeader || len(trimEmpty(previous)) < 2 {
		return false
	}
	if i == len(t.body)-1 {
		return true
	}
	next := t.cells(t.body[i+1])
	_, words := countCells(next)
	return len(next) == len(cells) && (words == 0 || isLabelledRow(next))
}

// isLabelledRow reports whether numbers, and no text, follow a row's first entry.
func isLabelledRow(cells []cell) bool {
	first := slices.IndexFunc(cells, func(c cell) bool { return c.text != "" })
	numbers, words := countCells(cells[first+1:])
	return numbers > 0 && words == 0
}

// isNumericHeader reports whether row i, the first without text, holds names.
func (t *table) isNumericHeader(i int, cells, previous []cell) (bool, error) {
	named := i > 0
	if len(cells) > 1 {
		named = len(trimEmpty(previous)) > 1 && (len(previous) == len(cells) || len(previous) == len(cells)-1)
	}
	switch {
	case i == len(t.body)-1 || named || t.settings.Header == WithoutHeader:
		return false, nil
	case t.settings.Header == WithHeader && i == 0 && len(t.commentNames()) == len(cells):
		return false, nil
	case t.settings.Header == WithHeader:
		t.Notef("line %d was taken as the header, as asked, although it holds only numbers", t.body[i].number)
		return true, nil
	}
	next := t.cells(t.body[i+1])
	unquoted := func(c cell) bool { return !c.quoted }
	if !slices.ContainsFunc(cells, unquoted) && slices.ContainsFunc(next, unquoted) {
		return true, nil
	}
	if len(cells) > 1 && !slices.ContainsFunc(cells, func(c cell) bool { side, _ := cutLimit(c.text); return side == 0 }) {
		return false, lineErrorf(t.body[i].number, "%.40q may be names, or values beyond limits; %w", t.body[i].text, ErrHeader)
	}
	below := t.body[i+1:]
	doubt := lineErrorf(t.body[i].number, "%.40q may be data or column labels, as pandas writes them; %w", t.body[i].text, ErrHeader)
	switch {
	case len(cells) > 1 && cells[0].text == "" && countsFromZero(cells[1:]) && isInteger(next[0].text):
		return true, nil // pandas' labels, over its index
	case len(cells) > 1 && cells[0].text == "" && len(below) > 1 && t.scanColumn(below[0], 0).counting:
		return false, doubt
	case countsFromZero(cells) && !t.hasRowOfIntegers(below[0]):
		if len(cells) > 1 {
			return false, doubt
		}
		t.Notef("the 0 on line %d was read as data; if pandas wrote it as a label, say that there is a header", t.body[i].number)
	}
	return false, nil
}

func countsFromZero(cells []cell) bool {
	for j, c := range cells {
		if c.text != strconv.Itoa(j) {
			return false
		}
	}
	return true
}

func (t *table) hasRowOfIntegers(from line) bool {
	for l := range t.rowsFrom(from) {
		if !slices.ContainsFunc(t.cells(l), func(c cell) bool { return !isInteger(c.text) }) {
			return true
		}
	}
	return false
}
