package table

import (
	"fmt"
	"math"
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
	repeated                   string          // an early sign that spares storing a column of data
	seen                       map[string]bool // the first cells
	classes                    map[string]int  // the first distinct words, with their counts
	measurements, sentences    int             // among the words of the first rows
}

func (t *table) scanColumn(from line, column int) *columnScan {
	return t.scanColumns(from, column)[column]
}

// scanColumns stops early if all are columns of fractions.
func (t *table) scanColumns(from line, columns ...int) map[int]*columnScan {
	scans := map[int]*columnScan{}
	for _, j := range columns {
		scans[j] = &columnScan{from: from, column: j, counting: true, quoted: true, seen: map[string]bool{}, classes: map[string]int{}}
	}
	var cells []cell
	for l := range t.rowsFrom(from) {
		cells = splitCells(cells, l.text, t.delimiter)
		open := false
		for j, s := range scans {
			s.see(l.number, cellAt(cells, j))
			open = open || s.fraction.line == 0 || s.fractions <= s.words+20
		}
		if !open {
			break
		}
	}
	for _, s := range scans {
		if s.words > s.fractions+s.integers { // among hashes, 12e45 is no number
			s.fraction, s.spoilt = occurrence{}, occurrence{}
		}
	}
	return scans
}

// labelText writes a whole number such as 3.0 or 3.000e+00 as 3.
func labelText(text string) string {
	if startsAsWord(text) || !strings.ContainsAny(text, ".,") {
		return text
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || value != math.Trunc(value) || math.Abs(value) > 1e15 {
		return text
	}
	return strconv.FormatInt(int64(value), 10)
}

// measurement matches a number with a unit or the like, as in "1.5 m", "12%" and "$3".
var measurement = regexp.MustCompile(`^[<>~≈(]?\s*([$€£¥]\s*[+-]?[\d.,]+|[+-]?(\d*[.,]\d+(e[+-]?\d+)?|\d+[ %°]|\d+$))[^\d.]*\d?$`)

func (s *columnScan) see(line int, c cell) {
	const early = 1000
	c.text = labelText(c.text)
	if s.rows < early && s.repeated == "" {
		if s.seen[c.text] {
			s.repeated = fmt.Sprintf("%.40q", c.text)
		}
		s.seen[strings.Clone(c.text)] = true
	}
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
		if strings.EqualFold(c.text, "none") { // beside Low and High it is a class
			s.classes[cellName(c)]++
		}
	case isNumber(c.text):
		s.fractions++
		if !c.quoted {
			s.fraction.see(line, c.text)
		}
	default:
		s.words++
		s.word.see(line, c.text)
		if len(s.classes) <= maxClasses {
			s.classes[cellName(c)]++
		}
		switch {
		case s.words > early:
		case measurement.MatchString(c.text) || errorValue.MatchString(c.text) || overflow.MatchString(c.text):
			s.measurements++
		case strings.Count(c.text, " ") > 2:
			s.sentences++
		}
		if initial, _ := utf8.DecodeRuneInString(c.text); !unicode.IsLetter(initial) && initial != '\'' && (initial != '#' || errorValue.MatchString(c.text) || overflow.MatchString(c.text)) {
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

func (t *table) readLabels(s *columnScan) *array.Labels {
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
			label := labelText(cellAt(cells, s.column).text)
			if strings.ContainsFunc(label, func(r rune) bool { return r >= utf8.RuneSelf }) {
				add(cellName(cell{text: label})) // whatever its kind of space or accent
			} else {
				add(plainText(label))
			}
		}
	})
	return l
}
