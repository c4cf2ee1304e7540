package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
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
}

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
type Array struct {
	path       string
	rows, cols int
	shape      []int
	names      []string
	looseNames bool // from a line that may be only a comment or a title
	notes      []string
	gaps       []gap
	block      *block
	closer     io.Closer
}

// gap is an empty row that was skipped, but may have meant missing values.
type gap struct{ row, line int }

// OpenArray opens a .npy file, a .npz archive or a text table, as its content
// shows. In an archive of several arrays, choose one as "file.npz:name". The
// first axis counts rows, so a 1-D array is one column. Tables are read into
// memory, and NumPy files a row at a time.
func OpenArray(path string, settings ReadSettings) (*Array, error) {
	return openArray(path, settings, nil)
}

// openArray reads only the wanted columns of a table that names them all.
func openArray(path string, settings ReadSettings, wanted []string) (*Array, error) {
	if d := settings.Decimal; d != 0 && d != '.' && d != ',' {
		return nil, fmt.Errorf("dataset: the decimal mark is %q; give '.' or ','", d)
	}
	if h := settings.Header; h < DetectHeader || h > WithoutHeader {
		return nil, fmt.Errorf("dataset: Header is %d; give DetectHeader, WithHeader or WithoutHeader", h)
	}
	name, key := splitKey(path)
	info, err := os.Stat(name)
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("dataset: %s is a directory, pipe or device; give a .npy, .npz or text file", name)
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	a, err := readArray(io.NewSectionReader(file, 0, info.Size()), name, key, settings, wanted)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	a.path, a.block.name = path, path
	if a.block.file != nil && a.closer == nil {
		a.closer = file
	} else {
		file.Close()
	}
	return a, nil
}

func splitKey(path string) (name, key string) {
	if _, err := os.Stat(path); err != nil {
		if at := strings.LastIndexByte(path, ':'); at > 0 && strings.EqualFold(filepath.Ext(path[:at]), ".npz") {
			return path[:at], path[at+1:]
		}
	}
	return path, ""
}

func readArray(file *io.SectionReader, name, key string, settings ReadSettings, wanted []string) (*Array, error) {
	start := make([]byte, len(npyMagic))
	file.ReadAt(start, 0) // a shorter file is no NumPy file
	extension := strings.ToLower(filepath.Ext(name))
	switch {
	case file.Size() == 0:
		return nil, errors.New("the file is empty")
	case string(start) == npyMagic:
		return readNPY(file)
	case bytes.HasPrefix(start, []byte("PK\x03\x04")) || extension == ".npz":
		return readNPZ(file, key)
	case extension == ".npy":
		return readNPY(file)
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return nil, errors.New("it is compressed with gzip; unpack it first")
	case file.Size() > maxTableBytes:
		return nil, fmt.Errorf("a table is limited to %d bytes; save it as .npy, which is not read into memory", maxTableBytes)
	}
	raw := make([]byte, file.Size())
	if _, err := io.ReadFull(file, raw); err != nil {
		return nil, err
	}
	return readTable(raw, settings, wanted)
}

// Dims returns the number of rows, and of values in each.
func (a *Array) Dims() (rows, cols int) { return a.rows, a.cols }

// Names returns the names of the columns, or nil if the file gives none.
func (a *Array) Names() []string { return slices.Clone(a.names) }

// Notes tells in plain words what was skipped or assumed in reading a table,
// for a program to show to its user.
func (a *Array) Notes() []string { return slices.Clone(a.notes) }

func (a *Array) notef(format string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(format, args...))
}

// Dense reads the whole array into a new matrix. Images are row-major.
func (a *Array) Dense() (*mat.Dense, error) {
	if int64(a.rows)*int64(a.cols) > int64(^uint(0)>>4) {
		return nil, fmt.Errorf("dataset: %s: %d×%d values do not fit in memory; use Join", a.path, a.rows, a.cols)
	}
	m := mat.NewDense(a.rows, a.cols, nil)
	for i := range a.rows {
		if err := a.block.row(m.RawRowView(i), i); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Close releases the array's file. Closing twice does no harm.
func (a *Array) Close() error {
	if a.closer == nil {
		return nil
	}
	if err := a.closer.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

// Join returns the set whose pair i is row i of b and row i of x. If b has three
// or four axes, its rows are images. Closing the set closes both arrays.
func Join(b, x *Array) (*Set, error) {
	const gapAdvice = "; empty rows are skipped (%s, line %d), so write NaN where one stands for missing values"
	if b.rows != x.rows {
		advice := ""
		if fewer := slices.MinFunc([]*Array{b, x}, func(p, q *Array) int { return p.rows - q.rows }); fewer.gaps != nil {
			advice = fmt.Sprintf(gapAdvice, fewer.path, fewer.gaps[0].line)
		}
		return nil, fmt.Errorf("dataset: %s has %d rows but %s has %d; give one pair in each row of both%s", b.path, b.rows, x.path, x.rows, advice)
	}
	// Equal counts hide the shift if each file lost a different row.
	if len(b.gaps) == len(x.gaps) {
		for k, g := range b.gaps {
			if g.row != x.gaps[k].row {
				return nil, fmt.Errorf("dataset: %s and %s have empty rows in different places, so their rows may not be pairs"+gapAdvice+", or remove them", b.path, x.path, b.path, g.line)
			}
		}
	}
	l := layout{B: b.cols, X: x.cols, BNames: b.names, XNames: x.names}
	if (len(b.shape) == 2 || len(b.shape) == 3) && slices.Max(b.shape) < b.cols {
		l.Shape = b.shape
	}
	pairs := blocks{b.block, x.block}
	return &Set{
		layout: l, pairs: b.rows, shardSize: b.rows,
		read:  func(b, x []float64, _, row int) error { return pairs.read(b, x, row) },
		close: func() error { return errors.Join(b.Close(), x.Close()) },
	}, nil
}
