package column

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// categoricalKind numbers a few values from 0. They are its parameters, and need have no order.
var categoricalKind = &Kind{
	Name:     "categorical",
	Discrete: true,
	Detect:   detectCategorical,
	New: func(_ numeric.Interval, values []float64) Map {
		if len(values) < 2 || len(values) > MaxClasses || !slices.IsSorted(values) {
			return nil
		}
		return categories(values)
	},
	Describe: func(_ numeric.Interval, values []float64) string {
		if len(values) > 8 {
			return fmt.Sprintf("takes only %d values, from %g to %g", len(values), values[0], values[len(values)-1])
		}
		return fmt.Sprintf("takes only the values %v", values)
	},
}

// MaxClasses is the most values that a categorical QoI may be given.
const MaxClasses = 256

func detectCategorical(p Profile) (values []float64, ok bool) {
	values, _ = numeric.Tally(slices.Sorted(slices.Values(p.values())))
	_, counts := numeric.Tally(p.Sorted)
	classes, seenOnce := len(values), len(values)-len(counts)
	for _, count := range counts {
		if count == 1 {
			seenOnce++
		}
	}
	most := recipe.MostLongClasses
	switch {
	case p.allWhole():
		most = recipe.MostWholeClasses
	case !slices.ContainsFunc(values, isLong):
		most = recipe.MostShortClasses
	}
	thinEnd := min(counts[0], counts[len(counts)-1]) < 5
	isCount := p.allWhole() && classes > 2 && p.Extent.Width() < 3*float64(classes) && thinEnd
	return values, classes <= most && 5*classes <= len(p.Sorted) && (classes == 2 || 4*seenOnce <= classes) && !isCount
}

// isLong reports whether x has more than three digits, even as a float32.
func isLong(x float64) bool {
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(x)))-2)
	return x != 0 && math.Abs(x/unit-math.Round(x/unit)) > 1e-4
}

type categories []float64

func (m categories) Forward(x float64) (y, logSlope float64) {
	k, _ := slices.BinarySearch(m, x)
	if k == len(m) || k > 0 && x-m[k-1] < m[k]-x {
		k--
	}
	return float64(k), 0
}

func (m categories) class(y float64) int {
	if !(y > 0) {
		return 0
	}
	return int(math.Round(min(y, float64(len(m)-1))))
}

func (m categories) Inverse(y float64) float64 { return m[m.class(y)] }

func (m categories) Takes(x float64) bool {
	_, found := slices.BinarySearch(m, x)
	return found
}

func (m categories) extent() numeric.Interval { return numeric.Interval{Lo: m[0], Hi: m[len(m)-1]} }

func (m categories) Cell(y float64) (numeric.Interval, bool) {
	k := m.class(y)
	return openEnds(numeric.Interval{Lo: float64(k) - 0.5, Hi: float64(k) + 0.5}, k == 0, k == len(m)-1), true
}

func (categories) Limit() numeric.Interval { return numeric.Everything }

// openEnds lets the first or the last cell take in all that lies beyond it.
func openEnds(cell numeric.Interval, first, last bool) numeric.Interval {
	if first {
		cell.Lo = math.Inf(-1)
	}
	if last {
		cell.Hi = math.Inf(1)
	}
	return cell
}
