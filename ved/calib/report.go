package calib

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Verdict is the outcome of [Check].
type Verdict int

const (
	// Inconclusive means that no fault was found, but that the pairs are too few to
	// show that there is none; or that no QoI varies.
	Inconclusive Verdict = iota
	// Calibrated means that no test found a fault, though an sd that is 20% wrong would
	// have shown; that 90% intervals cover between 86% and 95%; and that the draws follow x.
	Calibrated
	// Miscalibrated means that the stated uncertainty is wrong.
	Miscalibrated
	// Uninformative means that the posterior cannot be told from the prior.
	Uninformative
)

// String returns the verdict's name in lower case.
func (v Verdict) String() string {
	names := [...]string{"inconclusive", "calibrated", "miscalibrated", "uninformative"}
	if v < 0 || int(v) >= len(names) {
		return fmt.Sprintf("Verdict(%d)", int(v))
	}
	return names[v]
}

// Report is the result of [Check]. A QoI that is constant, and is drawn as that
// constant, is left out of every figure that pools the QoI. One that b determines
// exactly is left out of the coverage, unless all are.
type Report struct {
	Verdict Verdict
	// Findings give the reasons for the verdict, one sentence each.
	Findings []string
	// Advice names the likely cause of each kind of finding, and what to try. It
	// is empty if the verdict is Calibrated.
	Advice []string
	// Pairs is the number of pairs that were checked.
	Pairs int
	// EffectivePairs is, for each QoI, how many independent pairs they are worth as a
	// test of its width. That is fewer than Pairs if runs of one x err alike.
	EffectivePairs []float64
	// Resolution is the least relative error in the sd of any one continuous QoI that
	// the check would catch four times in five. It is 1 if it could miss any error.
	Resolution float64

	// R2 is the [R2] of the posterior mean, corrected for the finite number of draws.
	R2 float64
	// Information is 0 for draws that ignore b and 1 for draws that hit x. Unlike
	// R2 it gives credit for symmetric modes, and for knowing only the spread.
	Information float64

	// Ranks holds the place of the true value among the draws, with a row for
	// each pair and a column for each QoI. Places are scaled to (0, 1) with ties
	// broken at random, so those of an exact posterior are uniform.
	Ranks *mat.Dense
	// RankP is, for each QoI, the p-value of its ranks' uniformity. It is not
	// adjusted for the number of QoI, as the verdict is.
	RankP []float64
	// TARPP is the p-value of the [Report.TARP] curve's being the diagonal.
	TARPP float64

	pooled []float64 // the ranks of the QoI that are uncertain
	tarp   []float64
}

// Coverage returns the share of true values, over all pairs and QoI, inside the
// central credible interval of the given level, such as 0.9. Over the levels
// from 0 to 1 it traces the coverage curve.
func (r *Report) Coverage(level float64) float64 {
	return shareBelow(r.pooled, checkLevel(level), centrality)
}

// CoverageOf is [Report.Coverage] for QoI j alone, counted from 0.
func (r *Report) CoverageOf(j int, level float64) float64 {
	return shareBelow(mat.Col(nil, j, r.Ranks), checkLevel(level), centrality)
}

// TARP returns the share of pairs whose whole vector x lies inside the ball,
// about a random point of the prior, that holds the given level of the draws.
// For an exact posterior it equals the level.
func (r *Report) TARP(level float64) float64 {
	return shareBelow(r.tarp, checkLevel(level), math.Abs)
}

func checkLevel(level float64) float64 {
	if !(0 <= level && level <= 1) {
		panic(fmt.Sprintf("calib: the level is %v; use a share between 0 and 1, such as 0.9", level))
	}
	return level
}

// String returns the verdict, its reasons and the advice in plain words.
func (r *Report) String() string {
	lines := slices.Concat([]string{"Verdict: " + r.Verdict.String() + "."}, r.Findings)
	for _, advice := range r.Advice {
		lines = append(lines, "Advice: "+advice)
	}
	return strings.Join(lines, "\n  ")
}
