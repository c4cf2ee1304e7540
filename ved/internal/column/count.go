package column

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// countKind gives each whole number the cell within ½ of it, through asinh if
// they span orders of magnitude. Its parameters are the knee of that, their
// sign, and whether they reach zero.
var countKind = &Kind{
	Name:     "count",
	Discrete: true,
	Detect: func(p Profile) ([]float64, bool) {
		return []float64{kneeIfWide(p.Sorted), p.sign(), min(1, math.Abs(p.Extent.Lo), math.Abs(p.Extent.Hi))}, p.allWhole()
	},
	New: func(bound numeric.Interval, params []float64) Map {
		if len(params) != 3 || params[0] < 0 {
			return nil
		}
		bound = withSign(bound, params[1])
		m := counts{asinh{0, params[0]}, numeric.Interval{Lo: math.Ceil(bound.Lo), Hi: math.Floor(bound.Hi)}}
		switch {
		case params[1] > 0:
			m.span.Lo = max(m.span.Lo, params[2])
		case params[1] < 0:
			m.span.Hi = min(m.span.Hi, -params[2])
		}
		return m
	},
	Describe: func(numeric.Interval, []float64) string { return "is a whole number" },
}

type counts struct {
	scale asinh
	span  numeric.Interval
}

func (m counts) Forward(x float64) (y, logSlope float64) { return m.scale.value(x), 0 }

func (m counts) Inverse(y float64) float64 {
	return max(m.span.Lo, min(math.Round(m.scale.Inverse(y)), m.span.Hi)) + 0 // and not −0
}

func (m counts) Takes(x float64) bool { return x == math.Round(x) && m.span.Holds(x) }

func (m counts) extent() numeric.Interval { return m.span }

func (m counts) Cell(y float64) (numeric.Interval, bool) {
	x := m.Inverse(y)
	return numeric.Interval{Lo: m.scale.value(x - 0.5), Hi: m.scale.value(x + 0.5)}, true
}

func (m counts) Limit() numeric.Interval {
	return m.scale.interval(numeric.Interval{Lo: m.span.Lo - 0.5, Hi: m.span.Hi + 0.5})
}
