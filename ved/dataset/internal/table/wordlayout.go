package table

import (
	"slices"
	"strings"
	"unicode"
)

// These find the layout of a table that has columns of labels, classes or remarks.

// delimiterAmidText overrules a delimiter that may only have split up some remarks,
// if another one gives a header and the last rows the same number of cells.
func (t *table) delimiterAmidText(best byte) byte {
	last := t.tail[max(0, len(t.tail)-2):]
	if numbers, _ := countCells(splitCells(nil, last[len(last)-1].text, best)); best != ' ' && numbers > 0 {
		return best
	}
	severalNumbers := func(c cell) bool {
		return strings.Contains(c.text, " ") && isWord(c) && !strings.ContainsFunc(c.text, unicode.IsLetter)
	}
	for _, delimiter := range []byte(strings.TrimSuffix(delimiters, " ")) {
		first, second := splitCells(nil, last[0].text, delimiter), splitCells(nil, last[len(last)-1].text, delimiter)
		if len(second) < 2 || len(first) != len(second) || slices.ContainsFunc(second, severalNumbers) {
			continue
		}
		for _, l := range t.body[:min(len(t.body)-1, mostTitles)] {
			header := splitCells(nil, l.text, delimiter)
			if numbers, words := countCells(header); len(header) == len(second) && numbers == 0 && words >= len(header)-1 {
				return delimiter
			}
		}
	}
	return best
}

// textColumns tells which columns have more words than numbers, in the first and
// last rows that have any number.
func (t *table) textColumns() []bool {
	excess := make([]int, len(t.cells(t.tail[len(t.tail)-1])))
	var cells []cell
	for _, l := range slices.Concat(t.body, t.tail) {
		cells = splitCells(cells, l.text, t.delimiter)
		if len(cells) != len(excess) || !slices.ContainsFunc(cells, func(c cell) bool { return isNumber(c.text) }) {
			continue
		}
		for j := range cells {
			numbers, words := countCells(cells[j : j+1])
			excess[j] += words - numbers
		}
	}
	textual := make([]bool, len(excess))
	for j := range textual {
		textual[j] = excess[j] > 0
	}
	return textual
}

// isRowUnder reports whether cells are data with text only where it belongs, and
// header names all the other columns.
func isRowUnder(header, cells []cell, textual []bool) bool {
	if len(header) == len(cells)-1 && len(header) > 0 && header[0].quoted { // R leaves out the index's cell
		header = slices.Concat([]cell{{}}, header)
	}
	if len(cells) != len(textual) || len(header) != len(cells) || !slices.Contains(textual, true) {
		return false
	}
	units := isUnits(header)
	for j, c := range cells {
		named := isWord(header[j]) || header[j].quoted || units || header[j].text == "" && (j == 0 || c.text == "")
		if !named || !textual[j] && isWord(c) {
			return false
		}
	}
	return true
}

// findHeaderOfWords lays out a table that holds no number, such as a column of classes.
func (t *table) findHeaderOfWords() (found bool, err error) {
	for _, l := range slices.Concat(t.tail, t.body[min(len(t.body), mostTitles):]) {
		if numbers, _ := countCells(t.cells(l)); numbers > 0 {
			return false, nil
		}
	}
	last := t.cells(t.tail[len(t.tail)-1])
	at := slices.IndexFunc(t.body, func(l line) bool { return len(trimEmpty(t.cells(l))) == len(last) })
	if at < 0 || at == len(t.body)-1 || !slices.ContainsFunc(last, isWord) {
		return false, nil
	}
	t.noteTitles(t.body[:at])
	t.accept(candidate{delimiter: t.delimiter, header: t.cells(t.body[at]), below: t.body[at+1:]})
	name := t.header[t.width-1].text
	if slices.ContainsFunc(t.body, func(l line) bool { return cellAt(t.cells(l), t.width-1).text == name }) {
		return true, lineErrorf(t.body[0].number, "it has no rows of numbers, and no header; give a column of classes a name")
	}
	return true, nil
}
