package ved

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Bound is the range of a QoI. An infinite Lo or Hi leaves that side open.
//
// The model learns a QoI with one bound as the logarithm of its distance from
// that bound. One with two bounds is learned through the probit or by a truncated
// decoder, whichever predicts held-out pairs better. Every draw is thus
// strictly inside, and the density integrates to one there.
type Bound struct{ Lo, Hi float64 }

// Positive returns the bound of a QoI that is learned on the log scale.
func Positive() Bound { return Bound{0, math.Inf(1)} }

const halfLog2Pi = 0.918938533204672741780329736406

var unbounded = Bound{math.Inf(-1), math.Inf(1)}

func (b Bound) twoSided() bool { return isFinite(b.Lo) && isFinite(b.Hi) }

func (b Bound) valid() bool {
	return math.Nextafter(b.Lo, b.Hi) < b.Hi && b.Lo < b.Hi && (isFinite(b.Hi-b.Lo) || !b.twoSided())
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
	switch {
	case b.twoSided():
		y = mathext.NormalQuantile(min(0.5, max(1e-300, gap/(b.Hi-b.Lo))))
		return sign * y, y*y/2 + halfLog2Pi - math.Log(b.Hi-b.Lo)
	case b != unbounded:
		y = math.Log(gap)
		return sign * y, -y
	}
	return x, 0
}

// close is the inverse of open.
func (b Bound) close(y float64) float64 {
	switch {
	case b.twoSided() && y < 0:
		return b.Lo + (b.Hi-b.Lo)*normalCDF(y)
	case b.twoSided():
		return b.Hi - (b.Hi-b.Lo)*normalCDF(-y)
	case isFinite(b.Lo):
		return b.Lo + math.Exp(y)
	case isFinite(b.Hi):
		return b.Hi - math.Exp(-y)
	}
	return y
}

// inside undoes the rounding that alone can bring a draw onto a bound.
func (b Bound) inside(x float64) float64 {
	if x <= b.Lo {
		return math.Nextafter(b.Lo, b.Hi)
	}
	if x >= b.Hi {
		return math.Nextafter(b.Hi, b.Lo)
	}
	return x
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
