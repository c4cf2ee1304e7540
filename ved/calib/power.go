package calib

import (
	"math"
	"sort"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// wantedPower is the chance with which an error must be caught, to count as one that the check could see.
	wantedPower = 0.8
	// finestResolution is the least error of an sd that always moves some coverage by negligibleGap.
	finestResolution = 0.05
	// coarsestResolution is the error of an sd that a check must be able to see, if it is to pass a posterior.
	coarsestResolution = 0.2
)

// power predicts how often the test of one QoI's width finds a wrong sd, in a posterior that is
// Gaussian under some monotone map. Few draws blunt the ranks, so it allows for their number.
type power struct {
	alarm float64 // of that test, over both sides
	// second and fourth are those moments of a rank's normal score, if the truth is i steps from the draws' median.
	second, fourth []float64
}

// powerStep and powerSteps make the grid of the truth's distance from the median, in the draws' sds.
const powerStep, powerSteps = 0.1, 61

func newPower(draws int, alarm float64) power {
	draws = min(draws, 200) // more add next to nothing
	// partial returns ∫ z² φ and ∫ z⁴ φ, up to the lower edge of the bin of rank k.
	partial := func(k int) (second, fourth float64) {
		u := float64(k) / float64(draws+1)
		z := min(max(distuv.UnitNormal.Quantile(u), -40), 40)
		return u - z*numeric.NormalPDF(z), 3*u - (z*z+3)*z*numeric.NormalPDF(z)
	}
	p := power{alarm, make([]float64, powerSteps), make([]float64, powerSteps)}
	var logBelow, logAbove [powerSteps]float64
	for i := range powerSteps {
		z := powerStep * float64(i)
		logBelow[i], logAbove[i] = math.Log(numeric.NormalCDF(z)), math.Log(numeric.NormalCDF(-z))
	}
	for k := range draws + 1 {
		lo2, lo4 := partial(k)
		hi2, hi4 := partial(k + 1)
		below, above := float64(k), float64(draws-k)
		logWays := combin.LogGeneralizedBinomial(below+above, below)
		for i := range powerSteps {
			density := (below + above + 1) * math.Exp(logWays+below*logBelow[i]+above*logAbove[i])
			p.second[i], p.fourth[i] = p.second[i]+density*(hi2-lo2), p.fourth[i]+density*(hi4-lo4)
		}
	}
	return p
}

// meanSquare returns the gamma distribution with the mean and variance of the mean
// square of n scores, if the posterior's sd is ratio times what it should be.
func (p power) meanSquare(ratio, n float64) distuv.Gamma {
	var second, fourth, beyond float64
	for i := powerSteps - 1; i >= 0; i-- {
		tail := 2 * numeric.NormalCDF(-ratio*powerStep*max(0, float64(i)-0.5))
		second, fourth, beyond = second+(tail-beyond)*p.second[i], fourth+(tail-beyond)*p.fourth[i], tail
	}
	variance := (fourth - second*second) / n
	return distuv.Gamma{Alpha: second * second / variance, Beta: second / variance}
}

// sees reports whether n independent pairs show an sd that is off by this share, whether too small or too large.
func (p power) sees(off, n float64) bool {
	exact := distuv.ChiSquared{K: n}
	narrow, wide := p.meanSquare(1-off, n).Quantile(1-wantedPower), p.meanSquare(1+off, n).Quantile(wantedPower)
	return exact.Survival(n*narrow) < narrowShare*p.alarm && exact.CDF(n*wide) < (1-narrowShare)*p.alarm
}

// resolution returns the least error, in whole percent, that n independent pairs show. It is 1 if there is none.
func (p power) resolution(n float64) float64 {
	return max(finestResolution, float64(sort.Search(100, func(percent int) bool { return p.sees(float64(percent)/100, n) }))/100)
}

// pairsNeeded returns how many independent pairs, in tens, show an error of coarsestResolution.
func (p power) pairsNeeded() int {
	return 10 + 10*sort.Search(10000, func(tens int) bool { return p.sees(coarsestResolution, float64(10+10*tens)) })
}
