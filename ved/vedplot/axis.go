package vedplot

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// include widens the axis to those of the values that it can show.
func include(axis *plot.Axis, values ...float64) {
	for _, v := range values {
		if shows(axis, v) {
			axis.Min, axis.Max = min(axis.Min, v), max(axis.Max, v)
		}
	}
}

// pad widens the axis by a share of its length, and gives a point some length.
func pad(axis *plot.Axis, share float64) {
	if axis.Min > axis.Max {
		include(axis, 1)
	}
	lo, hi := axis.Min, axis.Max
	flat := hi-lo <= 1e-14*math.Abs(hi)
	switch log := !shows(axis, 0); {
	case log && flat:
		axis.Min, axis.Max = lo/2, hi*2
	case log:
		factor := math.Exp(share * (math.Log(hi) - math.Log(lo)))
		axis.Min, axis.Max = lo/factor, hi*factor
	case flat && hi == 0:
		axis.Min, axis.Max = -1, 1
	case flat:
		axis.Min, axis.Max = lo-math.Abs(lo)/10, hi+math.Abs(hi)/10
	default:
		axis.Min, axis.Max = lo-share*(hi-lo), hi+share*(hi-lo)
	}
}

// scaleAxis makes the axis linear or logarithmic, with about the given number of ticks.
func scaleAxis(axis *plot.Axis, log bool, ticks int) {
	axis.Tick.Marker = linearTicks{most: ticks}
	if log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, logTicks{ticks}
	}
}

const mostAxisNames = 30

// nameAxis names the positions 1, 2, … of a horizontal axis of some width. Names that would
// touch are slanted, and of very many only some are shown.
func nameAxis(axis *plot.Axis, names []string, width vg.Length) {
	const longest = 90
	stride := (len(names) + mostAxisNames - 1) / mostAxisNames
	var (
		ticks  plot.ConstantTicks
		widest vg.Length
	)
	for i := 0; i < len(names); i += stride {
		name := shorten(readable(names[i], "#"+strconv.Itoa(i+1)), tickSize, longest)
		ticks = append(ticks, plot.Tick{Value: float64(i + 1), Label: name})
		widest = max(widest, axis.Tick.Label.Width(name))
	}
	axis.Tick.Marker = ticks
	axis.Min, axis.Max = 0.4, float64(len(names))+0.6
	if (widest+4)*vg.Length(len(ticks)) > width {
		slant(axis)
		for i := range ticks {
			ticks[i].Label += " " // clear of its tick
		}
	}
}

func slant(axis *plot.Axis) {
	label := &axis.Tick.Label
	label.Rotation, label.XAlign, label.YAlign = math.Pi/3, draw.XRight, draw.YCenter
}

// symmetricLog is a scale that is linear within a distance of zero, and
// logarithmic beyond it on either side.
type symmetricLog struct{ linear float64 }

func (s symmetricLog) Normalize(lo, hi, v float64) float64 {
	position := func(v float64) float64 { return math.Asinh(v / s.linear) }
	return (position(v) - position(lo)) / (position(hi) - position(lo))
}

// Ticks marks zero, and those powers of ten that leave room for their labels.
func (s symmetricLog) Ticks(lo, hi float64) []plot.Tick {
	const apart = 0.25 // of the axis
	var ticks []plot.Tick
	if lo <= 0 && 0 <= hi {
		ticks = append(ticks, plot.Tick{Label: "0"})
	}
	for _, sign := range []float64{-1, 1} {
		last := s.Normalize(lo, hi, 0)
		for power := int(math.Log10(s.linear)); math.Pow10(power) <= max(-lo, hi); power++ {
			v := sign * math.Pow10(power)
			position := s.Normalize(lo, hi, v)
			if lo <= v && v <= hi && math.Abs(position-last) >= apart {
				ticks, last = append(ticks, plot.Tick{Value: v, Label: number(v, 1)}), position
			}
		}
	}
	return ticks
}
