// Package numpy reads .npy and .npz files, and writes .npy files.
package numpy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// deflateRatio is the most that DEFLATE can expand its input.
const deflateRatio = 1032

// Read reads a .npy file. A large array stays in it.
func Read(file *io.SectionReader) (*array.Array, error) {
	h, err := readNPYHeader(file, file.Size())
	if err != nil {
		return nil, err
	}
	if h.rows == 0 {
		return nil, errors.New("the array has no rows")
	}
	a := &array.Array{Rows: h.rows, Cols: h.columns(), Shape: h.shape, Block: &block.Block{Element: h.element, File: file, Offset: h.offset}}
	if !h.fortran || a.Cols == 1 {
		return a, a.Block.LoadIfSmall(h.dataSize())
	}
	// A row of a Fortran array is scattered over the whole file.
	a.Block, err = block.Spool(h.element, h.dataSize(), func(w io.Writer) error { return writeCOrder(w, file, h) })
	return a, err
}

// writeCOrder transposes a Fortran-order array, a band of rows at a time.
func writeCOrder(w io.Writer, file io.ReaderAt, h npyHeader) error {
	size, rowBytes, cols := h.element.Size, h.rowBytes(), h.columns()
	height := min(h.rows, max(1, block.SpoolBytes/rowBytes))
	band, column := make([]byte, height*rowBytes), make([]byte, height*size)
	for top := 0; top < h.rows; top += height {
		height = min(height, h.rows-top)
		for stored := range cols {
			first := int64(stored)*int64(h.rows) + int64(top)
			n, err := file.ReadAt(column[:height*size], h.offset+first*int64(size))
			if n < height*size {
				return err
			}
			place, rest := 0, stored
			for _, extent := range h.shape {
				place, rest = place*extent+rest%extent, rest/extent
			}
			for r := range height {
				copy(band[r*rowBytes+place*size:], column[r*size:][:size])
			}
		}
		if _, err := w.Write(band[:height*rowBytes]); err != nil {
			return err
		}
	}
	return nil
}

// ReadArchive reads the array key of a .npz file, or else the preferred or the only one.
func ReadArchive(file *io.SectionReader, key, preferred string) (*array.Array, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, fmt.Errorf("it is not a whole .npz archive (%w); copy or save it again", err)
	}
	var names []string
	var entries []*zip.File
	for _, entry := range archive.File {
		if name, ok := strings.CutSuffix(entry.Name, ".npy"); ok {
			names, entries = append(names, name), append(entries, entry)
		}
	}
	if names == nil {
		return nil, errors.New("it is a zip archive without NumPy arrays; if it is a spreadsheet, save it as .xlsx or CSV")
	}
	at, err := naming.Choose("array", names, key, preferred)
	if err != nil {
		return nil, err
	}
	a, err := readEntry(file, entries[at])
	if err == nil {
		a.Origin.Member = entries[at].Name
	}
	return a, err
}

func readEntry(file *io.SectionReader, entry *zip.File) (*array.Array, error) {
	if entry.CompressedSize64 > uint64(file.Size()) || entry.UncompressedSize64 > entry.CompressedSize64*deflateRatio {
		return nil, fmt.Errorf("%s claims %d bytes, more than the archive can hold", entry.Name, entry.UncompressedSize64)
	}
	size := int64(entry.UncompressedSize64)
	content, err := entry.Open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", entry.Name, err)
	}
	defer content.Close()
	var header bytes.Buffer
	if _, err := readNPYHeader(io.TeeReader(content, &header), size); err != nil {
		return nil, fmt.Errorf("%s: %w", entry.Name, err)
	}
	unpack := func(w io.Writer) error { // which also verifies the checksum
		if _, err := io.Copy(w, io.MultiReader(&header, content)); err != nil {
			return fmt.Errorf("unpacking %s: %w", entry.Name, err)
		}
		return nil
	}

	offset, err := entry.DataOffset()
	if err == nil && entry.Method == zip.Store {
		if err := unpack(io.Discard); err != nil {
			return nil, err
		}
		return Read(io.NewSectionReader(file, offset, size))
	}
	unpacked, err := block.Spool(block.Element{}, size, unpack)
	if err != nil {
		return nil, err
	}
	a, err := Read(unpacked.Section(size))
	if err != nil {
		unpacked.Close()
		return nil, err
	}
	a.Block.Own(unpacked)
	return a, nil
}

// Write writes a float64 array, asking fill for one item of the first axis at a time.
func Write(w io.Writer, shape []int, fill func(item []float64, i int) error) error {
	const chunk = 8192
	item, encoded := make([]float64, product(shape[1:])), make([]byte, 8*chunk)
	_, err := w.Write(EncodeHeader(block.Float64, shape))
	for i := 0; i < shape[0] && err == nil; i++ {
		err = fill(item, i)
		for values := range slices.Chunk(item, chunk) {
			if err == nil {
				block.Float64.Encode(encoded, values)
				_, err = w.Write(encoded[:8*len(values)])
			}
		}
	}
	return err
}
