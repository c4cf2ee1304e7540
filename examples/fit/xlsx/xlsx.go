// Package xlsx reads the sheets of .xlsx workbooks (Office Open XML) for package
// dataset. It refuses a damaged workbook, and a formula that was never calculated.
package xlsx

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Reader is a dataset.Workbook.
type Reader struct{}

// ReadSheet gives choose the names of the sheets that hold anything, and calls visit
// with every row of the chosen one.
func (r Reader) ReadSheet(path string, choose func([]string) (string, error), visit func([]string) error) error {
	return r.ReadSheetWithNotes(path, choose, visit, func(string) {})
}

// ReadSheetWithNotes also tells note of what a spreadsheet shows otherwise than it is read.
func (Reader) ReadSheetWithNotes(path string, choose func([]string) (string, error), visit func([]string) error, note func(string)) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return damaged(err)
	}
	defer archive.Close()
	b, err := openBook(&archive.Reader)
	if err != nil {
		return err
	}
	s, err := b.choose(choose, note)
	if err != nil {
		return err
	}
	r := &sheetReader{book: b, visit: visit}
	if err := r.read(s); err != nil {
		return err
	}
	if s.hidden() {
		note(fmt.Sprintf("the sheet %q is hidden", s.Name))
	}
	r.notes(note)
	return nil
}

func damaged(err error) error {
	return fmt.Errorf("it is not a whole .xlsx workbook (%w); copy or save it again", err)
}

// choose offers all filled sheets. If that settles nothing, it offers the visible ones with tables of numbers.
func (b *book) choose(choose func([]string) (string, error), note func(string)) (sheet, error) {
	var filled, tables []string
	for _, s := range b.Sheets {
		holds, err := b.survey(s)
		if err != nil {
			return s, err
		}
		if holds.numbers+holds.words > 0 {
			filled = append(filled, s.Name)
		}
		if !s.hidden() && holds.neighbours > 0 && 3*holds.numbers >= holds.words {
			tables = append(tables, s.Name)
		}
	}
	name, err := choose(filled)
	if err != nil && len(tables) > 0 && len(tables) < len(filled) {
		if name, err = choose(tables); err == nil {
			note(fmt.Sprintf("the sheet %q was read, as the others are hidden or hold notes", name))
		}
	}
	at := slices.IndexFunc(b.Sheets, func(s sheet) bool { return s.Name == name })
	if err != nil || at < 0 {
		return sheet{}, cmp.Or(err, fmt.Errorf("it has no sheet %q", name))
	}
	return b.Sheets[at], nil
}

// content counts the cells in the first rows of a sheet.
type content struct {
	numbers, words int
	neighbours     int // numbers that have another to their left or above
}

func (b *book) survey(s sheet) (c content, err error) {
	const rows = 200
	enough, seen := errors.New("enough"), 0
	var above []bool
	r := &sheetReader{book: b, lenient: true, visit: func(cells []string) error {
		numeric := make([]bool, len(cells))
		for j, text := range cells {
			_, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
			switch numeric[j] = err == nil; {
			case numeric[j] && (j > 0 && numeric[j-1] || j < len(above) && above[j]):
				c.neighbours++
				fallthrough
			case numeric[j]:
				c.numbers++
			case text != "":
				c.words++
			}
		}
		if len(cells) > 0 {
			above, seen = numeric, seen+1
		}
		if seen == rows {
			return enough
		}
		return nil
	}}
	if err := r.read(s); err != enough {
		return c, err
	}
	return c, nil
}
