package spec

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// mostTitles is the number of lines that are searched for a header.
const mostTitles = 100

// Noise reads the noise of so many values, which may have names. It returns the
// values whose weight is zero, and the noise of the others.
func Noise(cells [][]array.Cell, length int, names []string) (*ved.KnownNoise, []int, error) {
	rows := rowsOf(cells)
	if len(rows) > 1 && rows[0][0].Text == "*" { // the heading of a section of a PEST control file
		rows = rows[1:]
	}
	if names == nil {
		names = ownNames(rows, length)
	}
	index := naming.NewIndex(names)
	isName := func(c array.Cell) bool { return c.Text != "" && index.Find(c.Text) != nil }
	// The names run along the row or down the column that has the most of them.
	header, across, column, down := 0, 0, 0, 0
	for i, r := range rows[:min(len(rows)-1, mostTitles)] {
		if n := count(r, isName); n > across {
			header, across = i, n
		}
	}
	for j := range 3 {
		if n := count(rows, func(r row) bool { return isName(r.at(j)) }); n > down {
			column, down = j, n
		}
	}
	switch {
	case across > 0 && across >= down && !(across == 1 && rows[header].hasNumber()):
		return namesAcross(rows[header], rows[header+1:], names, isName)
	case down > 0:
		return namesDown(rows, column, names)
	}
	return inOrder(rows, length, names)
}

func count[T any](list []T, holds func(T) bool) (n int) {
	for _, item := range list {
		if holds(item) {
			n++
		}
	}
	return n
}

// ownNames returns the table's names for values that have none, so that they are taken in order.
func ownNames(rows []row, length int) (down []string) {
	for _, r := range rows {
		words := slices.DeleteFunc(slices.Clone(r), func(c array.Cell) bool { return !c.Word })
		switch {
		case r.hasNumber() && r[0].Word:
			down = append(down, r[0].Text)
		case !r.hasNumber() && len(words) == length && length > 1 && !r.saysWhichNoise():
			return words.texts()
		}
	}
	if len(down) != length {
		return nil
	}
	return down
}

// namesAcross reads a row of sds, or a covariance, under a header.
func namesAcross(header row, below []row, names []string, isName func(array.Cell) bool) (*ved.KnownNoise, []int, error) {
	if len(below) > 1 && !below[0].hasNumber() { // units
		below = below[1:]
	}
	if len(below[0]) == len(header)+1 && below[0][0].Word { // R leaves out the index's cell
		header = slices.Concat(row{{Line: header[0].Line, Value: math.NaN()}}, header)
	}
	columns, err := naming.Match(header.texts(), names)
	if err != nil {
		return nil, nil, fmt.Errorf("line %d: %w; give the noise of every observed value", header[0].Line, err)
	}
	pick := func(r row) (picked row) {
		for _, j := range columns {
			picked = append(picked, r.at(j))
		}
		return picked
	}
	if len(below) == 1 {
		return fromSDs(pick(below[0]), names)
	}
	// The rows of a covariance have names, or else the order of its columns.
	order := slices.Clone(columns)
	first := slices.IndexFunc(header, func(c array.Cell) bool { return !naming.IsIndexName(c.Text) })
	if isName(below[0][0]) || isName(below[len(below)-1][0]) || below[0][0].Word {
		if order, err = matchDown(below, 0, names); err != nil {
			return nil, nil, err
		}
	} else if named := count(header[first:], func(c array.Cell) bool { return c.Text != "" }); len(below) != named || slices.Max(columns)-first >= named {
		return nil, nil, errorAt(below[1][0], "there are %d rows under %d names; give one row of sds, or a square covariance", len(below), named)
	} else {
		for k := range order {
			order[k] -= first
		}
	}
	square := make([]row, len(order))
	for k, i := range order {
		square[k] = pick(below[i])
	}
	return fromCovariance(square, names)
}

func matchDown(rows []row, column int, names []string) ([]int, error) {
	have := make([]string, len(rows))
	for i, r := range rows {
		have[i] = r.at(column).Text
	}
	index := naming.NewIndex(have)
	for _, name := range names {
		switch found := index.Find(name); {
		case found == nil:
			return nil, fmt.Errorf("column %d has no %q, only %s; give the noise of every observed value", column+1, name, naming.List(have))
		case len(found) > 1:
			return nil, errorAt(rows[found[1]].at(column), "%q is also on line %d; give it one row", name, rows[found[0]][0].Line)
		}
	}
	return naming.Match(have, names)
}

// inOrder reads bare numbers: one sd for all, one for each, or a covariance.
func inOrder(rows []row, length int, names []string) (*ved.KnownNoise, []int, error) {
	var header row
	for len(rows) > 1 && !rows[0].hasNumber() && slices.ContainsFunc(rows[0], isWord) {
		header, rows = rows[0], rows[1:]
	}
	all := slices.Concat(rows...)
	stranger := slices.IndexFunc(all, isWord)
	switch {
	case names != nil && count(header, isWord) >= max(2, len(rows[0])) && stranger < 0:
		return nil, nil, errorAt(header[0], "none of %s is the name of an observed value; use their names, %s", naming.List(header.texts()), naming.List(names))
	case names != nil && stranger >= 0:
		return nil, nil, errorAt(all[stranger], "%.40q is neither a number nor the name of an observed value; use their names, %s", all[stranger].Text, naming.List(names))
	case len(all) == 1:
		all = slices.Repeat(all, length)
	case len(rows) == length && !slices.ContainsFunc(rows, func(r row) bool { return len(r) != length }):
		return fromCovariance(rows, names)
	case len(all) != length || len(rows) > 1 && len(rows) < length:
		return nil, nil, errorAt(rows[0][0], "there are %d rows of %d cells for %d observed values; give an sd for each, or a square covariance", len(rows), len(rows[0]), length)
	}
	if len(header) == 1 && len(rows[0]) == 1 {
		return fromList(header, func(int) row { return all }, names)
	}
	return fromSDs(all, names)
}
