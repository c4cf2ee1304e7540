package pest

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var fortranNumber = regexp.MustCompile(`^([+-]?[0-9]*\.?[0-9]*)(?:[dD]([+-]?[0-9]+)|([+-][0-9]{3}))$`)

// parseNumber also reads Fortran's 1.5D3, and its 1.5-100 for 1.5E-100.
func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		if m := fortranNumber.FindStringSubmatch(text); m != nil {
			value, err = strconv.ParseFloat(m[1]+"e"+m[2]+m[3], 64)
		}
	}
	if err != nil || strings.ContainsAny(text, "_xX") {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return value, nil
}

// style is how a case wants its numbers written.
type style struct {
	decimal bool // never with an exponent
	fill    bool // with digits in the whole of a wide space
}

// widest is the most characters that PEST gives a number.
const widest = 23

// appendNumber appends value with as many digits as fit in width. It has a decimal
// point, without which a Fortran format would imply one elsewhere.
func (s style) appendNumber(dst []byte, value float64, width int) ([]byte, error) {
	if !s.fill && !s.decimal {
		width = min(width, widest)
	}
	var buffer [32]byte
	text := s.spell(buffer[:0], value)
	for digits := min(width-1, 16); len(text) > width && digits > 0; digits-- {
		rounded, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], value, 'e', digits-1, 64)), 64)
		text = s.spell(buffer[:0], rounded)
	}
	if len(text) > width || math.IsNaN(value) || math.IsInf(value, 0) {
		return dst, fmt.Errorf("%v does not fit in a space of %d characters", value, width)
	}
	mantissa := bytes.IndexByte(text, 'e')
	if mantissa < 0 {
		mantissa = len(text)
	}
	dst = append(dst, text[:mantissa]...)
	zeros := width - len(text)
	if zeros > 0 && (text[0] == '.' || text[0] == '-' && text[1] == '.') { // there is room for the zero of 0.5
		point := len(dst) - mantissa + bytes.IndexByte(text, '.')
		dst = append(dst, 0)
		copy(dst[point+1:], dst[point:])
		dst[point] = '0'
		zeros--
	}
	for range zeros {
		dst = append(dst, '0')
	}
	return append(dst, text[mantissa:]...), nil
}

// spell writes value exactly in the fewest characters, as -.25 or 1.5e-7.
func (s style) spell(dst []byte, value float64) []byte {
	if value == 0 {
		return append(dst, "0."...)
	}
	var buffer [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(value), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := append(mantissa[:1], mantissa[min(2, len(mantissa)):]...)
	if value < 0 {
		dst = append(dst, '-')
	}
	leading, trailing := max(-exponent-1, 0), max(exponent+1-len(digits), 0)
	if suffix := strconv.Itoa(exponent); !s.decimal && leading+trailing > 1+len(suffix) {
		dst = append(append(dst, digits[0], '.'), digits[1:]...)
		return append(append(dst, 'e'), suffix...)
	}
	whole := min(max(exponent+1, 0), len(digits))
	dst = append(append(dst, digits[:whole]...), strings.Repeat("0", trailing)...)
	dst = append(append(dst, '.'), strings.Repeat("0", leading)...)
	return append(dst, digits[whole:]...)
}
