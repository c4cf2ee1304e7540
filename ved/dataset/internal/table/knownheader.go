package table

import (
	"slices"

	"github.com/go-uq/gouq/ved/internal/naming"
)

// A header that holds names known beforehand leaves nothing in doubt, so the
// other columns may then hold anything.

// mostTitles is the number of lines that are searched for such a header.
const mostTitles = 100

// candidate is a line read as a header.
type candidate struct {
	delimiter byte
	header    []cell
	below     []line // the data
	first     []cell // of the data
}

func (t *table) possibleDelimiters() []byte {
	if t.delimiter != 0 {
		return []byte{t.delimiter}
	}
	return []byte(delimiters)
}

// candidatesAt returns the ways to read line i of the body as a header of several names.
func (t *table) candidatesAt(i int) (list []candidate) {
	for _, delimiter := range t.possibleDelimiters() {
		c := candidate{delimiter: delimiter, below: t.body[i+1:]}
		c.header = trimEmpty(splitCells(nil, t.body[i].text, delimiter))
		if len(c.header) < 2 {
			continue
		}
		c.first = splitCells(nil, c.below[0].text, delimiter)
		if len(c.below) > 1 && isUnits(c.first) {
			c.below = c.below[1:]
			c.first = splitCells(nil, c.below[0].text, delimiter)
		}
		filled := len(trimEmpty(c.first))
		if filled == len(c.header)+1 && c.header[0].quoted && c.first[0].quoted { // R leaves out the index's cell
			c.header = slices.Insert(c.header, 0, cell{})
		}
		if filled <= len(c.header) {
			list = append(list, c)
		}
	}
	return list
}

func (t *table) accept(c candidate) {
	t.delimiter, t.body, t.header, t.width = c.delimiter, c.below, c.header, len(c.header)
}

// findWantedColumns looks for a header with all the wanted names.
func (t *table) findWantedColumns() bool {
	wanted := t.settings.Wanted
	if wanted == nil || t.settings.Header == WithoutHeader {
		return false
	}
	for i := range min(len(t.body)-1, mostTitles) {
		for _, c := range t.candidatesAt(i) {
			names := cellNames(c.header)
			columns, err := naming.Match(names, wanted)
			if err != nil || len(c.first) == 1 && c.delimiter == ' ' {
				continue
			}
			t.accept(c)
			t.columns, t.Names = columns, slices.Clone(wanted)
			t.NoteUnused(names, columns)
			t.labelWantedRows(names)
			return true
		}
	}
	return false
}

// labelWantedRows takes labels from a column that is neither wanted nor a mere count.
func (t *table) labelWantedRows(names []string) {
	wanted := make([]bool, len(names))
	for _, j := range t.columns {
		wanted[j] = true
	}
	var others []int
	var otherNames []string
	for j, name := range names {
		if !wanted[j] {
			others, otherNames = append(others, j), append(otherNames, name)
		}
	}
	if len(others) > 0 && naming.IsIndexName(otherNames[0]) {
		if s := t.scanColumn(t.body[0], others[0]); s.counting || s.bytes == 0 {
			others, otherNames = others[1:], otherNames[1:]
		}
	}
	scans, firstWanted := t.scanDoubtful(others, otherNames), slices.Min(t.columns)
	for k, j := range others {
		s, name := scans[j], names[j]
		if s == nil || s.fraction.line != 0 || s.words == 0 && (s.integers < s.rows || s.repeated != "") || naming.IsRemarkName(name) {
			continue
		}
		leads := k == 0 && j < firstWanted
		if naming.IsRunName(name) || (t.Key == nil || !namesRows(t.Key)) && (leads || naming.IsIDName(name) || s.mayLabel(name, false)) {
			t.Key = t.readLabels(s)
		}
	}
}

// findSelectedColumns looks for a header with a name that is a QoI or is ignored,
// just above a row with numbers.
func (t *table) findSelectedColumns() bool {
	patterns := slices.Concat(t.settings.QoI, naming.SplitPatterns(t.settings.Ignore))
	if len(patterns) == 0 || t.settings.Header == WithoutHeader {
		return false
	}
	for i := range min(len(t.body)-1, mostTitles) {
		for _, c := range t.candidatesAt(i) {
			last := splitCells(nil, t.tail[len(t.tail)-1].text, c.delimiter)
			spansTable := len(c.first) >= len(c.header) && len(trimEmpty(last)) <= len(c.header)
			numbersBelow, _ := countCells(c.first)
			if !spansTable || numbersBelow == 0 {
				continue
			}
			if !isHeaderWith(c.header, patterns) {
				if c.delimiter == ' ' {
					continue // a title's words
				}
				return false // the data has begun, so no later line is the header
			}
			t.noteTitles(t.body[:i])
			t.accept(c)
			return true
		}
	}
	return false
}

// isHeaderWith reports whether a pattern matches a cell that is surely a name.
func isHeaderWith(header []cell, patterns []string) bool {
	numbers, _ := countCells(header)
	if numbers > 0 { // such as wavelengths; * could match the text in a row of data
		patterns = slices.DeleteFunc(slices.Clone(patterns), naming.HasWildcard)
	}
	columns, _ := naming.MatchPatterns(patterns, cellNames(header))
	return slices.ContainsFunc(columns, func(j int) bool { return isWord(header[j]) })
}
