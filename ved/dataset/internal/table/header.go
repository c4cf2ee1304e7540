package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/internal/naming"
)

var (
	wideGap   = regexp.MustCompile(`\s{2,}|\t`)
	bracketed = regexp.MustCompile(`^(\(.*\)|\[.*\]|-?)$`)
	// spoiltNumber matches such as "1.5x", "about 1.5" and "#DIV/0!".
	spoiltNumber = regexp.MustCompile(`(^|\s)[<>~+(-]?\d*[.,]\d|^#[A-Z/0]+[!?]$`)
)

// isUnits recognises a row such as "[m],[kg],-".
func isUnits(cells []cell) bool {
	return slices.ContainsFunc(cells, func(c cell) bool { return c.text != "" }) &&
		!slices.ContainsFunc(cells, func(c cell) bool { return !bracketed.MatchString(c.text) })
}

// findHeader takes the header from the lines above the data, and returns the rest.
func (t *table) findHeader(above []line) ([]line, error) {
	if len(above) == 0 {
		t.findCommentHeader()
		return nil, nil
	}
	l, titles := above[len(above)-1], above[:len(above)-1]
	header := t.cells(l)
	if t.isSpoiltRow(header, titles) {
		slip := notNumber(l, header, slices.IndexFunc(header, isWord))
		return nil, fmt.Errorf("%v; if the line is a title, start it with \"# \", and if it holds names, %w", slip, ErrHeader)
	}
	if t.settings.Header == WithoutHeader {
		return above, nil
	}
	if isUnits(header) && len(titles) > 0 {
		t.Notef("line %d was skipped as a row of units", l.number)
		return t.findHeader(titles)
	}
	if t.delimiter == ' ' && len(header) > t.width { // aligned names may have spaces in them
		aligned := wideGap.ReplaceAllString(strings.TrimSpace(l.text), "\t")
		if strings.Count(aligned, "\t") == t.width-1 {
			header = splitCells(nil, aligned, '\t')
		}
	}

	names, filled := len(trimEmpty(header)), len(trimEmpty(t.cells(t.body[0])))
	declared := t.settings.Header == WithHeader
	mayBeTitle := !declared && (names == 1 || t.delimiter == ' ' || strings.Contains(l.text, string(t.delimiter)+" "))
	switch {
	case mayBeTitle && names == 1 && filled > 1 && len(header) > 1: // a title padded by a spreadsheet
	case filled <= len(header) && names <= t.width:
		t.header, t.width, t.LooseNames = header, min(t.width, len(header)), t.delimiter == ' '
		return titles, nil
	case names == t.width-1 && t.startsWithLabels(): // R leaves out the index's cell
		index := t.scanColumn(t.body[0], 0)
		printed := index.counting && strings.HasPrefix(l.text, " ") // as pandas and R print a table
		if mayBeTitle && !index.quoted && !header[0].quoted && !printed {
			return nil, lineErrorf(l.number, "%.40q may be a title, or the names of all columns but an index; %w", l.text, ErrHeader)
		}
		t.header = append([]cell{{}}, header...)
		return titles, nil
	case !mayBeTitle:
		return nil, lineErrorf(l.number, "it has %d names, but line %d has %d cells; name every column, or start a title with #", names, t.body[0].number, t.width)
	}
	t.findCommentHeader()
	return above, nil
}

// isSpoiltRow reports whether the line above the first clean row is data with a
// slip in it. Taking that for a header or title would lose a row in silence.
func (t *table) isSpoiltRow(cells []cell, titles []line) bool {
	numbers, words := countCells(cells)
	for _, c := range cells { // names such as <5 and >65 are no sign of data
		if side, _ := cutLimit(c.text); side != 0 && isNumber(c.text) && words > 0 {
			numbers--
		}
	}
	if words == 0 || naming.IsIndexName(cells[0].text) && numbers == 0 {
		return false
	}
	if len(cells) != t.width {
		return numbers > words
	}
	hasName := slices.ContainsFunc(cells, func(c cell) bool { return isWord(c) && !spoiltNumber.MatchString(c.text) })
	if (numbers > 0 || t.width == 1) && !hasName {
		return t.settings.Header != WithHeader
	}
	if len(titles) > 0 && numbers > 0 && len(trimEmpty(t.cells(titles[len(titles)-1]))) == t.width {
		return true // there is a header above it
	}
	quotedNumbers := !slices.ContainsFunc(cells, func(c cell) bool { return isNumber(c.text) && !c.quoted })
	return numbers >= words && !quotedNumbers && t.settings.Header != WithHeader
}

// findCommentHeader takes names from a comment just above the data, where
// numpy.savetxt puts them.
func (t *table) findCommentHeader() {
	header := t.commentNames()
	if len(header) == t.width && (t.width > 1 || !strings.Contains(header[0].text, " ")) {
		t.header, t.LooseNames = header, true
		t.Notef("the names come from the comment on line %d", t.commentAbove().number)
	}
}

// commentNames returns the cells of the comment above the data, if all are text.
func (t *table) commentNames() []cell {
	cells := splitCells(nil, strings.TrimLeft(t.commentAbove().text, "#% \t"), t.delimiter)
	if _, words := countCells(cells); words < len(cells) || t.settings.Header == WithoutHeader {
		return nil
	}
	return cells
}

func (t *table) commentAbove() line { return t.comments[t.body[0].number] }

func (t *table) startsWithLabels() bool {
	scan := t.scanColumn(t.body[0], 0)
	return scan.fraction.line == 0 && t.readLabels(scan).Repeated == ""
}
