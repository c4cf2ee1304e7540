package calib

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A pass needs evidence that 90% intervals truly cover between leastCoverage and mostCoverage:
// two one-sided tests, each of which a posterior on its limit passes with the chance equivalenceRisk.
const leastCoverage, mostCoverage, equivalenceRisk = 0.86, 0.95, 0.1

// coverageRange returns Wilson's interval for the coverage of 90% intervals over all uncertain QoI.
func (j judge) coverageRange() (lo, hi float64) {
	covered := j.byPair(j.rank, j.uncertain, func(u float64) float64 {
		if centrality(u) <= 0.9 {
			return 1
		}
		return 0
	})
	mean, variance := stat.PopMeanVariance(covered, nil)
	mean = min(mean, 1) // a sum of shares may round up
	n := j.shared.effective(covered)
	if variance > 0 { // a pair's QoI count as several, as far as they miss apart
		n *= min(max(mean*(1-mean)/variance, 1), float64(len(j.uncertain)))
	}
	z := distuv.UnitNormal.Quantile(1 - equivalenceRisk)
	centre, half := mean+z*z/(2*n), z*math.Sqrt(mean*(1-mean)/n+z*z/(4*n*n))
	return (centre - half) / (1 + z*z/n), (centre + half) / (1 + z*z/n)
}

// unproven returns the reasons why finding no fault is not enough for a pass.
func (j judge) unproven() []finding {
	if j.uncertain == nil {
		return nil
	}
	if j.Resolution > coarsestResolution {
		return []finding{{fmt.Sprintf("No test found a fault, but it takes about %d independent pairs to catch an sd that is %.0f%% wrong.",
			j.power.pairsNeeded(), 100*coarsestResolution), j.lack()}}
	}
	if lo, hi := j.coverageRange(); lo < leastCoverage || hi > mostCoverage {
		return []finding{{fmt.Sprintf("No test found a fault, but 90%% intervals may truly cover anything from %.1f%% to %.1f%%, and a pass needs %.0f%% to %.0f%%.",
			100*lo, 100*hi, 100*leastCoverage, 100*mostCoverage), j.lack()}}
	}
	return nil
}

// lack is the advice for evidence that falls short.
func (j judge) lack() cause {
	if j.repeated() && j.settings.Groups == nil {
		return fewDistinct
	}
	return fewPairs
}

// covers says how often intervals hold the truth, and what the check could have seen.
func (j judge) covers() string {
	if j.uncertain == nil {
		return fmt.Sprintf("The observation determines every QoI, and every draw is the true value, on %d pairs.", j.Pairs)
	}
	seen := fmt.Sprintf("The check would catch an sd that is %.0f%% wrong, four times in five.", 100*j.Resolution)
	if j.Resolution == 1 {
		seen = "The check could miss an sd that is twice too large."
	}
	return fmt.Sprintf("90%% intervals hold the truth in %.1f%% of cases, on %s. %s", 100*j.Coverage(0.9), j.extent(), seen)
}

// extent says how much was checked.
func (j judge) extent() string {
	if runs := len(slices.Compact(slices.Sorted(slices.Values(j.settings.Groups)))); 0 < runs && runs < j.Pairs {
		return fmt.Sprintf("%d measurements of %d runs", j.Pairs, runs)
	}
	return fmt.Sprintf("%d pairs", j.Pairs)
}
