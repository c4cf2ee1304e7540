package calib

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// width finds an error of width that the QoI share, even if it is too small to show in one.
func (j judge) width(alarm float64) []finding {
	if len(j.uncertain) == 1 || j.Pairs < fewestPairs {
		return nil
	}
	excess, p := meanAbove(j.byPair(j.rank, j.uncertain, func(u float64) float64 { return centrality(u) - 0.5 }), j.shared)
	if 2*min(p, 1-p) >= alarm {
		return nil
	}
	all := testUniformity(j.pooled, design{})
	if all.gap < negligibleGap || excess > 0 && all.size < 1+negligibleGap {
		return nil // a common shift also lowers coverage, and margins names it
	}
	fault := finding{"too wide", tooWide}
	if excess > 0 {
		fault = finding{"too narrow", tooNarrow}
	}
	worst := j.worstLevel(excess)
	return []finding{{fmt.Sprintf("Over all QoI the posterior is %s for its errors: %.0f%% intervals hold the truth in %.1f%% of cases, and 90%% intervals in %.1f%%.",
		fault.text, 100*worst, 100*j.Coverage(worst), 100*j.Coverage(0.9)), fault.cause}}
}

// worstLevel is the credible level up to 85% whose coverage is lowest for a
// positive excess, and highest otherwise. A fixed level may not show the fault.
func (j judge) worstLevel(excess float64) float64 {
	var levels []float64
	for percent := 5; percent < 90; percent += 5 {
		levels = append(levels, float64(percent)/100)
	}
	shortfall := func(level float64) float64 { return excess * (level - j.Coverage(level)) }
	return slices.MaxFunc(levels, func(a, b float64) int { return cmp.Compare(shortfall(a), shortfall(b)) })
}

// margins names the faults in each QoI's ranks.
func (j judge) margins(alarm float64) (findings []finding) {
	type failure struct {
		qoi int
		uniformity
	}
	var failures []failure
	for _, k := range j.uncertain {
		t := j.uniformities[k]
		if t.p*float64(len(j.uncertain)) < alarm && t.gap >= negligibleGap {
			failures = append(failures, failure{k, t})
		}
	}
	slices.SortStableFunc(failures, func(a, b failure) int { return cmp.Compare(b.gap, a.gap) })
	for len(failures) > 0 {
		worst := failures[0]
		fault := worst.fault()
		var alike []int
		failures = slices.DeleteFunc(failures, func(f failure) bool {
			same := f.fault() == fault
			if same {
				alike = append(alike, f.qoi)
			}
			return same
		})
		text := fmt.Sprintf("The posterior of %s is %s. For %s, 90%% intervals hold the truth in %.1f%% of cases, and it lies above the median in %.1f%%.",
			j.names(alike), fault.text, j.settings.name(worst.qoi), 100*j.CoverageOf(worst.qoi, 0.9),
			100-100*shareBelow(mat.Col(nil, worst.qoi, j.rank), 0.5, math.Abs))
		findings = append(findings, finding{text, fault.cause})
	}
	return findings
}

// fault names the departure that stands out most against its sampling error.
func (t uniformity) fault() finding {
	shift := math.Abs(t.shift) * math.Sqrt(t.forShift)
	width := math.Abs(math.Log(t.size)) * math.Sqrt(2*t.forWidth)
	switch {
	case max(shift, width) < 2.5:
		return finding{"of the wrong shape", wrongShape}
	case shift > width && t.shift > 0:
		return finding{"shifted too low", shifted}
	case shift > width:
		return finding{"shifted too high", shifted}
	case t.size > 1:
		return finding{"too narrow", tooNarrow}
	}
	return finding{"too wide", tooWide}
}
