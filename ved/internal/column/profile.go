package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/stat"
)

// Profile is what is known of a column.
type Profile struct {
	// Sorted is a sample of its values, and Extent the range of them all.
	Sorted []float64
	Extent numeric.Interval
	// Bound is the range that the user allows it, and Asked the kind that the user gives it, if any.
	Bound numeric.Interval
	Asked string
	Rules
}

// Rules say what the networks of a fit can take.
type Rules struct {
	// Truncated says that decoders will be cut off at a two-sided bound.
	Truncated bool
	// BoundsOnly leaves a column as it is, but for its bounds.
	BoundsOnly bool
	// NoCells says that the decoders have densities only.
	NoCells bool
	// FixedMaps finds no periodic QoI, keeps each map whatever it costs and lets draws have any tails, as checkpoints up to format 2 need.
	FixedMaps bool
}

// values returns the sample and both ends of the extent.
func (p Profile) values() []float64 { return append(slices.Clone(p.Sorted), p.Extent.Lo, p.Extent.Hi) }

// Margin returns half the least distance of a value from the bound, other than zero.
func (p Profile) Margin() float64 {
	margin := p.Extent.Width() / 2
	for _, x := range p.values() {
		if gap := min(x-p.Bound.Lo, p.Bound.Hi-x); gap > 0 {
			margin = min(margin, gap/2)
		}
	}
	return margin
}

// sign returns 1 or −1 if no value has the other sign, and otherwise 0.
func (p Profile) sign() float64 {
	switch {
	case p.Extent.Lo >= 0:
		return 1
	case p.Extent.Hi <= 0:
		return -1
	}
	return 0
}

// withSign narrows a bound to the side of zero that a sign names.
func withSign(bound numeric.Interval, sign float64) numeric.Interval {
	switch {
	case sign > 0:
		bound.Lo = max(bound.Lo, 0)
	case sign < 0:
		bound.Hi = min(bound.Hi, 0)
	}
	return bound
}

func signName(sign float64) string {
	if sign < 0 {
		return "negative"
	}
	return "positive"
}

// maxWhole is the size beyond which being whole says nothing about a number.
const maxWhole = 1e9

func isWhole(x float64) bool { return x == math.Round(x) && math.Abs(x) <= maxWhole }

func (p Profile) allWhole() bool {
	return !slices.ContainsFunc(p.values(), func(x float64) bool { return !isWhole(x) })
}

// quantiles returns at most n of the sorted values, evenly spread.
func quantiles(sorted []float64, n int) []float64 {
	picked := make([]float64, min(n, len(sorted)))
	for i := range picked {
		picked[i] = sorted[(2*i+1)*len(sorted)/(2*len(picked))]
	}
	return picked
}

// normality returns the mean log density of the values, up to a constant, if
// their images under the map are Gaussian.
func normality(m Map, values []float64) float64 {
	mapped, logSlopes := make([]float64, len(values)), 0.0
	for i, x := range values {
		y, logSlope := m.Forward(x)
		mapped[i], logSlopes = y, logSlopes+logSlope
	}
	_, sd := meanAndSD(mapped)
	return logSlopes/float64(len(values)) - math.Log(sd)
}

// meanAndSD overwrites the values. Bringing them into [0, 1] first keeps their squares in range.
func meanAndSD(values []float64) (mean, sd float64) {
	low := slices.Min(values)
	width := slices.Max(values) - low
	if !(width > 0) {
		return low, 0
	}
	for i, y := range values {
		values[i] = (y - low) / width
	}
	mean, sd = stat.MeanStdDev(values, nil)
	return low + width*mean, width * sd
}
