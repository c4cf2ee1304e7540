package pairs

import (
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// Code is a value that marks a failed run in one column: a channel of b, or
// after those a QoI.
type Code struct {
	Column int     `json:"column"`
	Value  float64 `json:"value"`
}

// findCodes adds the failure codes among each column's sorted values.
func (s *Set) findCodes(columns [][]float64) {
	channels, _ := s.Channels()
	s.codes = make([][]float64, len(columns))
	for j, sorted := range columns {
		bound := numeric.Everything
		if j >= channels {
			bound = s.Bounds[j-channels]
		}
		s.codes[j] = failureCodes(sorted, bound)
	}
	// Runs without noise often repeat a value, which is then no sign of failure.
	for j := 0; s.Noise != nil && j < channels; j++ {
		s.codes[j] = slices.DeleteFunc(s.codes[j], func(code float64) bool { return math.Abs(code) < 99 })
	}
	s.spareCommonValues(columns)
}

// mostDoubtful is the largest share of the pairs that is left out for values that may be data.
const mostDoubtful = 0.04

// spareCommonValues takes back the codes that may be data, if many pairs hold them.
// A lifetime of 100 for those that survive looks just like a code.
func (s *Set) spareCommonValues(columns [][]float64) {
	channels, _ := s.Channels()
	inB := slices.Concat(s.codes[:channels]...)
	// A QoI of 999 may stand for "never". A sensor hardly reads that.
	doubtful := func(code float64) bool {
		return math.Abs(code) < 1e10 && !(isNines(code) && (code < 0 || slices.Contains(inB, code)))
	}
	shares, total := map[float64]float64{}, 0.0
	for _, code := range s.Codes() {
		if values := columns[code.Column]; doubtful(code.Value) {
			share := float64(floats.Count(func(v float64) bool { return v == code.Value }, values)) / float64(len(values))
			total += max(0, share-shares[code.Value]) // one run often has its code in many columns
			shares[code.Value] = max(share, shares[code.Value])
		}
	}
	if total <= mostDoubtful || s.CommonCodes {
		return
	}
	s.spared = slices.DeleteFunc(s.Codes(), func(code Code) bool { return !doubtful(code.Value) })
	for j := range s.codes {
		s.codes[j] = slices.DeleteFunc(s.codes[j], doubtful)
	}
}

// isNines reports whether x is such as −99, 999 or −9999.
func isNines(x float64) bool {
	digits, _ := numeric.Digits(x)
	return strings.HasPrefix(digits, "999") && math.Abs(x) > 99 || x == -99
}

// failureCodes takes codes off both ends of a column, for as long as it finds any.
func failureCodes(sorted []float64, bound numeric.Interval) (codes []float64) {
	values, counts := numeric.Tally(sorted)
	usual := numeric.Median(counts)
	for last := len(values) - 1; last >= 1; last = len(values) - 1 {
		// The range of the rest leaves out the other end, which may be a code too.
		rest := values[last-1] - values[1]
		if last < 3 {
			rest = min(values[1]-values[0], values[last]-values[last-1])
		}
		low := end{values[0], values[1], rest, counts[0], usual, last}
		high := end{values[last], values[last-1], rest, counts[last], usual, last}
		switch {
		case low.isCode() && low.value != bound.Lo:
			codes, values, counts = append(codes, low.value), values[1:], counts[1:]
		case high.isCode() && high.value != bound.Hi:
			codes, values, counts = append(codes, high.value), values[:last], counts[:last]
		default:
			return codes
		}
	}
	return codes
}

// end is the lowest or highest value of a column.
type end struct {
	value, next  float64
	rest         float64 // the range of the other values
	count, usual int     // how often it and the others occur
	others       int
}

func (e end) isCode() bool {
	gap := math.Abs(e.value - e.next)
	digits, _ := numeric.Digits(e.value)
	nines := isNines(e.value)
	switch {
	case e.value == 0 || e.count < 2 && !(nines && e.value < 0 && len(digits) < 8):
		return false
	case nines && e.value < 0 && e.next >= 0:
		return true
	case nines:
		return gap > e.rest/2 && e.others > 1
	case e.others >= 32 && (e.usual == 1 || e.count > 3*e.usual):
		return gap > 3*e.rest
	case e.others >= 32:
		return gap > 100*e.rest
	}
	// Among a few values a far one may well be a class of its own.
	return math.Abs(e.value) >= 1e10 && math.Abs(e.value) > 1e6*math.Abs(e.next)
}

// Codes returns the failure codes that were found.
func (s *Set) Codes() (all []Code) {
	for j, codes := range s.codes {
		for _, value := range codes {
			all = append(all, Code{j, value})
		}
	}
	return all
}

// holdsCode reports whether a pair holds a failure code.
func (s *Set) holdsCode(b, x []float64) (found bool) {
	if s.codes == nil {
		return false
	}
	s.eachColumn(b, x, func(j int, values []float64) {
		for _, code := range s.codes[j] {
			found = found || slices.Contains(values, code)
		}
	})
	return found
}

// FindCode returns the place of a failure code in an observation, or −1.
func (l Layout) FindCode(b []float64, codes []Code) int {
	channels, length := l.Channels()
	for _, code := range codes {
		if code.Column < 0 || code.Column >= channels {
			continue
		}
		if at := slices.Index(numeric.Row(b, code.Column, length), code.Value); at >= 0 {
			return code.Column*length + at
		}
	}
	return -1
}
