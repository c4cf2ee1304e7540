package dataset

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/dataset/internal/numpy"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
)

// WriteNPY atomically writes a float64 array of the given shape. It asks fill
// for one item of the first axis at a time, in order, so the array need not fit
// in memory.
func WriteNPY(path string, shape []int, fill func(item []float64, i int) error) error {
	size := 1.0
	for _, extent := range shape[min(1, len(shape)):] {
		size *= float64(extent)
	}
	if len(shape) == 0 || len(shape) > 32 || slices.Min(shape) < 1 || size > numpy.MaxColumns {
		return fmt.Errorf("dataset: cannot write %s with shape %v; it needs 1 to 32 positive extents, and at most %d values in an item", path, shape, numpy.MaxColumns)
	}
	return WriteFile(path, func(w io.Writer) error { return numpy.Write(w, shape, fill) })
}

// WriteTable atomically writes values as CSV, with the digits that read back
// exactly. Unless nil, names head the columns, and labels go in an unnamed first
// column, as pandas and R write them.
//
// Text stays text: it is quoted, and gets a leading apostrophe if a spreadsheet
// would take it for a formula, number or date. [OpenArray] removes that again.
// A label that is a plain whole number needs none.
func WriteTable(path string, values mat.Matrix, names, labels []string) error {
	rows, cols := values.Dims()
	if names != nil && len(names) != cols || labels != nil && (len(labels) != rows || names == nil) {
		return fmt.Errorf("dataset: cannot write %s: %d names and %d labels do not fit %d columns and %d rows; labels need names too", path, len(names), len(labels), cols, rows)
	}
	return WriteFile(path, func(w io.Writer) error { return table.Write(w, values, names, labels) })
}

// WriteFile replaces the file at path with what fill writes, which is buffered.
// A reader, or a run that follows a crash, finds the old content or the new and
// never a part. If fill fails, the old file stands.
func WriteFile(path string, fill func(io.Writer) error) error {
	if err := atomicfile.Write(path, fill); err != nil {
		return fmt.Errorf("dataset: %w", err)
	}
	return nil
}
