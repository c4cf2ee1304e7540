package main

import (
	"fmt"
	"strings"

	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved/calib"
)

// evidence is what the run has shown of each way to answer.
type evidence struct {
	direct, refined *calib.Report // on fresh pairs; refined may be nil
	// The rest is of the two-disk field.
	unusual, chainsConverged, tempered bool
	rounds                             *pcn.Reweighted // or nil
}

// conclusion says what to believe of the learned posteriors, and of the two-disk field.
func (v evidence) conclusion() string {
	name, best := "the VED's posterior", v.direct
	passed := func(r *calib.Report) bool { return r.Verdict == calib.Calibrated }
	if r := v.refined; r != nil && (passed(r) && !passed(best) || passed(r) == passed(best) && r.R2 > best.R2) {
		name, best = "the refined posterior", r
	}
	advice := fmt.Sprintf("use %s with care, as its check is %q", name, best.Verdict)
	switch best.Verdict {
	case calib.Calibrated:
		advice = "trust " + name
	case calib.Uninformative:
		advice = fmt.Sprintf("do not use %s, which says no more than the prior", name)
	}
	lines := []string{
		"What to believe",
		fmt.Sprintf("For aquifers like the simulated ones, %s. On %d fresh ones it explained %.0f%% of the coefficients' variance, and its 90%% intervals held the truth %.0f times in 100.",
			advice, best.Pairs, 100*max(0, best.R2), 100*best.Coverage(0.9)),
	}
	const figure = "compare_mean_variance.png"
	switch {
	case v.tempered:
		lines = append(lines, "For the two disks, trust the tempered reference in "+figure+". It is exact up to sampling error.")
	case v.chainsConverged:
		lines = append(lines, "For the two disks, trust pCN in "+figure+". It is exact up to sampling error.")
	case best.Verdict == calib.Uninformative:
		lines = append(lines, "For the two disks this run has no answer, since pCN's chains are too short as well.")
	default:
		lines = append(lines, v.takeForDisks(name, figure), "Disregard pCN's answer: its chains are too short, and only show what sampling costs. A converged reference of -preset paper is the exact one.")
	}
	return strings.Join(lines, "\n")
}

// takeForDisks names the best answer of a run that has no exact one.
func (v evidence) takeForDisks(learned, figure string) string {
	// Below these, weights leave most of the forward density's error, or add as much of their own.
	const leastPower, fewestEffective = 0.15, 100
	if v.rounds == nil {
		text := fmt.Sprintf("For the two disks, take %s in %s.", learned, figure)
		if v.unusual {
			text += " It is a rough picture, as the prior hardly allows for such a field, and the check does not cover it."
		}
		return text
	}
	text := "For the two disks, take the rounds in " + figure + "."
	if v.rounds.Power < leastPower || v.rounds.Effective < fewestEffective {
		return text + " They are a rough picture, as their solves were too few to correct the forward density."
	}
	return text + " They were made for this field, and are the nearest to exact that this run has."
}
