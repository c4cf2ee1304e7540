package vedplot

import (
	"math"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
)

const (
	// A column is discrete if it has at most mostCategories values, each drawn
	// leastRepeats times on average, or is whole and spans at most mostIntegers.
	mostCategories = 12
	leastRepeats   = 5
	mostIntegers   = 60
	// A value that holds leastMass of a continuous column's draws is a point mass.
	leastMass = 0.02
	// A column needs a log scale if its middle 90% spans this ratio of magnitudes.
	manyDecades = 100
)

// marginal is one column of draws, with an axis that suits it and bins that
// divide that axis evenly.
type marginal struct {
	axis      plot.Axis // only its limits, scale and ticks
	bins      int
	positions []float64 // of the draws on the axis
	marks     []float64 // positions of further values that the axis spans
	offset    float64   // taken from every value, so that ticks stay short
	discrete  bool
	named     bool // its ticks are words
	masses    []pointMass
}

type pointMass struct{ position, probability float64 }

func newMarginal(values []float64, marks []float64) *marginal {
	m := &marginal{positions: slices.Clone(values), marks: slices.Clone(marks)}
	m.axis = plot.Axis{Min: math.Inf(1), Max: math.Inf(-1), Scale: plot.LinearScale{}}
	m.axis.Tick.Marker = linearTicks{most: 4}
	// An odd number puts a constant in the middle of a bin.
	m.bins = min(max(int(math.Sqrt(float64(len(values)))), 9), 41) | 1

	sorted := sortedFinite(values)
	distinct := slices.Compact(slices.Clone(sorted))
	whole := len(sorted) > 0 && !slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Round(v) || math.Abs(v) > 1e5 })
	switch {
	case whole && len(distinct) > 1 && sorted[len(sorted)-1]-sorted[0] <= mostIntegers:
		m.discrete = true
		m.spanIntegers(sorted[0], sorted[len(sorted)-1], mostIntegers+1)
	case len(sorted) > 0 && len(distinct) <= mostCategories && len(sorted) >= leastRepeats*len(distinct):
		m.discrete = true
		m.spanCategories(distinct)
	default:
		m.spanContinuum(sorted, whole)
	}
	return m
}

// newClasses gives each class a bar, whether it was drawn or not.
func newClasses(codes, marks []float64, names []string) *marginal {
	const mostNames, longest = 10, 60
	m := &marginal{positions: codes, marks: marks, bins: len(names), discrete: true, named: true}
	m.axis = plot.Axis{Min: -0.5, Max: float64(len(names)) - 0.5, Scale: plot.LinearScale{}}
	var ticks plot.ConstantTicks
	for k := 0; k < len(names); k += (len(names) + mostNames - 1) / mostNames {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: shorten(readable(names[k], "#"+strconv.Itoa(k+1)), tickSize, longest) + " "})
	}
	m.axis.Tick.Marker = ticks
	return m
}

func sortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !numeric.IsFinite(v) })
	slices.Sort(sorted)
	return sorted
}

// spanIntegers gives every bin as many whole numbers, or some would look taller.
func (m *marginal) spanIntegers(lo, hi float64, mostBins int) {
	include(&m.axis, lo, hi)
	include(&m.axis, m.marks...)
	lo, hi = math.Floor(m.axis.Min), math.Ceil(m.axis.Max)
	width := math.Ceil((hi - lo + 1) / float64(mostBins))
	m.bins = int(math.Ceil((hi - lo + 1) / width))
	m.axis.Min, m.axis.Max = lo-0.5, lo-0.5+float64(m.bins)*width
	m.axis.Tick.Marker = linearTicks{most: 5, whole: true}
}

// spanCategories sets the values at 0, 1, …, however far apart they are.
func (m *marginal) spanCategories(values []float64) {
	const mostTicks = 4
	for i, mark := range m.marks {
		nearest := nearestTo(mark, values)
		if math.Abs(nearest-mark) <= 1e-5*math.Abs(nearest) {
			m.marks[i] = nearest // as when it was read from a table
		}
	}
	values = slices.Compact(sortedFinite(append(values, m.marks...)))
	place := func(v float64) float64 {
		if i := slices.Index(values, v); i >= 0 {
			return float64(i)
		}
		return math.NaN()
	}
	m.reposition(place)
	m.bins = len(values)
	m.axis.Min, m.axis.Max = -0.5, float64(len(values))-0.5
	var ticks plot.ConstantTicks
	for i := 0; i < len(values); i += (len(values) + mostTicks - 1) / mostTicks {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: number(values[i], 6)})
	}
	m.axis.Tick.Marker = ticks
}

func nearestTo(target float64, values []float64) float64 {
	nearest := values[0]
	for _, v := range values {
		if math.Abs(v-target) < math.Abs(nearest-target) {
			nearest = v
		}
	}
	return nearest
}

func (m *marginal) spanContinuum(sorted []float64, whole bool) {
	rest := sorted
	if !whole {
		m.masses, rest = splitMasses(sorted)
	}
	if len(rest) == 0 {
		rest = sorted
	}
	if len(rest) > 0 {
		positive := sorted[0] > 0 && !slices.ContainsFunc(m.marks, func(v float64) bool { return v <= 0 })
		m.chooseScale(rest, positive)
		// A few stray draws must not squeeze the rest into one bin.
		last := len(rest) - 1
		lo, hi := rest[last/200], rest[last-last/200]
		if m.linear() {
			lo, hi = max(rest[0], lo-(hi-lo)/4), min(rest[last], hi+(hi-lo)/4)
		}
		include(&m.axis, lo, hi)
	}
	for _, mass := range m.masses {
		include(&m.axis, mass.position)
	}
	include(&m.axis, m.marks...)
	switch scale := m.axis.Scale.(type) {
	case symmetricLog:
		lo, hi := math.Asinh(m.axis.Min/scale.linear), math.Asinh(m.axis.Max/scale.linear)
		m.axis.Min, m.axis.Max = scale.linear*math.Sinh(lo-0.04*(hi-lo)), scale.linear*math.Sinh(hi+0.04*(hi-lo))
	case plot.LogScale:
		pad(&m.axis, 0.04)
	default:
		if whole {
			m.spanIntegers(m.axis.Min, m.axis.Max, m.bins)
			return
		}
		pad(&m.axis, 0.04)
	}
}

// splitMasses parts the values that many draws share from the rest.
func splitMasses(sorted []float64) (masses []pointMass, rest []float64) {
	for start, end := 0, 0; start < len(sorted); start = end {
		for end = start + 1; end < len(sorted) && sorted[end] == sorted[start]; {
			end++
		}
		probability := float64(end-start) / float64(len(sorted))
		if end-start >= leastRepeats && probability >= leastMass {
			masses = append(masses, pointMass{sorted[start], probability})
		} else {
			rest = append(rest, sorted[start:end]...)
		}
	}
	const mostMasses = 3 // more are rounding, or a chain that stuck
	if len(masses) > mostMasses {
		return nil, sorted
	}
	return masses, rest
}

func (m *marginal) chooseScale(values []float64, positive bool) {
	var sizes []float64
	for _, v := range values {
		if v != 0 {
			sizes = append(sizes, math.Abs(v))
		}
	}
	const fewest = 20
	if len(sizes) < fewest {
		return
	}
	slices.Sort(sizes)
	small, large := stat.Quantile(0.05, stat.Empirical, sizes, nil), stat.Quantile(0.95, stat.Empirical, sizes, nil)
	switch {
	case large <= manyDecades*small:
	case positive:
		scaleAxis(&m.axis, true, 3)
	default:
		scale := symmetricLog{linear: small}
		if values[0] < 0 && values[len(values)-1] > 0 {
			// A narrower linear part would split one peak about zero in two.
			scale.linear = stat.Quantile(0.5, stat.Empirical, sizes, nil)
		}
		m.axis.Scale, m.axis.Tick.Marker = scale, scale
	}
}
