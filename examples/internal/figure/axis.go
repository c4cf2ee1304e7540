package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Range is an interval of values. The zero Range leaves the choice to the data.
type Range struct{ Min, Max float64 }

// RangeOf returns the range of the finite values, so that panels can share it.
func RangeOf(values ...[]float64) Range {
	var a axis
	for _, v := range values {
		a.include(v...)
	}
	return a.Range
}

// axis gathers the values to be shown, and then chooses limits and ticks.
type axis struct {
	Range
	label string
	log   bool
	whole bool     // ticks fall on integers
	names []string // of the positions 1, 2, …
	seen  bool
}

func (a *axis) shows(v float64) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0) && (!a.log || v > 0)
}

func (a *axis) include(values ...float64) {
	for _, v := range values {
		switch {
		case !a.shows(v):
		case a.seen:
			a.Range = Range{min(a.Min, v), max(a.Max, v)}
		default:
			a.Range, a.seen = Range{v, v}, true
		}
	}
}

// pad widens the axis by a share of its length, and gives a point some length.
func (a *axis) pad(share float64) {
	if !a.seen {
		a.include(1)
	}
	flat := a.Max-a.Min <= 1e-14*math.Abs(a.Max)
	switch {
	case a.log && flat:
		a.Range = Range{a.Min / 2, a.Max * 2}
	case a.log:
		factor := math.Exp(share * (math.Log(a.Max) - math.Log(a.Min)))
		a.Range = Range{a.Min / factor, a.Max * factor}
	case flat && a.Max == 0:
		a.Range = Range{-1, 1}
	case flat:
		a.Range = Range{a.Min - math.Abs(a.Min)/10, a.Max + math.Abs(a.Max)/10}
	default:
		margin := share * (a.Max - a.Min)
		a.Range = Range{a.Min - margin, a.Max + margin}
	}
}

// limit fixes the axis to r, or pads it if r is zero.
func (a *axis) limit(r Range, share float64) {
	if r != (Range{}) && a.shows(r.Min) && a.shows(r.Max) && r.Min <= r.Max {
		a.Range, a.seen, share = r, true, 0
	}
	a.pad(share)
}

// ticks returns at most about n ticks, and what must be added to the axis's
// label to read them: a power of ten or an offset that they leave out.
func (a *axis) ticks(n int) (ticks []plot.Tick, note string) {
	if a.names != nil {
		for i, name := range a.names {
			ticks = append(ticks, plot.Tick{Value: float64(i + 1), Label: name})
		}
		return ticks, ""
	}
	if a.log && a.Max > 4*a.Min {
		return a.logTicks(n), ""
	}
	step := roundStep((a.Max - a.Min) / float64(max(n, 2)))
	if math.Floor(a.Max/step)-math.Ceil(a.Min/step) < 1 {
		step = roundStep(step / 2.6) // a single tick would give no scale
	}
	if a.whole {
		step = max(step, 1)
	}
	offset, unit := 0.0, 1.0
	if math.Abs(a.Max) > 1e4*step {
		coarse := math.Pow(10, math.Ceil(math.Log10(a.Max-a.Min))+1)
		offset = coarse * math.Round(a.Min/coarse)
	}
	if largest := max(math.Abs(a.Min-offset), math.Abs(a.Max-offset)); largest >= 1e5 || largest < 2e-3 {
		power := int(math.Floor(math.Log10(largest)))
		unit, note = math.Pow10(power), "×1e"+strconv.Itoa(power)
	}
	if offset != 0 {
		text := strconv.FormatFloat(offset, 'g', 14, 64)
		if len(text) > 7 {
			rounded, _ := strconv.ParseFloat(text, 64)
			text = strconv.FormatFloat(rounded, 'g', -1, 64)
		}
		note = strings.TrimSpace(note + " " + strings.Replace("+"+text, "+-", "−", 1))
	}
	decimals := max(0, int(math.Ceil(-math.Log10(step/unit)-1e-9)))
	first := math.Ceil((a.Min-offset)/step - 1e-9)
	for i := 0.0; (first+i)*step <= a.Max-offset+1e-9*step; i++ {
		v := (first + i) * step
		label := strings.Replace(strconv.FormatFloat(v/unit, 'f', decimals, 64), "-", "−", 1)
		ticks = append(ticks, plot.Tick{Value: min(max(offset+v, a.Min), a.Max), Label: label})
	}
	return ticks, note
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at least v.
func roundStep(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= v*(1-1e-9) {
			return m * power
		}
	}
	return 10 * power
}

func (a *axis) logTicks(n int) (ticks []plot.Tick) {
	lo, hi := math.Log10(a.Min), math.Log10(a.Max)
	stride := int(math.Ceil((hi - lo) / float64(max(n, 2))))
	for power := int(math.Floor(lo)); float64(power) <= hi; power++ {
		for m := 1; m < 10; m++ {
			tick := plot.Tick{Value: float64(m) * math.Pow10(power)}
			if m == 1 && power%stride == 0 || (m == 2 || m == 5) && hi-lo < 2.2 {
				tick.Label = strconv.Itoa(m) + "e" + strconv.Itoa(power)
				if -4 < power && power < 5 {
					tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -power), 64)
				}
			}
			if a.Min <= tick.Value && tick.Value <= a.Max && (stride == 1 || tick.Label != "") {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func withNote(label, note string) string {
	if note == "" {
		return label
	}
	return strings.TrimSpace(label + " (" + note + ")")
}
