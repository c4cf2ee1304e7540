package pest

import (
	"encoding/binary"
	"errors"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// ParseBinary reads a matrix in PEST's binary form (.jco, .jcb) or in the form with
// long names of PEST++, and returns the names of its columns.
//
// Both have three int32 (columns, rows, entries), the entries that are not zero, and
// the names of the columns and then of the rows. PEST negates the sizes, and numbers
// an entry from 1 down the columns. PEST++ gives its row and column from 0.
func ParseBinary(data []byte) (*mat.Dense, []string, error) {
	errForm := errors.New("it is cut short, or in a binary form that is not supported; save it as CSV or .jcb")
	integer := func(at int64) int64 { return int64(int32(binary.LittleEndian.Uint32(data[at:]))) }
	if len(data) < 12 {
		return nil, nil, errForm
	}
	cols, rows, entries := integer(0), integer(4), integer(8)
	var entrySize, colName, rowName int64 = 16, 200, 200
	if cols < 0 {
		cols, rows, entrySize, colName, rowName = -cols, -rows, 12, 12, 20
	}
	namesAt := 12 + entries*entrySize
	// An ensemble is dense, which also bounds the memory that a bad header can ask for.
	if cols < 1 || rows < 1 || entries < rows*cols/16 || namesAt+cols*colName+rows*rowName != int64(len(data)) {
		return nil, nil, errForm
	}
	values := mat.NewDense(int(rows), int(cols), nil)
	for at := int64(12); at < namesAt; at += entrySize {
		i, j := integer(at), integer(at+4)
		if entrySize == 12 {
			i, j = (i-1)%rows, (i-1)/rows
		}
		if i < 0 || i >= rows || j < 0 || j >= cols {
			return nil, nil, errForm
		}
		values.Set(int(i), int(j), math.Float64frombits(binary.LittleEndian.Uint64(data[at+entrySize-8:])))
	}
	names := make([]string, cols)
	for j := range names {
		names[j] = strings.ToLower(strings.Trim(string(data[namesAt+int64(j)*colName:][:colName]), " \x00"))
	}
	return values, names, nil
}
