// Package spec reads the small tables that describe a problem: its noise and its prior.
package spec

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

type row []array.Cell

func rowsOf(cells [][]array.Cell) []row {
	rows := make([]row, len(cells))
	for i, r := range cells {
		rows[i] = r
	}
	return rows
}

// at gives a short row empty cells.
func (r row) at(j int) array.Cell {
	if j < len(r) {
		return r[j]
	}
	return array.Cell{Line: r[0].Line, Column: int32(j + 1), Value: math.NaN()}
}

func (r row) texts() []string {
	texts := make([]string, len(r))
	for j, c := range r {
		texts[j] = c.Text
	}
	return texts
}

func isNumber(c array.Cell) bool { return !math.IsNaN(c.Value) }

func isWord(c array.Cell) bool { return c.Word }

func (r row) hasNumber() bool { return slices.ContainsFunc(r, isNumber) }

// find returns the first column whose folded text the pattern matches, or -1.
func (r row) find(pattern *regexp.Regexp) int {
	return slices.IndexFunc(r, func(c array.Cell) bool { return pattern.MatchString(naming.Fold(c.Text)) })
}

func errorAt(c array.Cell, format string, args ...any) error {
	return fmt.Errorf("line %d, column %d: %s", c.Line, c.Column, fmt.Sprintf(format, args...))
}

// number returns a cell's finite value. What says what it stands for.
func number(c array.Cell, what string) (float64, error) {
	switch {
	case math.IsNaN(c.Value) && !c.Word:
		return 0, errorAt(c, "%s is missing; give a number", what)
	case math.IsNaN(c.Value) || math.IsInf(c.Value, 0):
		return 0, errorAt(c, "%s is %.40q; give a finite number", what, cmp.Or(c.Text, fmt.Sprint(c.Value)))
	}
	return c.Value, nil
}
