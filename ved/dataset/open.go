package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// OpenArray opens a .npy file, a .npz archive or a text table, as its content
// shows, or a .xlsx file if the settings have a Workbook. Choose an array of an
// archive as "file.npz:name", and a sheet as "book.xlsx:Sheet". The first axis
// counts rows, so a 1-D array is one column.
//
// An array of over 8 MB is read a row at a time. So are the numbers of a large table,
// from a temporary file, until the array is closed.
func OpenArray(path string, settings ReadSettings) (*Array, error) {
	return openArray(path, request{ReadSettings: settings})
}

// request is what is known of a file before it is read.
type request struct {
	ReadSettings
	observed bool     // its rows are observations to answer
	wanted   []string // the only columns to read, if a table names them all
	qoi      []string // patterns that must match columns
}

func (s ReadSettings) check() error {
	if d := s.Decimal; d != 0 && d != '.' && d != ',' {
		return fmt.Errorf("dataset: the decimal mark is %q; give '.' or ','", d)
	}
	if h := s.Header; h < DetectHeader || h > WithoutHeader {
		return fmt.Errorf("dataset: Header is %d; give DetectHeader, WithHeader or WithoutHeader", h)
	}
	return nil
}

func openArray(path string, r request) (*Array, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	name, member := splitMember(path)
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
	a, err := readArray(io.NewSectionReader(file, 0, info.Size()), name, member, r)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	a.path, a.block.name, a.origin.file = path, path, info
	if a.names == nil {
		a.unmatched = splitPatterns(r.Ignore)
	}
	if a.block.file != nil && a.closer == nil {
		a.closer = file
	} else {
		file.Close()
	}
	return a, nil
}

var memberPath = regexp.MustCompile(`(?i)^(.+\.(?:npz|xls[xm])):([^:]*)$`)

func splitMember(path string) (name, member string) {
	match := memberPath.FindStringSubmatch(path)
	_, err := os.Stat(path)
	if match == nil || err == nil {
		return path, ""
	}
	return match[1], match[2]
}

func readArray(file *io.SectionReader, name, member string, r request) (*Array, error) {
	start := make([]byte, len(npyMagic))
	file.ReadAt(start, 0) // a shorter file is no NumPy file
	extension := strings.ToLower(filepath.Ext(name))
	zipped := bytes.HasPrefix(start, []byte("PK\x03\x04"))
	switch {
	case file.Size() == 0:
		return nil, errors.New("the file is empty")
	case string(start) == npyMagic:
		return readNPY(file)
	case zipped && (extension == ".xlsx" || extension == ".xlsm"):
		return readWorkbook(name, member, r)
	case zipped || extension == ".npz":
		return readNPZ(file, member, r.Member)
	case extension == ".npy":
		return readNPY(file)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("it is an old .xls workbook, or one with a password; save it as a plain .xlsx or as CSV")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return nil, errors.New("it is compressed with gzip; unpack it first")
	case file.Size() > maxTableBytes:
		return nil, errTableSize
	}
	text, err := openText(file, r.Encoding)
	if err != nil {
		return nil, err
	}
	return readTable(text, r)
}
