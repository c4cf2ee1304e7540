// Package table reads and writes tables of text, and reads the sheets of workbooks by the same rules.
package table

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

const (
	maxTableBytes = 1 << 30
	MaxColumns    = 1 << 18
)

// Package dataset exports the first three, and says what they mean.
var (
	ErrDecimalMark = errors.New("set the decimal mark")
	ErrHeader      = errors.New("say whether there is a header")
	ErrNotNumber   = errors.New("is not a number")
	errTableSize   = fmt.Errorf("a table is limited to %d GiB; save it as .npy", maxTableBytes>>30)
)

// Request is what is known of a file before it is read.
type Request struct {
	Decimal                  rune // these five as in dataset.ReadSettings
	Header                   int
	Encoding, Ignore, Member string

	Observed bool                // its rows are observations to answer
	Wanted   []string            // the only columns to read, if a table names them all
	QoI      []string            // patterns that must match columns
	Classes  map[string][]string // the known classes of columns, by name
	Cells    bool                // it has no fixed layout
}

// The values of Request.Header besides zero, which detects it.
const WithHeader, WithoutHeader = 1, 2

// table is a text file on its way to becoming an arrayData. Its layout is found from
// its first and last lines, and all else is read in passes over the file.
type table struct {
	array.Array
	settings Request
	text     *textFile

	body       []line       // the first lines with content; once the header is found, those of data
	tail       []line       // the last lines with content
	comments   map[int]line // the comment just above a line of body, by that line's number
	hasSkipped bool         // some line is empty or a comment
	dialect    dialect
	delimiter  byte

	header  []cell           // nil if there is none
	width   int              // cells in each row
	columns []int            // the cells that are kept
	classes map[int][]string // of those that hold words, by cell
}

func lineErrorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
}

func readTable(text *textFile, r Request) (*array.Array, error) {
	t := &table{settings: r, text: text, classes: map[int][]string{}}
	err := t.read()
	if text.err != nil {
		err = text.err // the cause of whatever else went wrong
	}
	if err != nil {
		t.Block.Close()
		return nil, err
	}
	if text.guessed && strings.ContainsFunc(strings.Join(t.Names, ""), func(r rune) bool { return r > 127 }) {
		t.Notef("it is not Unicode, so its names were read as Windows-1252; set the encoding if they look wrong")
	}
	a := t.Array // a copy, so that the lines can be freed
	return &a, nil
}

func (t *table) read() error {
	if err := t.readEnds(); err != nil {
		return err
	}
	if t.settings.Cells {
		return t.readCells()
	}
	if t.isByVariable() {
		return t.readByVariable()
	}
	if !t.findWantedColumns() {
		if vector := t.findNamedVector(); vector != nil {
			return t.readNamedVector(vector)
		}
		if err := t.findColumns(); err != nil {
			return err
		}
	}
	if err := t.checkTotalRow(); err != nil {
		return err
	}
	return t.readValues()
}

func (t *table) findColumns() error {
	if !t.findSelectedColumns() {
		if err := t.findLayout(); err != nil {
			return err
		}
	}
	return t.chooseColumns()
}

func (t *table) cells(l line) []cell { return splitCells(nil, l.text, t.delimiter) }

// rowsFrom makes a pass over the lines with content, starting at first.
func (t *table) rowsFrom(first line) iter.Seq[line] {
	return func(yield func(line) bool) {
		for l := range t.text.lines() {
			if l.number >= first.number && l.hasContent() && !t.isUnwanted(l) && !yield(l) {
				return
			}
		}
	}
}

// eachRow calls visit with the cells of every row of data.
func (t *table) eachRow(visit func(l line, cells []cell) error) error {
	var cells []cell
	for l := range t.rowsFrom(t.body[0]) {
		cells = splitCells(cells, l.text, t.delimiter)
		if len(cells) < t.width || len(trimEmpty(cells)) > t.width {
			return lineErrorf(l.number, "it has %d cells where %d are expected (%.60q); give every row the same cells, with NaN for a missing value", len(cells), t.width, l.text)
		}
		if err := visit(l, cells); err != nil {
			return err
		}
	}
	return t.text.err
}
