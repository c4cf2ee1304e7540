package summary

import (
	"math"
	"slices"
	"sort"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Peak is one mode of a QoI's posterior.
type Peak struct {
	// Place is the median of the draws between the valleys on either side, and
	// Probability is their share.
	Place       float64 `json:"place"`
	Probability float64 `json:"probability"`
}

// Peaks returns the modes of one continuous QoI's draws in order, or nil unless
// there are several. The period is its range if it is periodic, or else zero.
//
// The density is judged by the width of each run of k neighbouring draws, whose
// logarithm errs by 1/√k on any scale. A valley must be less than half as dense as
// the peaks on both sides, and by more than chance explains.
func Peaks(draws []float64, period numeric.Interval) (peaks []Peak) {
	sorted := slices.Clone(draws)
	slices.Sort(sorted)
	distinct := slices.Compact(slices.Clone(sorted)) // a sampler's copies would pass for peaks
	k := int(1.5 * math.Sqrt(float64(len(distinct))))
	if len(distinct) < 4*k || k == 0 {
		return nil
	}
	if period.Width() > 0 {
		sorted = openCircle(sorted, distinct, k, period.Width())
		distinct = slices.Compact(slices.Clone(sorted))
	}
	cuts := valleys(distinct, k)
	if cuts == nil {
		return nil
	}
	from := 0
	for _, cut := range append(cuts, math.Inf(1)) {
		to := sort.SearchFloat64s(sorted, cut)
		peak := Peak{sorted[min((from+to)/2, len(sorted)-1)], float64(to-from) / float64(len(sorted))}
		if period.Width() > 0 {
			peak.Place = period.Wrap(peak.Place)
		}
		peaks, from = append(peaks, peak), to
	}
	sort.Slice(peaks, func(i, j int) bool { return peaks[i].Place < peaks[j].Place })
	return peaks
}

// valleys returns a place between each two peaks of distinct sorted values.
func valleys(sorted []float64, k int) (cuts []float64) {
	depth := max(math.Ln2, 4.5*math.Sqrt(2/float64(k)))
	top, bottom, lowest, falling := math.Inf(-1), 0.0, 0, false
	for i := range len(sorted) - k {
		switch density := -math.Log(sorted[i+k] - sorted[i]); {
		case !falling && density < top-depth, falling && density < bottom:
			bottom, lowest, falling = density, i, true
		case !falling:
			top = max(top, density)
		case density > bottom+depth:
			cuts, top, falling = append(cuts, widestGap(sorted[lowest:lowest+k+1])), density, false
		}
	}
	return cuts
}

func widestGap(sorted []float64) (middle float64) {
	widest := 0.0
	for i, v := range sorted[1:] {
		if v-sorted[i] > widest {
			widest, middle = v-sorted[i], v/2+sorted[i]/2
		}
	}
	return middle
}

// openCircle returns the values in order from where the distinct ones are sparsest.
func openCircle(sorted, distinct []float64, k int, period float64) []float64 {
	round := slices.Clone(distinct)
	for _, v := range distinct[:k] {
		round = append(round, v+period)
	}
	sparsest := 0
	for i := range distinct {
		if round[i+k]-round[i] > round[sparsest+k]-round[sparsest] {
			sparsest = i
		}
	}
	cut := widestGap(round[sparsest : sparsest+k+1])
	for i, v := range sorted {
		sorted[i] = numeric.Interval{Lo: cut, Hi: cut + period}.Wrap(v)
	}
	slices.Sort(sorted)
	return sorted
}
