package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// asinhKind is linear within a knee of its centre, and logarithmic on both sides
// of that. Those two are its parameters.
var asinhKind = &Kind{
	Name: "asinh",
	Detect: func(p Profile) ([]float64, bool) {
		m, gain := bestAsinh(p.Sorted)
		return []float64{m.centre, m.knee}, gain > recipe.WideGain
	},
	New: func(_ numeric.Interval, params []float64) Map {
		if len(params) != 2 || !(params[1] > 0) {
			return nil
		}
		return asinh{params[0], params[1]}
	},
	Describe: func(numeric.Interval, []float64) string {
		return "spans orders of magnitude, so it is learned through asinh"
	},
}

// judged is the number of quantiles on which a map is judged.
const judged = 400

// asinh with a knee of zero leaves values as they are.
type asinh struct{ centre, knee float64 }

func (m asinh) value(x float64) float64 {
	if m.knee == 0 {
		return x
	}
	y := (x - m.centre) / m.knee
	if math.IsInf(y, 0) {
		y = math.Copysign(math.MaxFloat64, y)
	}
	return kernel.QuickAsinh(y)
}

// apply replaces each x by its value.
func (m asinh) apply(x []float64) {
	if len(x) >= 8 && m.knee > 1e-300 {
		kernel.Limit(x, x, m.centre, 1/m.knee, math.MaxFloat64)
		kernel.QuickAsinhs(x, x)
		return
	}
	for i, v := range x {
		x[i] = m.value(v)
	}
}

func (m asinh) Forward(x float64) (y, logSlope float64) {
	if m.knee == 0 {
		return x, 0
	}
	return m.value(x), -math.Log(math.Hypot(m.knee, x-m.centre))
}

func (m asinh) Inverse(y float64) float64 {
	if m.knee == 0 {
		return y
	}
	return m.centre + m.knee*math.Sinh(y)
}

// bestAsinh returns the map that makes sorted values most nearly Gaussian, and
// its gain in normality. Zero is the centre unless another is clearly better.
func bestAsinh(sorted []float64) (best asinh, gain float64) {
	best, gain = bestKnee(sorted, 0)
	bar := max(gain, 0) + recipe.WideGain
	if spread := numeric.SpreadOf(sorted); spread.Reach < 2.2*spread.Interquartile {
		return best, gain // tails no heavier than a Gaussian's need no other centre
	}
	for _, centre := range quantiles(sorted, 3) {
		m, other := bestKnee(sorted, centre)
		if other > bar {
			best, gain, bar = m, other, other
		}
	}
	return best, gain
}

func bestKnee(sorted []float64, centre float64) (best asinh, gain float64) {
	// A value at the centre would reward an ever smaller knee.
	sorted = slices.DeleteFunc(slices.Clone(sorted), func(x float64) bool { return x == centre })
	values := quantiles(sorted, judged)
	if distinct, _ := numeric.Tally(values); len(distinct) < 8 {
		return asinh{centre, 1}, 0
	}
	sizes := make([]float64, len(values))
	for i, x := range values {
		sizes[i] = math.Abs(x - centre)
	}
	slices.Sort(sizes)
	plain := normality(identity{}, values)
	// Values of one sign are likely to have relative errors, down to the smallest.
	if first, last := sorted[0], sorted[len(sorted)-1]; centre == 0 && (first > 0 || last < 0) {
		best = asinh{0, min(math.Abs(first), math.Abs(last)) / 2}
		if gain = normality(best, values) - plain; gain > recipe.WideGain {
			return best, gain
		}
	}
	gain = math.Inf(-1)
	for _, share := range []float64{0, 0.02, 0.05, 0.1, 0.16, 0.24, 0.35, 0.5, 0.75} {
		m := asinh{centre, sizes[int(share*float64(len(sizes)))]}
		if own := normality(m, values) - plain; own > gain {
			best, gain = m, own
		}
	}
	return best, gain
}

// kneeIfWide returns the knee of an asinh about zero, or 0 if the values need none.
func kneeIfWide(sorted []float64) float64 {
	if m, gain := bestKnee(sorted, 0); gain > recipe.WideGain {
		return m.knee
	}
	return 0
}

// interval returns the image of v, whose open sides stay open.
func (m asinh) interval(v numeric.Interval) numeric.Interval {
	return openEnds(numeric.Interval{Lo: m.value(v.Lo), Hi: m.value(v.Hi)}, math.IsInf(v.Lo, -1), math.IsInf(v.Hi, 1))
}
