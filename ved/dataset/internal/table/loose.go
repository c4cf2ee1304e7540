package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
)

// MaxCells limits a table without a fixed layout, whose cells stay in memory.
const MaxCells = 1 << 24

// readCells reads every line with content, and names in a comment above the first.
func (t *table) readCells() error {
	t.delimiter = cmp.Or(t.delimiter, t.delimiterAmidText(chooseDelimiter(t.tail)))
	if err := t.checkSingleColumn(nil); err != nil {
		return err
	}
	var evidence decimalEvidence
	count := 0
	add := func(line int, cells []cell) {
		row := make([]array.Cell, len(cells))
		for j, c := range cells {
			evidence.see(line, strings.TrimSpace(strings.TrimSuffix(c.text, "%")))
			row[j] = array.Cell{Line: int32(line), Column: int32(j + 1), Text: c.text, Word: isWord(c)}
		}
		t.Cells, count = append(t.Cells, row), count+len(row)
	}
	if names := t.commentNames(); len(names) == len(t.cells(t.body[0])) && len(names) > 1 {
		add(t.commentAbove().number, names)
	}
	for l := range t.rowsFrom(t.body[0]) {
		if add(l.number, t.cells(l)); count > MaxCells {
			return fmt.Errorf("it has more cells than the limit of %d", MaxCells)
		}
	}
	decimal, err := t.decimalMark(&evidence)
	if err != nil {
		return err
	}
	for _, row := range t.Cells {
		for j := range row {
			c := &row[j]
			number, percent := strings.CutSuffix(c.Text, "%")
			value, ok := parseCell(strings.TrimSpace(number), decimal)
			if !ok || number == "" {
				value, c.Text = math.NaN(), cellName(cell{text: c.Text})
			}
			c.Value, c.Percent = value, percent
			c.Word = c.Word && math.IsNaN(value)
		}
	}
	t.Block = &block.Block{}
	return nil
}
