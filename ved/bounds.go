package ved

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Bound is the range of a QoI. An infinite Lo or Hi leaves that side open.
//
// The model learns a QoI with one bound as the logarithm of its distance from
// that bound, and one with two bounds through the probit. Every draw is thus
// strictly inside, and the density integrates to one there.
type Bound struct{ Lo, Hi float64 }

// Positive returns the bound of a QoI that is learned on the log scale.
func Positive() Bound { return Bound{0, math.Inf(1)} }

const halfLog2Pi = 0.918938533204672741780329736406

func (b Bound) valid() bool {
	return math.Nextafter(b.Lo, b.Hi) < b.Hi && b.Lo < b.Hi && (isFinite(b.Hi-b.Lo) || !isFinite(b.Lo) || !isFinite(b.Hi))
}

// open maps x inside the bound to the whole line, and returns ln|dy/dx| too. A
// value on the bound itself is taken to lie margin inside it.
func (b Bound) open(x, margin float64) (y, logSlope float64) {
	gap, sign := x-b.Lo, 1.0
	if b.Hi-x < gap {
		gap, sign = b.Hi-x, -1
	}
	if gap == 0 {
		gap = margin
	}
	switch hasLo, hasHi := isFinite(b.Lo), isFinite(b.Hi); {
	case hasLo && hasHi:
		y = mathext.NormalQuantile(min(0.5, max(1e-300, gap/(b.Hi-b.Lo))))
		return sign * y, y*y/2 + halfLog2Pi - math.Log(b.Hi-b.Lo)
	case hasLo || hasHi:
		y = math.Log(gap)
		return sign * y, -y
	}
	return x, 0
}

// close is the inverse of open.
func (b Bound) close(y float64) (x float64) {
	switch hasLo, hasHi := isFinite(b.Lo), isFinite(b.Hi); {
	case hasLo && hasHi && y < 0:
		x = b.Lo + (b.Hi-b.Lo)*normalCDF(y)
	case hasLo && hasHi:
		x = b.Hi - (b.Hi-b.Lo)*normalCDF(-y)
	case hasLo:
		x = b.Lo + math.Exp(y)
	case hasHi:
		x = b.Hi - math.Exp(-y)
	default:
		return y
	}
	// Rounding alone can reach a bound.
	if x <= b.Lo {
		return math.Nextafter(b.Lo, b.Hi)
	}
	if x >= b.Hi {
		return math.Nextafter(b.Hi, b.Lo)
	}
	return x
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
