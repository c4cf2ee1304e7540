package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Measured maps one column of b to y, for a density of b. A count or a saturated
// reading stands for a cell of y.
type Measured struct {
	Index int `json:"index"`
	// Knee, if not zero, makes y = asinh(b/Knee). Otherwise y = b/2^Exponent, which
	// keeps the squares of extreme units finite.
	Knee     float64 `json:"knee,omitempty"`
	Exponent int     `json:"exponent,omitempty"`
	// Step, if not zero, says that b is Lo plus a multiple of it, as a count is.
	Step float64 `json:"step,omitempty"`
	// Lo and Hi are the least and the greatest value seen. Floored and Capped say
	// that many values equal them, as when a sensor saturates. Without a Step,
	// those values stand for a cell that reaches Pad beyond them in y.
	Lo      float64 `json:"lo"`
	Hi      float64 `json:"hi"`
	Floored bool    `json:"floored,omitempty"`
	Capped  bool    `json:"capped,omitempty"`
	Pad     float64 `json:"pad,omitempty"`
}

// NewMeasured returns the plain map of a column that varies, from a sorted sample.
func NewMeasured(index int, sorted []float64) Measured {
	const extreme = 100 // as a power of two
	last := len(sorted) - 1
	many := min(last, max(2, last/200))
	c := Measured{Index: index, Lo: sorted[0], Hi: sorted[last], Step: latticeStep(sorted)}
	if _, e := math.Frexp(max(-c.Lo, c.Hi)); max(e, -e) > extreme {
		c.Exponent = e
	}
	c.Floored, c.Capped = sorted[many] == c.Lo || c.Binary(), sorted[last-many] == c.Hi || c.Binary()
	return c.withKnee(0)
}

func (c Measured) withKnee(knee float64) Measured {
	c.Knee = knee
	c.Pad = (c.Value(c.Hi) - c.Value(c.Lo)) / 20
	return c
}

// latticeStep returns the spacing of values that lie on a coarse lattice, or 0.
func latticeStep(sorted []float64) float64 {
	distinct := slices.Compact(slices.Clone(sorted))
	if len(distinct) > len(sorted)/2 {
		return 0
	}
	step := math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		step = min(step, distinct[i]-distinct[i-1])
	}
	for _, v := range distinct {
		steps := (v - distinct[0]) / step
		if steps > 1e6 || math.Abs(steps-math.Round(steps)) > 0.01 {
			return 0
		}
	}
	return step
}

// Compressed returns the map that tames a column which is positive and skewed,
// or which has heavy tails. Any other stays as it is.
func (c Measured) Compressed(sorted []float64) Measured {
	spread := numeric.SpreadOf(sorted)
	skewed := c.Hi-spread.Median > 2*(spread.Median-c.Lo)
	switch {
	case c.Binary():
		return c
	case c.Lo >= 0 && skewed && c.Step > 0:
		return c.withKnee(c.Step)
	case c.Lo >= 0 && skewed:
		firstPositive, _ := slices.BinarySearch(sorted, math.SmallestNonzeroFloat64)
		return c.withKnee(max(sorted[firstPositive]/4, c.Hi*1e-100))
	case spread.Interquartile > 0 && spread.Reach > 5*spread.Interquartile:
		return c.withKnee(spread.Interquartile / 2)
	}
	return c
}

// Discrete reports whether some values have a probability of their own.
func (c Measured) Discrete() bool { return c.Step > 0 || c.Floored || c.Capped }

// Binary reports whether the column has two values.
func (c Measured) Binary() bool { return c.Step == c.Hi-c.Lo }

// Value returns y.
func (c *Measured) Value(b float64) float64 {
	if c.Knee == 0 && c.Exponent != 0 {
		return math.Ldexp(b, -c.Exponent)
	}
	return asinh{knee: c.Knee}.value(b)
}

// Stretch returns db/dy.
func (c *Measured) Stretch(b float64) float64 {
	switch {
	case c.Knee != 0:
		return math.Hypot(b, c.Knee)
	case c.Exponent != 0:
		return math.Ldexp(1, c.Exponent)
	}
	return 1
}

// Cell returns the range of y that b stands for.
func (c *Measured) Cell(b float64) (lo, hi float64) {
	atFloor, atCap := c.Floored && b <= c.Lo, c.Capped && b >= c.Hi
	switch {
	case atFloor:
		b = c.Lo
	case atCap:
		b = c.Hi
	}
	if c.Step > 0 {
		return c.Value(b - c.Step/2), c.Value(b + c.Step/2)
	}
	y := c.Value(b)
	switch {
	case atFloor:
		return y - c.Pad, y
	case atCap:
		return y, y + c.Pad
	}
	return y, y
}

// Inverse returns the b whose cell holds y.
func (c *Measured) Inverse(y float64) float64 {
	b := math.Ldexp(y, c.Exponent)
	if c.Knee > 0 {
		b = asinh{knee: c.Knee}.Inverse(max(-700, min(700, y)))
	}
	if c.Step > 0 {
		b = c.Lo + c.Step*math.Round((b-c.Lo)/c.Step)
	}
	if c.Floored {
		b = max(b, c.Lo)
	}
	if c.Capped {
		b = min(b, c.Hi)
	}
	return b
}
