// Package array holds the rows of a file, with its names and labels, whatever its format.
package array

import (
	"fmt"
	"os"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/dataset/internal/naming"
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
	Index, Key *Labels  // from an unnamed first column, and from the first named one
	Unmatched  []string // the entries of ReadSettings.Ignore that name no column
	Origin     origin
	Block      *block.Block
}

// origin tells whether two paths lead to one array.
type origin struct {
	File   os.FileInfo
	Member string
}

// Gap is an empty row that was skipped, but may have meant missing values.
type Gap struct{ Row, Line int32 }

func (a *Array) Notef(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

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

// View is some rows and columns of an array. Nil means all, in order.
type View struct {
	Array   *Array
	Rows    []int32
	Columns []int
}

func (v View) Dims() (rows, cols int) {
	rows, cols = v.Array.Rows, v.Array.Cols
	if v.Rows != nil {
		rows = len(v.Rows)
	}
	if v.Columns != nil {
		cols = len(v.Columns)
	}
	return rows, cols
}

func (v View) Names() []string {
	if v.Columns == nil || v.Array.Names == nil {
		return v.Array.Names
	}
	names := make([]string, len(v.Columns))
	for k, j := range v.Columns {
		names[k] = v.Array.Names[j]
	}
	return names
}

// WithoutColumns returns the view of all the array's columns but the given ones.
func (v View) WithoutColumns(columns ...int) View {
	dropped := make([]bool, v.Array.Cols)
	for _, j := range columns {
		dropped[j] = true
	}
	v.Columns = []int{}
	for j := range dropped {
		if !dropped[j] {
			v.Columns = append(v.Columns, j)
		}
	}
	return v
}

var wholeRows parallel.Cache[[]float64]

func (v View) Row(dst []float64, i int) error {
	if v.Rows != nil {
		i = int(v.Rows[i])
	}
	if v.Columns == nil {
		return v.Array.Block.Row(dst, i)
	}
	whole := wholeRows.Get()
	defer wholeRows.Put(whole)
	*whole = kernel.Grow(*whole, v.Array.Cols)
	if err := v.Array.Block.Row(*whole, i); err != nil {
		return err
	}
	for k, j := range v.Columns {
		dst[k] = (*whole)[j]
	}
	return nil
}

// Load copies the view into memory.
func (v View) Load() (*block.Block, error) {
	rows, cols := v.Dims()
	memory, row := make([]byte, 8*rows*cols), make([]float64, cols)
	for i := range rows {
		if err := v.Row(row, i); err != nil {
			return nil, err
		}
		block.Float64.Encode(memory[8*i*cols:], row)
	}
	return &block.Block{Element: block.Float64, Memory: memory}, nil
}
