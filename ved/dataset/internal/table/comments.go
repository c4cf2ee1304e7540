package table

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

var (
	// errorValue matches a spreadsheet's errors in any language, such as #N/A, #DIV/0! and #WERT!.
	errorValue = regexp.MustCompile(`^#(N/?[ABDV]|Н/Д|I/T|[¡¿]?\p{Lu}[\p{Lu}/0_.]*[!?])([\s,;|]|$)`)
	// overflow is what a spreadsheet shows for a number that is wider than its column.
	overflow = regexp.MustCompile(`^\s*#{3,}\s*$`)
)

// rowShape is what the rows of data look like.
type rowShape struct {
	delimiter    byte
	width, words int
}

// isComment reports whether a line starts with # or a lone %, and is no row of the
// table. Started says that some line above it has content.
func (f *textFile) isComment(text string, started bool) bool {
	rest := strings.TrimLeft(text, " \t")
	switch {
	case strings.HasPrefix(rest, "%"):
		rest = strings.TrimLeft(rest, "%")
		if rest != "" && rest[0] != ' ' && rest[0] != '\t' || strings.Contains(rest, "%") {
			return false // names such as %clay
		}
	case !strings.HasPrefix(rest, "#") || errorValue.MatchString(rest):
		return false
	}
	s := f.shape
	if s == nil || s.width < 2 || s.delimiter == ' ' && !started {
		return true
	}
	cells := splitCells(nil, text, s.delimiter)
	if len(cells) < s.width || len(trimEmpty(cells)) > s.width {
		return true
	}
	first := cells[0].text
	numbers, words := countCells(cells[1:])
	switch {
	case numbers == 0 && len(first) == 1: // a column headed #
		return words == 0 || s.delimiter == ' '
	case numbers == 0:
		return words == 0 || !overflow.MatchString(first) || !overflow.MatchString(cells[1].text)
	case words > max(numbers, s.words):
		return true
	case f.sheet != nil || first == "":
		return false
	}
	// A label such as #2 stays. A row that was commented out has a space or a fraction there.
	return len(first) == 1 || first[1] == ' ' || isNumber(first[1:]) && !isInteger(first[1:])
}

// mayBeRow is a quick test that spares most files with comments a second pass.
func (f *textFile) mayBeRow(l line) bool {
	return l.comment && (f.sheet != nil || len(l.text) > 1 && l.text[1] != ' ')
}

// findShape takes the shape from the last rows, or from the marked ones if there are no others.
func (t *table) findShape(marked []line) (shape *rowShape) {
	for _, rows := range [][]line{marked, t.tail} {
		if rows == nil {
			continue
		}
		delimiter := cmp.Or(t.delimiter, chooseDelimiter(rows))
		cells := splitCells(nil, rows[len(rows)-1].text, delimiter)
		if numbers, words := countCells(cells); numbers > 0 || shape == nil {
			shape = &rowShape{delimiter, len(cells), words}
		}
	}
	return shape
}

// noteSkipped notes the lines amid the data that could have been rows. An empty
// one could be missing values if it has delimiters, or is in a single column.
func (t *table) noteSkipped() error {
	if !t.hasSkipped {
		return nil
	}
	var labelled, commented, unwanted occurrence
	row, started := 0, false
	for l := range t.text.lines() {
		started = started || l.hasContent()
		switch {
		case started && t.width == 1 && overflow.MatchString(l.text):
			return notNumberAt(occurrence{line: l.number, text: l.text}, 0)
		case l.comment && started:
			if cells := splitCells(nil, strings.TrimLeft(l.text, "#% \t"), t.delimiter); len(cells) == t.width && isNumber(cells[t.width-1].text) {
				commented.see(l.number, l.text)
			}
		case l.number < t.body[0].number:
		case l.hasContent() && t.isUnwanted(l):
			unwanted.see(l.number, "")
		case l.hasContent():
			row++
			if strings.HasPrefix(l.text, "#") && !errorValue.MatchString(l.text) {
				labelled.see(l.number, l.text)
			}
		case row < t.Rows && (t.width == 1 || t.delimiter != ' ' && len(t.cells(l)) >= t.width):
			t.Gaps = append(t.Gaps, array.Gap{Row: int32(row), Line: int32(l.number)})
		}
		if len(t.Gaps) > array.MaxLabels {
			return fmt.Errorf("it has over %d empty rows amid its data; remove them", array.MaxLabels)
		}
	}
	if t.Gaps != nil {
		t.Notef("empty rows were skipped (%d, from line %d); write NaN in one that stands for missing values", len(t.Gaps), t.Gaps[0].Line)
	}
	note := func(rows occurrence, what string) {
		if rows.line != 0 {
			t.Notef("%s (%d, from line %d)", what, rows.count, rows.line)
		}
	}
	note(labelled, "rows that start with # and no space were read as data, not as comments")
	note(commented, "rows of numbers were skipped as comments")
	note(unwanted, t.dialect.skipped+" were left out")
	return nil
}
