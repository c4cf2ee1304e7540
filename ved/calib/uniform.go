package calib

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// uniformity compares ranks with the uniform distribution on (0, 1).
type uniformity struct {
	p           float64
	gap         float64 // the largest error in coverage, of one-sided or central intervals
	shift, size float64 // mean and sd of the ranks' normal scores: 0 and 1 if uniform
	// forShift and forWidth are the effective sample sizes of those two.
	forShift, forWidth float64
}

// The shares of a false alarm within testUniformity. A wrong width is the commonest fault.
const widthShare, shiftShare, shapeShare = 0.65, 0.2, 0.15

// narrowShare is the part of widthShare for too small an sd, which shows sooner than one as much too large.
const narrowShare = 1.0 / 3

// testUniformity joins three tests by Bonferroni's rule. The normal scores' sum
// and sum of squares have exact laws and are the most powerful against a shift
// and a wrong width; Kolmogorov's distance sees every other fault.
func testUniformity(ranks []float64, d design) uniformity {
	scores, central := make([]float64, len(ranks)), make([]float64, len(ranks))
	for i, u := range ranks {
		scores[i], central[i] = distuv.UnitNormal.Quantile(min(max(u, 1e-16), 1-1e-16)), centrality(u)
	}
	var t uniformity
	t.shift, t.size = stat.PopMeanStdDev(scores, nil)
	t.forShift, t.forWidth = d.effectiveScores(scores)
	distance := kolmogorov(ranks)
	t.gap = max(distance, kolmogorov(central))
	chi, squares := distuv.ChiSquared{K: t.forWidth}, t.forWidth*(t.shift*t.shift+t.size*t.size)
	t.p = min(1,
		twoSided(t.shift*math.Sqrt(t.forShift))/shiftShare,
		min(chi.CDF(squares)/(1-narrowShare), chi.Survival(squares)/narrowShare)/widthShare,
		2*math.Exp(-2*min(t.forShift, t.forWidth)*distance*distance)/shapeShare, // the Dvoretzky–Kiefer–Wolfowitz bound
	)
	return t
}

// centrality returns the level of the smallest central interval that holds the rank.
func centrality(rank float64) float64 { return math.Abs(2*rank - 1) }

// kolmogorov returns the largest distance of the values' distribution function from the diagonal.
func kolmogorov(values []float64) (distance float64) {
	n := float64(len(values))
	for i, u := range slices.Sorted(slices.Values(values)) {
		distance = max(distance, u-float64(i)/n, float64(i+1)/n-u)
	}
	return distance
}

func twoSided(z float64) float64 { return 2 * numeric.NormalCDF(-math.Abs(z)) }

// meanAbove returns the values' mean, and Student's p-value for its being above zero.
func meanAbove(values []float64, d design) (mean, p float64) {
	n := d.effective(values)
	mean, sd := stat.MeanStdDev(values, nil)
	t := mean / sd * math.Sqrt(n)
	if math.IsNaN(t) || n < 2 {
		return mean, 0.5
	}
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Survival(t)
}

func shareBelow(values []float64, level float64, measure func(float64) float64) float64 {
	var count float64
	for _, v := range values {
		if measure(v) <= level {
			count++
		}
	}
	return count / float64(len(values))
}
