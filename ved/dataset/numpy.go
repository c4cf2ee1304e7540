package dataset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// deflateRatio is the most that DEFLATE can expand its input.
const deflateRatio = 1032

func readNPY(file *io.SectionReader) (*Array, error) {
	h, err := readNPYHeader(file, file.Size())
	if err != nil {
		return nil, err
	}
	if h.rows == 0 {
		return nil, errors.New("the array has no rows")
	}
	a := &Array{rows: h.rows, cols: h.columns(), shape: h.shape, block: &block{element: h.element, file: file, offset: h.offset}}
	if !h.fortran || a.cols == 1 {
		return a, a.block.loadIfSmall(h.dataSize())
	}
	// A row of a Fortran array is scattered over the whole file.
	reordered, closer, err := spool(h.dataSize(), func(w io.Writer) error { return writeCOrder(w, file, h) })
	if err != nil {
		return nil, fmt.Errorf("reordering its Fortran array: %w", err)
	}
	a.block, a.closer = &block{element: h.element, file: reordered}, closer
	return a, nil
}

// writeCOrder transposes a Fortran-order array, a band of rows at a time.
func writeCOrder(w io.Writer, file io.ReaderAt, h npyHeader) error {
	size, rowBytes, cols := h.element.size, h.rowBytes(), h.columns()
	height := min(h.rows, max(1, spoolBytes/rowBytes))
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

func readNPZ(file *io.SectionReader, key, preferred string) (*Array, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, fmt.Errorf("it is not a whole .npz archive (%w); copy or save it again", err)
	}
	entry, err := chooseEntry(archive, key, preferred)
	if err != nil {
		return nil, err
	}
	a, err := readEntry(file, entry)
	if err != nil {
		return nil, err
	}
	a.origin.member = entry.Name
	return a, nil
}

func readEntry(file *io.SectionReader, entry *zip.File) (*Array, error) {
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
		return readNPY(io.NewSectionReader(file, offset, size))
	}
	unpacked, closer, err := spool(size, unpack)
	if err != nil {
		return nil, err
	}
	a, err := readNPY(io.NewSectionReader(unpacked, 0, size))
	if err != nil || a.closer != nil {
		closer.Close()
		return a, err
	}
	a.closer = closer
	return a, nil
}

func chooseEntry(archive *zip.Reader, key, preferred string) (*zip.File, error) {
	var names []string
	var entries []*zip.File
	for _, entry := range archive.File {
		if name, ok := strings.CutSuffix(entry.Name, ".npy"); ok {
			names, entries = append(names, name), append(entries, entry)
		}
	}
	if key == "" && slices.Contains(names, preferred) {
		key = preferred
	}
	switch at := slices.Index(names, key); {
	case len(names) == 0:
		return nil, errors.New("it is a zip archive without NumPy arrays; if it is a spreadsheet, save it as .xlsx or CSV")
	case at >= 0:
		return entries[at], nil
	case key != "":
		return nil, fmt.Errorf("it has no array %q, only %s", key, listNames(names))
	case len(names) > 1:
		return nil, fmt.Errorf("it holds the arrays %s; choose one by adding :%s to the path", listNames(names), names[0])
	}
	return entries[0], nil
}
