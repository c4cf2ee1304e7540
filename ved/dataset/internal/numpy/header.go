package numpy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
)

// Limits on what a file may claim. They are checked before any allocation.
const (
	maxHeaderBytes = 1 << 16
	MaxColumns     = 1 << 26
	maxRows        = math.MaxInt32
)

const Magic = "\x93NUMPY"

// npyHeader describes the array of a .npy file. It is parsed here because
// npyio allocates whatever length a header claims, and panics on damaged ones.
type npyHeader struct {
	element block.Element
	fortran bool
	rows    int
	shape   []int // of one row
	offset  int64 // of the first value
}

func (h npyHeader) columns() int    { return product(h.shape) }
func (h npyHeader) rowBytes() int   { return h.columns() * h.element.Size }
func (h npyHeader) dataSize() int64 { return int64(h.rows) * int64(h.rowBytes()) }

func product(shape []int) int {
	n := 1
	for _, extent := range shape {
		n *= extent
	}
	return n
}

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^()]*)\)`)
)

// readNPYHeader reads the header of a .npy file of the given size, and checks
// that the file holds what it claims.
func readNPYHeader(r io.Reader, size int64) (npyHeader, error) {
	head := make([]byte, 12+maxHeaderBytes)
	n, _ := io.ReadFull(r, head)
	start, length := int64(12), int64(binary.LittleEndian.Uint32(head[8:]))
	if head[6] == 1 {
		start, length = 10, length&0xffff
	}
	switch version := head[6]; {
	case n < 10 || string(head[:6]) != Magic:
		return npyHeader{}, errors.New("it does not start as a .npy file does; save it with numpy.save")
	case version < 1 || version > 3:
		return npyHeader{}, fmt.Errorf("it is in .npy version %d, and only 1 to 3 are read", version)
	case length > maxHeaderBytes:
		return npyHeader{}, fmt.Errorf("its header claims %d bytes, above the limit of %d", length, maxHeaderBytes)
	case start+length > int64(n):
		return npyHeader{}, errors.New("the file ends inside its header; copy or save it again")
	}
	h, err := parseNPYHeader(string(head[start:][:length]))
	if err != nil {
		return npyHeader{}, err
	}
	h.offset = start + length
	switch held := size - h.offset; {
	case held < h.dataSize():
		return npyHeader{}, fmt.Errorf("its header claims %d bytes of values but it holds %d; it was cut short, so copy or save it again", h.dataSize(), held)
	case held > h.dataSize():
		return npyHeader{}, fmt.Errorf("its header claims %d bytes of values but it holds %d; save one array in each file", h.dataSize(), held)
	}
	return h, nil
}

func parseNPYHeader(text string) (h npyHeader, err error) {
	descr, order, shape := descrField.FindStringSubmatch(text), orderField.FindStringSubmatch(text), shapeField.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return h, errors.New("its header is damaged: it lacks descr, fortran_order or shape")
	}
	if h.element, err = block.ParseElement(descr[1]); err != nil {
		return h, err
	}
	h.fortran, h.rows = order[1] == "True", 1
	columns := uint64(1)
	for axis, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		extent, err := strconv.ParseUint(strings.TrimSuffix(field, "L"), 10, 64) // Python 2 wrote 3L
		switch {
		case err != nil:
			return h, fmt.Errorf("its header is damaged: (%.80s) is not a shape", shape[1])
		case axis == 0 && extent > maxRows:
			return h, fmt.Errorf("its header claims %d rows, above the limit of %d", extent, maxRows)
		case axis == 0:
			h.rows = int(extent)
		case extent == 0:
			return h, fmt.Errorf("its shape (%.80s) has no columns", shape[1])
		case extent > MaxColumns/columns:
			return h, fmt.Errorf("its shape (%.80s) is above the limit of %d values in a row", shape[1], MaxColumns)
		default:
			columns *= extent
			h.shape = append(h.shape, int(extent))
		}
	}
	return h, nil
}

// EncodeHeader returns the version 1 header of a C-order array.
func EncodeHeader(e block.Element, shape []int) []byte {
	tuple := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	text := fmt.Sprintf("{'descr': '<%c%d', 'fortran_order': False, 'shape': (%s), }", e.Kind, e.Size, tuple)
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n" // values start at a multiple of 64
	return slices.Concat([]byte(Magic+"\x01\x00"), binary.LittleEndian.AppendUint16(nil, uint16(len(text))), []byte(text))
}
