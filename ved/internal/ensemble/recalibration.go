package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Recalibration moves each draw s of a posterior over q values, whose mean is m, to
//
//	g·((1 + Slope)·m + e^LogWidth·(s − m)),  g = ((1 + E‖s‖²)/(1 + q))^(−Size/2).
//
// Networks that have half memorised their pairs overshoot and are too narrow. A
// mixture of networks is too wide, as it errs less than each of them. And with
// many QoI the prior all but fixes ‖s‖, a sum of squares that layers learn
// badly. The zero value changes nothing.
type Recalibration struct {
	LogWidth float64 `json:"log_width"`
	Slope    float64 `json:"slope"`
	Size     float64 `json:"size"`
}

// moments holds the mean and variance of each s over a few fixed draws.
type moments struct{ mean, variance []float64 }

// squares returns E‖s‖².
func (o moments) squares() float64 { return floats.Dot(o.mean, o.mean) + floats.Sum(o.variance) }

func (c Recalibration) logGain(o moments) float64 {
	return -c.Size / 2 * math.Log((1+o.squares())/float64(1+len(o.mean)))
}

// moved returns the moments after the recalibration.
func (c Recalibration) moved(o moments) moments {
	after := moments{slices.Clone(o.mean), slices.Clone(o.variance)}
	c.apply(after.mean, o)
	floats.Scale(math.Exp(2*(c.LogWidth+c.logGain(o))), after.variance)
	return after
}

// apply moves rows of s in place.
func (c Recalibration) apply(s []float64, o moments) {
	if c == (Recalibration{}) || len(s) == 0 {
		return
	}
	width, gain := math.Exp(c.LogWidth), math.Exp(c.logGain(o))
	for row := range slices.Chunk(s, len(o.mean)) {
		for j, m := range o.mean {
			row[j] = gain * ((1+c.Slope)*m + width*(row[j]-m))
		}
	}
}

// undo sets dst to what apply would move to s, and returns ln|det| of that change.
func (c Recalibration) undo(dst, s []float64, o moments) float64 {
	copy(dst, s)
	if c == (Recalibration{}) {
		return 0
	}
	logGain := c.logGain(o)
	width, gain := math.Exp(c.LogWidth), math.Exp(logGain)
	for j, m := range o.mean {
		dst[j] = m + (s[j]/gain-(1+c.Slope)*m)/width
	}
	return -float64(len(s)) * (c.LogWidth + logGain)
}
