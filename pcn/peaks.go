package pcn

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// neighbours is the number of draws that a peak lies above. On a slope, k are all lower with the chance 2⁻ᵏ.
const neighbours = 12

// site is a draw with its posterior density.
type site struct {
	z          []float64
	logDensity float64
	spacing    float64 // of a peak: the distance to the nearest draw
}

// findPeaks returns the rows of z that lie above all their neighbours, highest first. One draw
// on the flank of a narrow mode is such a peak, however far it lies below the draws elsewhere.
func findPeaks(ctx context.Context, z, logs []float64) (peaks []site, err error) {
	rank := len(z) / len(logs)
	sites := make([]site, len(logs))
	for i := range sites {
		sites[i] = site{z: z[i*rank:][:rank], logDensity: logs[i]}
	}
	slices.SortStableFunc(sites, func(a, b site) int { return cmp.Compare(a.z[0], b.z[0]) })
	var lower []float64
	for i := 0; i < len(sites) && ctx.Err() == nil; i++ {
		s := sites[i]
		if math.IsInf(s.logDensity, -1) {
			continue
		}
		if lower = nearerThanHigher(lower[:0], sites, i); len(lower) >= neighbours {
			s.spacing = math.Sqrt(slices.Min(lower))
			peaks = append(peaks, s)
		}
	}
	slices.SortStableFunc(peaks, func(a, b site) int { return cmp.Compare(b.logDensity, a.logDensity) })
	return peaks, ctx.Err()
}

// nearerThanHigher appends the squared distances from site i to those that are nearer
// than any site as high as it. The sites are in the order of their first coordinate.
func nearerThanHigher(dst []float64, sites []site, i int) []float64 {
	reach := math.Inf(1)
	visit := func(k int) (within bool) {
		if k < 0 || k >= len(sites) {
			return false
		}
		var squares float64
		for j, v := range sites[k].z {
			if squares += (v - sites[i].z[j]) * (v - sites[i].z[j]); squares >= reach {
				return j > 0
			}
		}
		if sites[k].logDensity >= sites[i].logDensity {
			reach = squares
		} else {
			dst = append(dst, squares)
		}
		return true
	}
	for step, left, right := 1, true, true; left || right; step++ {
		left, right = left && visit(i-step), right && visit(i+step)
	}
	return slices.DeleteFunc(dst, func(squares float64) bool { return squares >= reach })
}
