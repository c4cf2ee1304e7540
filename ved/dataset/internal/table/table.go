// Package table reads and writes tables of text, and reads the sheets of workbooks by the same rules.
package table

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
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

	Observed bool     // its rows are observations to answer
	Wanted   []string // the only columns to read, if a table names them all
	QoI      []string // patterns that must match columns
}

// The values of Request.Header besides zero, which detects it.
const WithHeader, WithoutHeader = 1, 2

// table is a text file on its way to becoming an arrayData. Its layout is found from
// its first and last lines, and all else is read in passes over the file.
type table struct {
	array.Array
	settings Request
	text     *textFile

	body      []line       // the first lines with content; once the header is found, those of data
	tail      []line       // the last lines with content
	comments  map[int]line // the comment just above a line of body, by that line's number
	hasEmpty  bool         // some line is empty
	delimiter byte

	header  []cell // nil if there is none
	width   int    // cells in each row
	columns []int  // the cells that are kept
}

func lineErrorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
}

func readTable(text *textFile, r Request) (*array.Array, error) {
	t := &table{settings: r, text: text, comments: map[int]line{}}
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

// excelDelimiter matches the first line by which Excel is told the delimiter.
var excelDelimiter = regexp.MustCompile(`^"?sep=([\t;|, ])"?\s*$`)

// readEnds fills body and tail. Each keeps fewer lines if they are long.
func (t *table) readEnds() error {
	const headLines, tailLines, longLines, budget = 1024, 50, 3, 1 << 20
	if t.text.sheet != nil {
		t.delimiter = '\t'
	}
	var previous line
	headBytes, overBudget, tailBytes := 0, 0, 0
	for l := range t.text.lines() {
		if l.number == 1 && excelDelimiter.MatchString(l.text) {
			t.delimiter = excelDelimiter.FindStringSubmatch(l.text)[1][0]
			continue
		}
		above := previous
		previous = l
		if !l.hasContent() {
			t.hasEmpty = t.hasEmpty || l.isEmpty()
			continue
		}
		if len(l.text) > MaxColumns && mostCells(l.text) > MaxColumns {
			return lineErrorf(l.number, "it has more cells than the limit of %d; save the table as .npy", MaxColumns)
		}
		if len(t.body) < headLines && overBudget < longLines {
			t.body = append(t.body, l)
			if above.isComment() {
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

func (t *table) cells(l line) []cell { return splitCells(nil, l.text, t.delimiter) }

// rowsFrom makes a pass over the lines with content, starting at first.
func (t *table) rowsFrom(first line) iter.Seq[line] {
	return func(yield func(line) bool) {
		for l := range t.text.lines() {
			if l.number >= first.number && l.hasContent() && !yield(l) {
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
