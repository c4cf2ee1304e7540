// Package numeric holds the scalar and slice helpers that the packages of ved share.
package numeric

import (
	"math"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/kernel"
)

// HalfLog2Pi is ½ ln 2π.
const HalfLog2Pi = 0.918938533204672741780329736406

// Row returns row i of a row-major array.
func Row[T any](values []T, i, width int) []T { return values[i*width:][:width] }

// CeilDiv returns a/b, rounded up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// IsFinite reports whether x is neither NaN nor infinite.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FirstNotFinite returns the index of the first NaN or infinity, or −1.
func FirstNotFinite[T kernel.Float](values []T) int { return gauss.FirstNonFinite(values) }

// AllFinite reports whether no value is NaN or infinite.
func AllFinite[T kernel.Float](values []T) bool { return FirstNotFinite(values) < 0 }

// Convert copies src to dst, which has another precision.
func Convert[To, From kernel.Float](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = To(v)
	}
}

// Clamp holds x within ±bound. NaN stays NaN.
func Clamp(x, bound float32) float32 {
	if x > bound {
		return bound
	}
	if x < -bound {
		return -bound
	}
	return x
}

// Size returns the number of elements of a shape, as a float that cannot wrap round.
func Size(shape []int) float64 {
	n := 1.0
	for _, length := range shape {
		n *= float64(length)
	}
	return n
}

// NormalCDF returns Φ(x).
func NormalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// NormalPDF returns φ(x).
func NormalPDF(x float64) float64 { return math.Exp(-x*x/2 - HalfLog2Pi) }

// Spread describes the middle of a column, whatever its tails hold.
type Spread struct {
	Median, Interquartile float64
	// Reach is half the range of the middle 98%.
	Reach float64
}

// SpreadOf returns the spread of sorted values.
func SpreadOf(sorted []float64) Spread {
	last := len(sorted) - 1
	if last < 2 {
		return Spread{}
	}
	tail := max(1, last/100)
	return Spread{sorted[last/2], sorted[last-last/4] - sorted[last/4], sorted[last-tail]/2 - sorted[tail]/2}
}
