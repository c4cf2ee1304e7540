package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/numpy"
	"github.com/go-uq/gouq/ved/dataset/internal/pest"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// OpenArray opens a .npy file, a .npz archive or a text table, as its content
// shows, a binary PEST++ ensemble (.jcb, .jco or .bin), or a .xlsx file if the settings have a Workbook. Choose an array of an
// archive as "file.npz:name", and a sheet as "book.xlsx:Sheet". The first axis
// counts rows, so a 1-D array is one column.
//
// An array of over 8 MB is read a row at a time. So are the numbers of a large table,
// from a temporary file, until the array is closed.
func OpenArray(path string, settings ReadSettings) (*Array, error) {
	return wrap(openArray(path, settings, table.Request{}))
}

func wrap(a *array.Array, err error) (*Array, error) {
	if err != nil {
		return nil, err
	}
	return &Array{*a}, nil
}

func openArray(path string, s ReadSettings, r table.Request) (*array.Array, error) {
	if d := s.Decimal; d != 0 && d != '.' && d != ',' {
		return nil, fmt.Errorf("dataset: the decimal mark is %q; give '.' or ','", d)
	}
	if h := s.Header; h < DetectHeader || h > WithoutHeader {
		return nil, fmt.Errorf("dataset: Header is %d; give DetectHeader, WithHeader or WithoutHeader", h)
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
	a, err := readArray(io.NewSectionReader(file, 0, info.Size()), name, member, s, r)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	a.Path, a.Block.Name, a.Origin.File = path, path, info
	if a.Names == nil {
		a.Unmatched = naming.SplitPatterns(s.Ignore)
	}
	a.Block.Own(file)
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

func readArray(file *io.SectionReader, name, member string, s ReadSettings, r table.Request) (*array.Array, error) {
	r.Decimal, r.Header, r.Encoding, r.Ignore, r.Member = s.Decimal, int(s.Header), s.Encoding, s.Ignore, s.Member
	r.Classes = knownClasses(s.Like)
	start := make([]byte, min(file.Size(), 12))
	file.ReadAt(start, 0) // reading on meets any error again
	extension := strings.ToLower(filepath.Ext(name))
	zipped := bytes.HasPrefix(start, []byte("PK\x03\x04"))
	switch {
	case file.Size() == 0:
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(start, []byte(numpy.Magic)) || extension == ".npy" && !zipped:
		return numpy.Read(file)
	case zipped && (extension == ".xlsx" || extension == ".xlsm"):
		if s.Workbook == nil {
			return nil, errors.New("it is a workbook; save the sheet as CSV, or set ReadSettings.Workbook")
		}
		return table.ReadWorkbook(s.Workbook, name, member, r)
	case zipped || extension == ".npz":
		return numpy.ReadArchive(file, member, r.Member)
	case slices.Contains([]string{".jcb", ".jco", ".bin"}, extension) && (slices.Contains(start, 0) || slices.Contains(start, 0xff)):
		return pest.Read(file, s.Ignore)
	}
	if err := refuseFormat(string(start), name); err != nil {
		return nil, err
	}
	return table.Read(file, r)
}
