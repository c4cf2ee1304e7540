package block

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Element is a NumPy scalar type.
type Element struct {
	Kind      byte // 'f', 'i', 'u' or 'b'
	Size      int
	bigEndian bool
}

var (
	Float32 = Element{Kind: 'f', Size: 4}
	Float64 = Element{Kind: 'f', Size: 8}
)

// ParseElement reads the descr of a .npy header.
func ParseElement(descr string) (Element, error) {
	code := strings.TrimLeft(descr, "<>|=")
	if !slices.Contains([]string{"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}, code) {
		what := fmt.Sprintf("values of type %.20q", descr)
		switch code {
		case "":
			what = "records"
		case "O":
			what = "Python objects, as NumPy saves text, mixed types or rows of unequal length"
		}
		return Element{}, fmt.Errorf("it holds %s; save a plain array of real numbers, as astype(float) gives", what)
	}
	return Element{Kind: code[0], Size: int(code[1] - '0'), bigEndian: descr[0] == '>'}, nil
}

// decode fills dst from the elements at the start of raw.
func (e Element) decode(dst []float64, raw []byte) {
	switch e {
	case Float64:
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i : 8*i+8]))
		}
	case Float32:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i : 4*i+4])))
		}
	default:
		for i := range dst {
			dst[i] = e.value(raw[i*e.Size:][:e.Size])
		}
	}
}

func (e Element) value(raw []byte) float64 {
	var bits uint64
	for i, b := range raw {
		if e.bigEndian {
			i = e.Size - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*e.Size; {
	case e.Kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case e.Kind == 'u':
		return float64(bits)
	case e.Kind == 'b':
		return float64(min(bits, 1))
	case e.Size == 2:
		return halfToFloat(uint16(bits))
	case e.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// halfToFloat decodes IEEE 754 binary16, subnormal numbers included.
func halfToFloat(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// Encode writes values to raw. Only the two little-endian floats are written.
func (e Element) Encode(raw []byte, values []float64) {
	for i, v := range values {
		if e.Size == 4 {
			binary.LittleEndian.PutUint32(raw[4*i:], math.Float32bits(float32(v)))
		} else {
			binary.LittleEndian.PutUint64(raw[8*i:], math.Float64bits(v))
		}
	}
}
