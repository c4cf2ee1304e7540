package array

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
)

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

// Pick returns the entries of a list, with one for each column, that the view shows.
func Pick[T any](v View, list []T) []T {
	if v.Columns == nil || list == nil {
		return list
	}
	picked := make([]T, len(v.Columns))
	for k, j := range v.Columns {
		picked[k] = list[j]
	}
	return picked
}

func (v View) Names() []string { return Pick(v, v.Array.Names) }

// Source returns the array's row that is row i of the view.
func (v View) Source(i int) int {
	if v.Rows == nil {
		return i
	}
	return int(v.Rows[i])
}

// Shown returns the array's columns that the view shows.
func (v View) Shown() []int {
	shown := slices.Clone(v.Columns)
	for j := 0; v.Columns == nil && j < v.Array.Cols; j++ {
		shown = append(shown, j)
	}
	return shown
}

// WithoutColumns returns the view without some of the array's columns.
func (v View) WithoutColumns(columns ...int) View {
	dropped := make([]bool, v.Array.Cols)
	for _, j := range columns {
		dropped[j] = true
	}
	v.Columns = slices.DeleteFunc(v.Shown(), func(j int) bool { return dropped[j] })
	return v
}

var wholeRows parallel.Cache[[]float64]

func (v View) Row(dst []float64, i int) error {
	i = v.Source(i)
	if v.Columns == nil {
		return v.Array.Row(dst, i)
	}
	whole := wholeRows.Get()
	defer wholeRows.Put(whole)
	*whole = kernel.Grow(*whole, v.Array.Cols)
	if err := v.Array.Row(*whole, i); err != nil {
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
