package table

import (
	"errors"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Workbook is dataset.Workbook.
type Workbook interface {
	ReadSheet(path string, choose func(sheets []string) (string, error), visit func(cells []string) error) error
}

type notingWorkbook interface {
	ReadSheetWithNotes(path string, choose func(sheets []string) (string, error), visit func(cells []string) error, note func(string)) error
}

// ReadWorkbook writes a sheet as tab-separated text, a line for each row, so that
// the rules and the line numbers of tables hold for it.
func ReadWorkbook(book Workbook, path, sheet string, r Request) (*array.Array, error) {
	choose := func(sheets []string) (string, error) {
		if len(sheets) == 0 {
			return "", errors.New("all its sheets are empty")
		}
		at, err := naming.Choose("sheet", sheets, sheet, r.Member)
		if err != nil {
			return "", err
		}
		sheet = sheets[at]
		return sheet, nil
	}
	var notes []string
	extent := &sheetExtent{margin: math.MaxInt}
	text, err := block.Spool(block.Element{}, math.MaxInt64, func(w io.Writer) error {
		visit := func(cells []string) error { return extent.writeRow(w, cells, r.Decimal) }
		if book, ok := book.(notingWorkbook); ok {
			return book.ReadSheetWithNotes(path, choose, visit, func(note string) { notes = append(notes, note) })
		}
		return book.ReadSheet(path, choose, visit)
	})
	if err != nil {
		return nil, err
	}
	defer text.Close()
	a, err := readTable(&textFile{file: text.Section(extent.bytes), sheet: extent}, r)
	if err == nil {
		a.Origin.Member, a.Notes = sheet, append(notes, a.Notes...)
	}
	return a, err
}

// sheetExtent is the rectangle that the rows of a sheet fill.
type sheetExtent struct {
	margin, width int // empty columns on the left, and columns with those
	rows, bytes   int64
}

var (
	lineBreaks = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ")
	// likeThousands matches a number whose point a table could leave in doubt.
	likeThousands = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)
)

func (e *sheetExtent) writeRow(w io.Writer, cells []string, decimal rune) error {
	texts := make([]string, len(cells))
	for j, text := range cells {
		texts[j] = sheetCell(text, decimal)
		if texts[j] != "" {
			e.margin, e.width = min(e.margin, j), max(e.width, j+1)
		}
	}
	n, err := io.WriteString(w, strings.TrimRight(strings.Join(texts, "\t"), "\t")+"\n")
	e.rows, e.bytes = e.rows+1, e.bytes+int64(n)
	if max(e.bytes, e.rows*int64(e.width)) > maxTableBytes {
		return errTableSize
	}
	return err
}

func sheetCell(text string, decimal rune) string {
	text = strings.TrimSpace(text)
	if _, ok := parsePlain(text, '.'); ok {
		switch {
		case decimal == ',':
			return strings.Replace(text, ".", ",", 1)
		case likeThousands.MatchString(text):
			return text + "0"
		}
		return text
	}
	text = lineBreaks.Replace(text)
	if strings.Contains(text, `"`) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// square gives a row the cells of the rectangle, as a sheet stores no empty ones.
func (e *sheetExtent) square(row string) string {
	if e.width == 0 {
		return row
	}
	row += strings.Repeat("\t", e.width-1-strings.Count(row, "\t"))
	return row[e.margin:]
}
