package dataset

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/pairing"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
)

// ReadSettings settles what a text table leaves open. An error says when one
// of them is needed.
type ReadSettings struct {
	// Decimal is the decimal mark, '.' or ','. Zero means that of the file.
	Decimal rune
	// Header says whether a row of names comes first. Zero means to detect it.
	Header Header
	// Encoding is a code page such as "windows-1251" or "shift_jis", for a file
	// with no byte-order mark. Empty means Unicode, or else Windows-1252.
	Encoding string
	// Ignore lists the columns to leave out, which may hold anything. It is a
	// comma-separated list of names, in which * matches any text.
	Ignore string
	// Member is the array of an archive, or the sheet of a workbook, to take if
	// there is one of that name and the path chooses none.
	Member string
	// Workbook reads .xlsx files. Nil means that they are refused.
	Workbook Workbook
	// Like is the set or model that the file adds to, as a later round does. Its
	// classes keep their codes, and any other is an error. Nil means none.
	Like Described
}

// Workbook reads spreadsheet files for [ReadSettings], so that only a program
// that wants them compiles a reader. Package examples/fit/xlsx has one.
//
// If it also has a method ReadSheetWithNotes, with a last argument note func(string),
// that is called instead, and its notes become those of the array.
type Workbook interface {
	// ReadSheet gives choose the names of the sheets that hold data, and calls
	// visit with every row of the one that it returns, from the first and empty
	// ones included. Numbers are unformatted, with a decimal point.
	ReadSheet(path string, choose func(sheets []string) (string, error), visit func(cells []string) error) error
}

// An error wraps one of these if that is its remedy or its cause.
var (
	// ErrDecimalMark asks for [ReadSettings.Decimal].
	ErrDecimalMark = table.ErrDecimalMark
	// ErrHeader asks for [ReadSettings.Header].
	ErrHeader = table.ErrHeader
	// ErrNotNumber is text in a column of data, which [ReadSettings.Ignore] can leave out.
	ErrNotNumber = table.ErrNotNumber
	// ErrNewLimit is an observation such as <0.01 for a model whose pairs were not
	// censored there. [Set.ReadObservations] gives pairs that are.
	ErrNewLimit = errors.New("train on pairs that are censored at that limit")
	// ErrSameValues is one array given as both b and x. [OpenPairs] splits a table.
	ErrSameValues = pairing.ErrSameValues
)

// Header says whether a table has a row of names.
type Header int

// The values of [ReadSettings.Header].
const (
	DetectHeader Header = iota
	WithHeader
	WithoutHeader
)

// Array is the numbers of a file, with one item in each row. Missing values are
// NaN. It is safe for concurrent use.
type Array struct{ data array.Array }

// Dims returns the number of rows, and of values in each.
func (a *Array) Dims() (rows, cols int) { return a.data.Rows, a.data.Cols }

// Names returns the names of the columns, or nil if the file gives none.
func (a *Array) Names() []string { return slices.Clone(a.data.Names) }

// Notes tells in plain words what was skipped or assumed in reading a table,
// for a program to show to its user.
func (a *Array) Notes() []string { return slices.Clone(a.data.Notes) }

// Labels returns what a table's leading column calls its rows, or nil if it has
// none that is apart from the data and does more than count them unnamed.
func (a *Array) Labels() []string {
	switch {
	case a.data.Key != nil && !a.data.Key.IsData:
		return a.data.Key.All()
	case a.data.Index != nil && !a.data.Index.Counts():
		return a.data.Index.All()
	}
	return nil
}

// Dense reads the whole array into a new matrix. Images are row-major.
func (a *Array) Dense() (*mat.Dense, error) {
	if int64(a.data.Rows)*int64(a.data.Cols) > int64(^uint(0)>>4) {
		return nil, fmt.Errorf("dataset: %s: %d×%d values do not fit in memory; use Join", a.data.Path, a.data.Rows, a.data.Cols)
	}
	m := mat.NewDense(a.data.Rows, a.data.Cols, nil)
	for i := range a.data.Rows {
		if err := a.data.Row(m.RawRowView(i), i); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Close releases the array's file. Closing twice does no harm.
func (a *Array) Close() error { return a.data.Block.Close() }
