package table

import (
	"errors"
	"regexp"
	"strings"
)

// excelDelimiter matches the first line by which Excel is told the delimiter.
var excelDelimiter = regexp.MustCompile(`^"?sep=([\t;|, ])"?\s*$`)

// readEnds fills body and tail. Each keeps fewer lines if they are long.
func (t *table) readEnds() error {
	const headLines, tailLines, longLines, budget = 1024, 50, 3, 1 << 20
	if t.text.sheet != nil {
		t.delimiter = '\t'
	}
	t.body, t.tail, t.comments, t.dialect = nil, nil, map[int]line{}, dialect{}
	var previous line
	var marked []line
	headBytes, overBudget, tailBytes := 0, 0, 0
	for l := range t.text.lines() {
		if l.number == 1 && excelDelimiter.MatchString(l.text) {
			t.delimiter = excelDelimiter.FindStringSubmatch(l.text)[1][0]
			continue
		}
		above := previous
		previous = l
		if !l.hasContent() {
			t.hasSkipped = true
			if t.text.mayBeRow(l) {
				marked = append(marked[max(0, len(marked)-longLines):], l)
			}
			if err := t.dialect.see(l, above); err != nil {
				return err
			}
			continue
		}
		if len(l.text) > MaxColumns && mostCells(l.text) > MaxColumns {
			return lineErrorf(l.number, "it has more cells than the limit of %d; save the table as .npy", MaxColumns)
		}
		if len(t.body) < headLines && overBudget < longLines {
			t.body = append(t.body, l)
			if above.comment {
				t.comments[l.number] = above
			}
			headBytes += len(l.text)
			if headBytes > budget {
				overBudget++
			}
		}
		t.tail, tailBytes = append(t.tail, l), tailBytes+len(l.text)
		for len(t.tail) > tailLines || len(t.tail) > 1 && tailBytes > budget {
			tailBytes -= len(t.tail[0].text)
			t.tail[0], t.tail = line{}, t.tail[1:]
		}
	}
	if marked != nil && t.text.shape == nil {
		t.text.shape = t.findShape(marked)
		err := t.readEnds()
		t.hasSkipped = true
		return err
	}
	if t.body == nil {
		return errors.New("it has no rows of numbers")
	}
	return nil
}

// mostCells returns the most cells that any delimiter could split text into.
func mostCells(text string) int {
	most := 0
	for range strings.FieldsSeq(text) {
		most++
	}
	for _, delimiter := range strings.TrimSuffix(delimiters, " ") {
		most = max(most, 1+strings.Count(text, string(delimiter)))
	}
	return most
}
