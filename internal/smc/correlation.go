package smc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// correlationWith returns what the particles remember of earlier places: the
// correlation of their log weights, the mean of their coordinates', or the largest
// of those less its sampling error, whichever is most.
func (c *chains) correlationWith(before *Points) float64 {
	n := c.now.len()
	then, now := make([]float64, n), make([]float64, n)
	correlation := func() float64 {
		if v := stat.Correlation(then, now, nil); !math.IsNaN(v) { // NaN if one is constant
			return v
		}
		return 0
	}
	coordinates := make([]float64, c.Dim)
	for j := range coordinates {
		for i := range n {
			then[i], now[i] = before.Z[i*c.Dim+j], c.now.Z[i*c.Dim+j]
		}
		coordinates[j] = correlation()
	}
	for i := range n {
		then[i], now[i] = c.t*before.logWeight(i), c.t*c.now.logWeight(i)
	}
	chance := (1 + math.Sqrt(2*math.Log(float64(c.Dim)))) / math.Sqrt(float64(n))
	return min(1, max(0, correlation(), stat.Mean(coordinates, nil), slices.Max(coordinates)-chance))
}
