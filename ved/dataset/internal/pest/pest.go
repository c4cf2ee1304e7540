// Package pest reads the binary ensembles of PEST++ and pyEMU, which have a row for
// each realisation. All start with three little-endian 32-bit integers:
//
//	0, −columns, −columns      dense (.bin): the lengths of the columns' names, those names,
//	                           then for each row the length of its name, the name and its values
//	columns, rows, entries     sparse (.jcb): row, column and value of each entry, from 0,
//	                           then the names of the columns and of the rows, in 200 bytes each
//	−columns, −rows, entries   sparse (.jco): place and value of each entry, down the columns from 1,
//	                           then the names of the columns in 12 bytes, and of the rows in 20
package pest

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// maxSparseValues limits a sparse ensemble, which is put together in memory.
const maxSparseValues = 1 << 27

var errDamaged = errors.New("it is not a whole binary ensemble of PEST++; copy it again, or save the ensemble as CSV")

// reader keeps its first error, and then reads zeros.
type reader struct {
	file *io.SectionReader
	at   int64
	err  error
}

// next checks a length against the file before it allocates.
func (r *reader) next(n int64) []byte {
	if r.err != nil || n < 0 || n > r.file.Size()-r.at {
		r.err = cmp.Or(r.err, errDamaged)
		return nil
	}
	raw := make([]byte, n)
	if got, err := r.file.ReadAt(raw, r.at); got < len(raw) {
		r.err = err
	}
	r.at += n
	return raw
}

func integer(raw []byte) int64 {
	if len(raw) < 4 {
		return 0
	}
	return int64(int32(binary.LittleEndian.Uint32(raw)))
}

func (r *reader) name(length int64) string {
	return naming.ValidText(strings.Trim(string(r.next(length)), " \x00"))
}

// Read reads an ensemble, without the columns that the list ignore names.
func Read(file *io.SectionReader, ignore string) (*array.Array, error) {
	r := &reader{file: file}
	first, second, third := integer(r.next(4)), integer(r.next(4)), integer(r.next(4))
	switch {
	case first == 0 && second == third && second < 0:
		return r.readDense(-second, ignore)
	case first > 0 && second > 0:
		return r.readSparse(second, first, third, sparse{16, 200, 200}, ignore)
	case first < 0 && second < 0:
		return r.readSparse(-second, -first, third, sparse{12, 12, 20}, ignore)
	}
	return nil, errDamaged
}

func (r *reader) readDense(cols int64, ignore string) (*array.Array, error) {
	var names, realisations []string
	for length := range slices.Chunk(r.next(4*cols), 4) {
		names = append(names, r.name(integer(length)))
	}
	var starts []int64
	for r.err == nil && r.at < r.file.Size() {
		realisations = append(realisations, r.name(integer(r.next(4))))
		starts, r.at = append(starts, r.at), r.at+8*cols
	}
	if r.err != nil || r.at > r.file.Size() {
		return nil, cmp.Or(r.err, errDamaged)
	}
	return array.NewEnsemble(names, realisations, ignore, func(dst []float64, i int) error {
		return (&block.Block{Element: block.Float64, File: r.file, Offset: starts[i]}).Row(dst, 0)
	})
}

// sparse holds the bytes of an entry, of a column's name and of a row's name.
type sparse struct{ entry, column, row int64 }

func (r *reader) readSparse(rows, cols, entries int64, size sparse, ignore string) (*array.Array, error) {
	switch {
	case entries < 0 || r.at+entries*size.entry+cols*size.column+rows*size.row != r.file.Size():
		return nil, errDamaged
	case rows*cols > maxSparseValues:
		return nil, fmt.Errorf("its %d×%d values are above the limit of %d; save the ensemble in the dense format, as .bin", rows, cols, maxSparseValues)
	}
	values := make([]float64, rows*cols)
	for left := entries; left > 0 && r.err == nil; left -= 4096 {
		for entry := range slices.Chunk(r.next(min(left, 4096)*size.entry), int(size.entry)) {
			i, j := integer(entry), integer(entry[4:])
			if size.entry == 12 {
				i, j = (i-1)%rows, (i-1)/rows
			}
			if i < 0 || i >= rows || j < 0 || j >= cols {
				return nil, errDamaged
			}
			values[i*cols+j] = math.Float64frombits(binary.LittleEndian.Uint64(entry[size.entry-8:]))
		}
	}
	names, realisations := make([]string, cols), make([]string, rows)
	for j := range names {
		names[j] = r.name(size.column)
	}
	for i := range realisations {
		realisations[i] = r.name(size.row)
	}
	if r.err != nil {
		return nil, r.err
	}
	return array.NewEnsemble(names, realisations, ignore, func(dst []float64, i int) error {
		copy(dst, values[i*len(dst):])
		return nil
	})
}
