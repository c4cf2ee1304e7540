package numeric

import "math"

// Interval is a range of values. An infinite end leaves that side open.
type Interval struct{ Lo, Hi float64 }

// Everything is the whole line, and Nothing the start of a union.
var (
	Everything = Interval{math.Inf(-1), math.Inf(1)}
	Nothing    = Interval{math.Inf(1), math.Inf(-1)}
)

// Width returns Hi − Lo.
func (v Interval) Width() float64 { return v.Hi - v.Lo }

// TwoSided reports whether both ends are finite.
func (v Interval) TwoSided() bool { return IsFinite(v.Lo) && IsFinite(v.Hi) }

// Valid reports whether a value lies strictly inside, and a finite width is a float64.
func (v Interval) Valid() bool {
	return math.Nextafter(v.Lo, v.Hi) < v.Hi && v.Lo < v.Hi && (IsFinite(v.Width()) || !v.TwoSided())
}

// Holds reports whether x lies inside or on an end.
func (v Interval) Holds(x float64) bool { return v.Lo <= x && x <= v.Hi }

// Union returns the least interval that holds both.
func (v Interval) Union(other Interval) Interval {
	return Interval{min(v.Lo, other.Lo), max(v.Hi, other.Hi)}
}

// Clamp returns the value nearest to x that lies inside or on an end.
func (v Interval) Clamp(x float64) float64 { return max(v.Lo, min(x, v.Hi)) }

// Inside returns the value nearest to x that lies strictly inside.
func (v Interval) Inside(x float64) float64 {
	if x <= v.Lo {
		return math.Nextafter(v.Lo, v.Hi)
	}
	if x >= v.Hi {
		return math.Nextafter(v.Hi, v.Lo)
	}
	return x
}

// Wrap moves x into [Lo, Hi) by whole widths.
func (v Interval) Wrap(x float64) float64 {
	if wrapped := x - v.Width()*math.Floor((x-v.Lo)/v.Width()); v.Lo <= wrapped && wrapped < v.Hi {
		return wrapped
	}
	return v.Lo // but for rounding
}
