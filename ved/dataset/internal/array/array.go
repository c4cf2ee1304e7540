// Package array holds the rows of a file, with its names and labels, whatever its format.
package array

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Array is the numbers of a file, with one item in each row.
type Array struct {
	Path       string
	Rows, Cols int
	Shape      []int
	Names      []string
	LooseNames bool // from a line that may be only a comment or a title
	Notes      []string
	Gaps       []Gap
	Index, Key *Labels       // from an unnamed first column, and from the first named one
	Others     []*Labels     // further columns that may identify the rows
	Classes    [][]string    // the words that a column's codes stand for
	Limits     map[int]Limit // by column
	Cells      [][]Cell      // in place of all else, if they were asked for
	Unmatched  []string      // the entries of ReadSettings.Ignore that name no column
	Origin     origin
	Block      *block.Block
}

// origin tells whether two paths lead to one array.
type origin struct {
	File   os.FileInfo
	Member string
}

// Limit is the range beyond which a column's values are not told apart.
type Limit struct{ Lo, Hi float64 }

// Cell is an entry of a table that has no fixed layout.
type Cell struct {
	Line, Column int32 // from 1
	Text         string
	Value        float64 // NaN unless it is a number
	Word         bool
	Percent      bool // Value was followed by %
}

// AddLimit keeps the tightest limit on each side of column j, as only that holds for
// every row. It reports whether any range is left.
func (a *Array) AddLimit(j int, value float64, above bool) bool {
	if a.Limits == nil {
		a.Limits = map[int]Limit{}
	}
	limit, known := a.Limits[j]
	if !known {
		limit = Limit{math.Inf(-1), math.Inf(1)}
	}
	if above {
		limit.Hi = min(limit.Hi, value)
	} else {
		limit.Lo = max(limit.Lo, value)
	}
	a.Limits[j] = limit
	return limit.Lo < limit.Hi
}

// Row reads row i, with each value beyond a limit at that limit.
func (a *Array) Row(dst []float64, i int) error {
	err := a.Block.Row(dst, i)
	for j, limit := range a.Limits {
		dst[j] = min(max(dst[j], limit.Lo), limit.Hi) // NaN stays NaN
	}
	return err
}

// Gap is an empty row that was skipped, but may have meant missing values.
type Gap struct{ Row, Line int32 }

func (a *Array) Notef(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

// NoteUnused notes the names that are not among the given columns.
func (a *Array) NoteUnused(names []string, columns []int) {
	unused := slices.Clone(names)
	for _, j := range columns {
		unused[j] = ""
	}
	unused = slices.DeleteFunc(unused, naming.IsIndexName)
	if len(unused) > 0 {
		a.Notef("the model does not use its columns %s", naming.List(unused))
	}
}

// TooManyForChance is the number of rows from which a pattern is no accident.
const TooManyForChance = 10
