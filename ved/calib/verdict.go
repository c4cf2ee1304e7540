package calib

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	// fewestPairs is the least on which a posterior is passed.
	fewestPairs = 20
	// With enough pairs every approximation fails a test. Errors of coverage below
	// negligibleGap are therefore no fault, and information below
	// negligibleInformation is none.
	negligibleGap         = 0.02
	negligibleInformation = 0.01
)

// judge turns evidence into a report. Its four tests of calibration share the
// chance of a false alarm, and each divides its share among the QoI.
type judge struct {
	*Report
	*evidence
	settings Settings
	varying  []int // the QoI that are not constant
}

func newReport(e *evidence, settings Settings) *Report {
	pairs, qoi := e.x.Dims()
	r := &Report{Pairs: pairs, R2: r2(e.x, e.squaredError.At), Ranks: e.rank, RankP: make([]float64, qoi), tarp: e.tarp}
	j := judge{Report: r, evidence: e, settings: settings}
	for k := range qoi {
		r.RankP[k] = 1
		if !e.constant(k) {
			j.varying = append(j.varying, k)
			r.pooled = append(r.pooled, mat.Col(nil, k, e.rank)...)
		}
	}
	if len(j.varying) == 0 {
		r.TARPP, r.Findings = 1, []string{"Every QoI is constant, so there is no uncertainty to check."}
		return r
	}
	alarm := settings.FalseAlarm
	faults := slices.Concat(j.width(alarm/5), j.margins(2*alarm/5))
	// Wrong margins upset the joint tests too, which then add nothing.
	if joint := slices.Concat(j.dependence(alarm/5), j.balls(alarm/5)); len(faults) == 0 {
		faults = joint
	}
	informative := j.informative(alarm)
	covers := fmt.Sprintf("90%% intervals hold the truth in %.1f%% of cases, on %d pairs.", 100*r.Coverage(0.9), pairs)
	const ignores = "The draws are no nearer to their own true values than to those of other pairs: the sampler ignores the observation, or the observation says too little to show."
	switch {
	case len(faults) > 0:
		r.Verdict, r.Findings = Miscalibrated, faults
		if !informative && pairs >= fewestPairs {
			r.Findings = append(r.Findings, ignores)
		}
	case pairs < fewestPairs:
		r.Findings = []string{fmt.Sprintf("Too few pairs to judge: %d. Use at least %d, and better several hundred.", pairs, fewestPairs)}
	case !informative:
		r.Verdict, r.Findings = Uninformative, []string{"The posterior is no better than the prior.", ignores}
	default:
		r.Verdict, r.Findings = Calibrated, []string{"No test found a fault, and the posterior says more than the prior.", covers}
	}
	return r
}

// byPair averages a function of the table's entries over the QoI. A pair's QoI
// are correlated, but the pairs are independent.
func (j judge) byPair(table *mat.Dense, f func(float64) float64) []float64 {
	means := make([]float64, j.Pairs)
	for i := range means {
		for _, k := range j.varying {
			means[i] += f(table.At(i, k)) / float64(len(j.varying))
		}
	}
	return means
}

// width finds an error of width that the QoI share, even if it is too small to show in one.
func (j judge) width(alarm float64) []string {
	if len(j.varying) == 1 || j.Pairs < fewestPairs {
		return nil
	}
	excess, p := meanAbove(j.byPair(j.rank, func(u float64) float64 { return centrality(u) - 0.5 }))
	if 2*min(p, 1-p) >= alarm {
		return nil
	}
	all := testUniformity(j.pooled)
	if all.gap < negligibleGap || excess > 0 && all.size < 1+negligibleGap {
		return nil // a common shift also lowers coverage, and margins names it
	}
	fault := "too wide"
	if excess > 0 {
		fault = "too narrow"
	}
	worst := j.worstLevel(excess)
	return []string{fmt.Sprintf("Over all QoI the posterior is %s for its errors: %.0f%% intervals hold the truth in %.1f%% of cases, and 90%% intervals in %.1f%%.",
		fault, 100*worst, 100*j.Coverage(worst), 100*j.Coverage(0.9))}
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

// margins tests each QoI's ranks, and names the faults.
func (j judge) margins(alarm float64) (findings []string) {
	type failure struct {
		qoi int
		uniformity
	}
	var failures []failure
	for _, k := range j.varying {
		t := testUniformity(mat.Col(nil, k, j.rank))
		j.RankP[k] = t.p
		if t.p*float64(len(j.varying)) < alarm && t.gap >= negligibleGap {
			failures = append(failures, failure{k, t})
		}
	}
	slices.SortStableFunc(failures, func(a, b failure) int { return cmp.Compare(b.gap, a.gap) })
	for len(failures) > 0 {
		worst := failures[0]
		fault := worst.fault(j.Pairs)
		var names []string
		failures = slices.DeleteFunc(failures, func(f failure) bool {
			same := f.fault(j.Pairs) == fault
			if same {
				names = append(names, j.settings.name(f.qoi))
			}
			return same
		})
		if len(names) > 4 {
			names = append(names[:3], fmt.Sprintf("and %d more", len(names)-3))
		}
		findings = append(findings, fmt.Sprintf("The posterior of %s is %s. For %s, 90%% intervals hold the truth in %.1f%% of cases, and it lies above the median in %.1f%%.",
			strings.Join(names, ", "), fault, names[0], 100*j.CoverageOf(worst.qoi, 0.9),
			100-100*shareBelow(mat.Col(nil, worst.qoi, j.rank), 0.5, math.Abs)))
	}
	return findings
}

// fault names the departure that stands out most against its sampling error.
func (t uniformity) fault(pairs int) string {
	shift := math.Abs(t.shift) * math.Sqrt(float64(pairs))
	width := math.Abs(math.Log(t.size)) * math.Sqrt(2*float64(pairs))
	switch {
	case max(shift, width) < 2.5:
		return "of the wrong shape"
	case shift > width && t.shift > 0:
		return "shifted too low"
	case shift > width:
		return "shifted too high"
	case t.size > 1:
		return "too narrow"
	}
	return "too wide"
}

// dependence compares the products of two QoI's centred ranks, between the
// truth and a draw. For an exact posterior each pair's difference is symmetric
// about zero, so their self-normalised sum has tails no heavier than a normal's.
func (j judge) dependence(alarm float64) []string {
	centred := func(table *mat.Dense) (columns [][]float64) {
		for _, k := range j.varying {
			column := mat.Col(nil, k, table)
			floats.AddConst(-0.5, column)
			columns = append(columns, column)
		}
		return columns
	}
	truth, decoy := centred(j.rank), centred(j.decoyRank)
	var worst float64
	var first, second int
	for a := range truth {
		for b := range a {
			var sum, squares float64
			for i := range j.Pairs {
				d := truth[a][i]*truth[b][i] - decoy[a][i]*decoy[b][i]
				sum, squares = sum+d, squares+d*d
			}
			if z := math.Abs(sum) / math.Sqrt(squares); z > worst {
				worst, first, second = z, b, a
			}
		}
	}
	if worst == 0 || twoSided(worst)*float64(len(truth)*(len(truth)-1)/2) >= alarm {
		return nil
	}
	actual, drawn := stat.Correlation(truth[first], truth[second], nil), stat.Correlation(decoy[first], decoy[second], nil)
	if math.Abs(actual-drawn) < 2*negligibleGap {
		return nil
	}
	return []string{fmt.Sprintf("Each QoI alone passes, but their correlation is wrong: the errors in %s and %s have rank correlation %.2f, and the draws %.2f.",
		j.settings.name(j.varying[first]), j.settings.name(j.varying[second]), actual, drawn)}
}

// balls is the TARP test.
func (j judge) balls(alarm float64) []string {
	t := testUniformity(j.evidence.tarp)
	j.TARPP = t.p
	if t.p >= alarm || t.gap < negligibleGap {
		return nil
	}
	fault := "Each QoI alone passes, but the joint posterior does not"
	if len(j.varying) == 1 {
		fault = "The ranks pass, but the posterior errs for some observations in ways that cancel over all of them"
	}
	return []string{fmt.Sprintf("%s (TARP): the coverage of its regions is off by up to %.1f percentage points.", fault, 100*t.gap)}
}

// informative reports whether the draws follow x, in all QoI together or in any one.
func (j judge) informative(alarm float64) bool {
	mean, p := meanAbove(j.byPair(j.closeness, func(v float64) float64 { return v }))
	j.Information = mean
	found := p < alarm/2 && mean > negligibleInformation
	for _, k := range j.varying {
		mean, p := meanAbove(mat.Col(nil, k, j.closeness))
		found = found || p*float64(len(j.varying)) < alarm/2 && mean > negligibleInformation
	}
	return found
}
