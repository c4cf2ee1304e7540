package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// clustering groups pairs whose errors may be correlated.
type clustering struct {
	first []int // of each pair's cluster
	sizes []int // of each cluster, at its first pair
	// size is that of the average pair's cluster: Kish's design effect, if a cluster says no more than one pair.
	size float64
}

// clusterBy groups the pairs that share a key. A pair with no key stays alone.
func clusterBy(pairs int, key func(i int) (k int, ok bool)) clustering {
	c, seen := clustering{first: make([]int, pairs), sizes: make([]int, pairs)}, map[int]int{}
	for i := range pairs {
		c.first[i] = i
		if k, ok := key(i); ok {
			if _, known := seen[k]; !known {
				seen[k] = i
			}
			c.first[i] = seen[k]
		}
		c.sizes[c.first[i]]++
	}
	for _, n := range c.sizes {
		c.size += float64(n) * float64(n)
	}
	c.size /= float64(pairs)
	return c
}

// count is the effective number of clusters.
func (c clustering) count() float64 { return float64(len(c.first)) / c.size }

// design holds the clusterings that bear on a statistic, the coarsest first.
type design struct {
	clusterings []clustering
	// level is the p-value at which tests with a measured sample size must still be right.
	level float64
}

// effective returns how many independent values these are worth, for their mean.
func (d design) effective(values []float64) float64 {
	return d.size(len(values), d.correlations(values))
}

// effectiveScores returns what normal scores are worth for their mean, and for their mean square.
func (d design) effectiveScores(scores []float64) (mean, square float64) {
	squares := make([]float64, len(scores))
	for i, z := range scores {
		squares[i] = z * z
	}
	first, second := d.correlations(scores), d.correlations(squares)
	for k, rho := range first {
		second[k] = max(second[k], rho*rho) // as for a Gaussian, and far less noisy than the squares' own
	}
	return d.size(len(scores), first), d.size(len(scores), second)
}

// size divides n by the design effect, 1 + Σ (m − 1) ρ for clusters of m.
func (d design) size(n int, correlations []float64) float64 {
	effect, most := 1.0, 1.0
	for k, c := range d.clusterings {
		effect, most = effect+(c.size-1)*correlations[k], max(most, c.size)
	}
	return float64(n) / min(effect, most)
}

// correlations returns the values' intraclass correlation in each clustering, beyond what those
// before it explain. It comes from the cluster-robust variance of the mean. That is raised by the
// square of Student's quantile over the normal one, since few clusters measure it poorly.
func (d design) correlations(values []float64) []float64 {
	rho := make([]float64, len(d.clusterings))
	if len(rho) == 0 {
		return rho
	}
	n := float64(len(values))
	mean, variance := stat.PopMeanVariance(values, nil)
	rest, sums := slices.Clone(values), make([]float64, len(values))
	for i := range rest {
		rest[i] -= mean
	}
	for k, c := range d.clusterings {
		var clustered, alone float64
		clear(sums)
		for i, v := range rest {
			sums[c.first[i]] += v
			alone += v * v
		}
		for g, sum := range sums {
			clustered += sum * sum / (1 - float64(c.sizes[g])/n)
		}
		given := func(caution float64) float64 {
			return min(1, max(0, (caution*clustered-alone)/(n*variance*(c.size-1))))
		}
		rho[k] = 1
		if freedom := c.freedom(given(1)); freedom >= 1 { // not so for one cluster, or equal values
			ratio := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(d.level/2) / distuv.UnitNormal.Quantile(d.level/2)
			rho[k] = given(ratio * ratio)
		}
		for i, g := range c.first {
			if c.sizes[g] > 1 {
				rest[i] -= sums[g] / float64(c.sizes[g])
			}
		}
	}
	return rho
}

// freedom returns Satterthwaite's degrees of freedom for the cluster-robust variance.
func (c clustering) freedom(rho float64) float64 {
	var sum, squares float64
	for _, size := range c.sizes {
		m := float64(size)
		variance := m * (1 + (m-1)*rho)
		sum, squares = sum+variance, squares+variance*variance
	}
	return math.Round(sum*sum/squares) - 1
}
