package table

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
)

var errChanged = errors.New("it changed while it was read; wait until it is written")

// readValues reads the chosen columns of every row.
func (t *table) readValues() error {
	var evidence decimalEvidence
	err := t.eachRow(func(l line, cells []cell) error {
		t.Rows++
		for _, j := range t.columns {
			evidence.see(l.number, cells[j].text)
		}
		return nil
	})
	if err != nil {
		return err
	}
	decimal, err := t.decimalMark(&evidence)
	if err != nil {
		return err
	}
	for _, l := range append([]*array.Labels{t.Index, t.Key}, t.Others...) {
		if l != nil && l.Count != t.Rows {
			return errChanged
		}
	}
	if err := t.noteSkipped(); err != nil {
		return err
	}
	if t.Rows == 0 {
		return fmt.Errorf("it holds only %s", t.dialect.skipped)
	}
	p := t.newParser(decimal, func(k int) []string { return t.classes[t.columns[k]] })
	defer p.noteLimits()
	t.Cols = len(t.columns)
	t.Block, err = block.Spool(block.Float64, 8*int64(t.Rows)*int64(t.Cols), func(w io.Writer) error { return t.writeValues(w, p) })
	return err
}

func (t *table) decimalMark(evidence *decimalEvidence) (byte, error) {
	if t.settings.Decimal != 0 {
		return byte(t.settings.Decimal), nil
	}
	return evidence.decimal(t.delimiter)
}

func (t *table) writeValues(w io.Writer, p parser) error {
	row, encoded, written := make([]float64, t.Cols), make([]byte, 8*t.Cols), 0
	err := t.eachRow(func(l line, cells []cell) error {
		for k, j := range t.columns {
			value, err := p.parse(cells[j].text, k, l.number, j)
			if err != nil {
				return err
			}
			row[k] = value
		}
		written++
		block.Float64.Encode(encoded, row)
		_, err := w.Write(encoded)
		return err
	})
	if err == nil && written != t.Rows {
		return errChanged
	}
	return err
}

// parseCell gives NaN for a missing value.
func parseCell(text string, decimal byte) (float64, bool) {
	if isMissing(text) {
		return math.NaN(), true
	}
	return parseNumber(text, decimal)
}

func notNumber(l line, cells []cell, column int) error {
	return notNumberAt(occurrence{line: l.number, text: cells[column].text}, column)
}

func notNumberAt(word occurrence, column int) error {
	return fmt.Errorf("line %d, column %d: %.40q %w; correct it, empty it if it is missing, or leave out its row or column", word.line, column+1, word.text, ErrNotNumber)
}
