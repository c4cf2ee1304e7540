package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// columnScan is what a pass tells of a column that may hold labels.
type columnScan struct {
	from   line
	column int

	rows, bytes                int
	integers, fractions, words int
	first                      int
	counting                   bool // 0, 1, 2, … or 1, 2, 3, …
	quoted                     bool
	fraction                   occurrence // an unquoted number that is no integer, unless most cells are words
	word, spoilt, empty        occurrence
	repeated                   string // an early sign that spares storing a column of data
}

// scanColumn stops early at a column of fractions.
func (t *table) scanColumn(from line, column int) columnScan {
	const early = 1000
	s := columnScan{from: from, column: column, counting: true, quoted: true}
	seen := map[string]bool{}
	var cells []cell
	for l := range t.rowsFrom(from) {
		cells = splitCells(cells, l.text, t.delimiter)
		c := cellAt(cells, column)
		s.see(l.number, c)
		if s.rows <= early && s.repeated == "" {
			if seen[c.text] {
				s.repeated = fmt.Sprintf("%.40q", c.text)
			}
			seen[strings.Clone(c.text)] = true
		}
		if s.fraction.line != 0 && s.fractions > s.words+20 {
			break
		}
	}
	if s.words > s.fractions+s.integers { // among hashes, 12e45 is no number
		s.fraction, s.fractions, s.spoilt = occurrence{}, 0, occurrence{}
	}
	return s
}

func (s *columnScan) see(line int, c cell) {
	if s.rows == 0 && c.text == "1" {
		s.first = 1
	}
	s.counting = s.counting && c.text == strconv.Itoa(s.first+s.rows)
	s.quoted = s.quoted && c.quoted
	s.rows, s.bytes = s.rows+1, s.bytes+len(c.text)
	switch {
	case isInteger(c.text):
		s.integers++
	case isMissing(c.text):
		s.empty.see(line, c.text)
	case isNumber(c.text):
		s.fractions++
		if !c.quoted {
			s.fraction.see(line, c.text)
		}
	default:
		s.words++
		s.word.see(line, c.text)
		if initial, _ := utf8.DecodeRuneInString(c.text); !unicode.IsLetter(initial) && initial != '\'' {
			s.spoilt.see(line, c.text)
		}
	}
}

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|mean|average|avg|median|std|stdev|summe|gesamt|mittelwert|somme|moyenne|totale|suma|итого|合計|合计|平均):?$`)

// checkTotalRow keeps the sum under a spreadsheet's columns from passing for a
// pair. As an observation it harms no other.
func (t *table) checkTotalRow() error {
	for _, l := range []*array.Labels{t.Index, t.Key} {
		if l == nil || len(l.Ends) < 2 {
			continue
		}
		last := l.At(l.Count - 1)
		switch {
		case !totalLabel.MatchString(last):
		case t.settings.Observed:
			t.Notef("its last row, %q, was read as an observation; remove it if it sums up the others", last)
		default:
			return lineErrorf(t.tail[len(t.tail)-1].number, "a row called %q seems to sum up the others; remove it, or give it another label", last)
		}
	}
	return nil
}

// cellAt tolerates a short row, which a later pass refuses.
func cellAt(cells []cell, column int) cell {
	if column < len(cells) {
		return cells[column]
	}
	return cell{}
}

func (t *table) readLabels(s columnScan) *array.Labels {
	l := &array.Labels{Count: s.rows, First: s.first}
	if s.counting {
		return l
	}
	if s.rows > array.MaxLabels || s.bytes > array.MaxLabelBytes {
		t.text.fail(fmt.Errorf("the labels in column %d exceed the limit of %d rows or %d MiB; save the numbers as .npy", s.column+1, array.MaxLabels, array.MaxLabelBytes>>20))
		return l
	}
	l.Fill(s.bytes, func(add func(string)) {
		var cells []cell
		for row := range t.rowsFrom(s.from) {
			cells = splitCells(cells, row.text, t.delimiter)
			add(plainText(cellAt(cells, s.column).text))
		}
	})
	return l
}
