// Package tabular writes small tables, and numbers with the digits that matter.
package tabular

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Table is a small table of results. Its first column is set to the left and
// the others to the right.
type Table struct{ rows [][]string }

// New returns a table with the given column headings.
func New(headings ...string) *Table { return &Table{[][]string{headings}} }

// Row adds a row. A float64 is written by [Number], and anything else by [fmt.Sprint].
func (t *Table) Row(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		if v, ok := cell.(float64); ok {
			cell = Number(v)
		}
		row[i] = fmt.Sprint(cell)
	}
	t.rows = append(t.rows, row)
}

// String returns the table's lines, each ending in a newline.
func (t *Table) String() string {
	var widths []int
	for _, row := range t.rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var text strings.Builder
	for _, row := range append([][]string{t.rows[0], rule}, t.rows[1:]...) {
		line := ""
		for i, cell := range row {
			if i == 0 {
				line = fmt.Sprintf("%-*s", widths[i], cell)
			} else {
				line += fmt.Sprintf("  %*s", widths[i], cell)
			}
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

// Number writes v to three significant digits, or to the unit if it is in the
// thousands. NaN is "n/a".
func Number(v float64) string { return NumberTo(v, v) }

// NumberTo writes v down to the third significant digit of scale, so that a
// mean of 1e9 with an sd of 1 keeps the digits that matter.
func NumberTo(v, scale float64) string {
	switch {
	case math.IsNaN(v):
		return "n/a"
	case v == 0 || math.IsInf(v, 0) || scale == 0 || math.IsNaN(scale) || math.IsInf(scale, 0):
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	power := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }
	last := max(power(scale)-2, power(v)-16)
	if -7 < last && last < 5 {
		return strconv.FormatFloat(v, 'f', max(0, -last), 64)
	}
	return strconv.FormatFloat(v, 'e', max(0, power(v)-last), 64)
}
