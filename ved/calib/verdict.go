package calib

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

const (
	// fewestPairs is the least on which a posterior is judged, short of a proven fault.
	fewestPairs = 20
	// fewestDistinct is the least number of x among them, if they repeat it.
	fewestDistinct = 10
	// With enough pairs every approximation fails a test. Errors of coverage below
	// negligibleGap are therefore no fault, and information below
	// negligibleInformation is none.
	negligibleGap         = 0.02
	negligibleInformation = 0.01
)

// The shares of a false alarm that go to each test. They leave a fifth spare, since
// the tests' laws are approximate where a sample size is measured.
const rulesShare, marginsShare, pooledShare, dependenceShare, ballsShare = 0.02, 0.48, 0.1, 0.1, 0.1

// judge turns evidence into a report. Its five tests of calibration share the
// chance of a false alarm, and each divides its share among the QoI.
type judge struct {
	*Report
	*evidence
	settings  Settings
	varying   []int // the QoI that are not constant
	uncertain []int // those of them that b does not determine

	uniformities []uniformity // by QoI
	power        power
}

func newReport(e *evidence, settings Settings) *Report {
	pairs, qoi := e.x.Dims()
	r := &Report{Pairs: pairs, R2: r2(e.x, e.squaredError.At), Ranks: e.rank, RankP: make([]float64, qoi), EffectivePairs: make([]float64, qoi), TARPP: 1, tarp: e.tarp}
	j := judge{Report: r, evidence: e, settings: settings, uniformities: make([]uniformity, qoi)}
	for k, c := range e.columns {
		r.RankP[k], r.EffectivePairs[k] = 1, float64(pairs)
		determined := e.determined(k)
		if !determined {
			j.uncertain = append(j.uncertain, k)
			t := testUniformity(mat.Col(nil, k, e.rank), e.designOf(k))
			j.uniformities[k], r.RankP[k], r.EffectivePairs[k] = t, t.p, t.forWidth
		}
		if !determined || !c.constant() {
			j.varying = append(j.varying, k)
		}
	}
	pooled := j.uncertain
	if pooled == nil {
		pooled = j.varying
	}
	for _, k := range pooled {
		r.pooled = append(r.pooled, mat.Col(nil, k, e.rank)...)
	}
	if j.uncertain != nil {
		j.power = newPower(settings.Draws, widthShare*j.marginsAlarm()/float64(len(j.uncertain)))
		r.Resolution = j.power.resolution(slices.Min(r.EffectivePairs))
	}
	j.decide()
	return r
}

func (j judge) decide() {
	if j.varying == nil {
		j.add(finding{"Every QoI is constant, so there is no uncertainty to check.", allConstant})
		return
	}
	faults, informative := j.faults(), j.informative(j.settings.FalseAlarm)
	doubts, unproven := j.doubtfulTies(), j.unproven()
	distinct := j.coarsest().count()
	enough := distinct >= fewestPairs
	ignores := finding{"The draws are no nearer to their own true values than to those of other pairs: the sampler ignores the observation, or the observation says too little to show.", ignoresB}
	switch {
	case len(faults) > 0:
		j.Verdict = Miscalibrated
		j.add(faults...)
		if !informative && enough {
			j.add(ignores)
		}
	case j.Pairs < fewestPairs:
		j.add(finding{fmt.Sprintf("Too few pairs to judge: %d. Use several hundred.", j.Pairs), fewPairs})
	case distinct < fewestDistinct || !informative && !enough:
		j.add(finding{"Too few distinct x to judge.", fewDistinct})
	case doubts != nil:
		j.add(doubts...)
		j.add(finding{text: "That is too seldom to prove a fault on so few pairs."})
	case !informative:
		j.Verdict = Uninformative
		j.add(finding{text: "The posterior is no better than the prior."}, ignores)
	case unproven != nil:
		j.add(append(unproven, finding{text: j.covers()})...)
	default:
		j.Verdict = Calibrated
		j.add(finding{text: "No test found a fault, and the posterior says more than the prior."}, finding{text: j.covers()})
	}
	if j.repeated() {
		least := slices.Min(j.EffectivePairs)
		j.add(finding{text: fmt.Sprintf("The %s repeat their x, so for %s they count as %.0f.", j.extent(), j.settings.name(slices.Index(j.EffectivePairs, least)), least)})
	}
}

// repeated reports whether runs of one x cost some QoI a good part of its evidence.
func (j judge) repeated() bool { return slices.Min(j.EffectivePairs) < 0.9*float64(j.Pairs) }

// marginsAlarm is the chance of a false alarm from the ranks of any one QoI.
func (j judge) marginsAlarm() float64 {
	if len(j.uncertain) == 1 {
		return (marginsShare + pooledShare + dependenceShare) * j.settings.FalseAlarm
	}
	return marginsShare * j.settings.FalseAlarm
}

func (j judge) faults() []finding {
	if j.uncertain == nil {
		return nil
	}
	alarm := j.settings.FalseAlarm
	width, margins := j.width(pooledShare*alarm), j.margins(j.marginsAlarm())
	if width != nil && margins != nil {
		width[0].cause = "" // a shift too lowers coverage, and margins tells them apart
	}
	faults := slices.Concat(j.brokenRules(rulesShare*alarm), width, margins)
	joint := slices.Concat(j.dependence(dependenceShare*alarm), j.balls(ballsShare*alarm))
	if len(faults) == 0 { // wrong margins upset the joint tests too, which then add nothing
		return joint
	}
	return faults
}

// names lists the QoI, or the first few of many.
func (j judge) names(qoi []int) string {
	var names []string
	for _, k := range qoi {
		names = append(names, j.settings.name(k))
	}
	return numeric.List(names, 4)
}

// byPair averages a function of the table's entries over some QoI. A pair's QoI
// are correlated, but the pairs are independent.
func (j judge) byPair(table *mat.Dense, qoi []int, f func(float64) float64) []float64 {
	means := make([]float64, j.Pairs)
	for i := range means {
		for _, k := range qoi {
			means[i] += f(table.At(i, k)) / float64(len(qoi))
		}
	}
	return means
}

// informative reports whether the draws follow x, in all QoI together or in any one.
func (j judge) informative(alarm float64) bool {
	mean, p := meanAbove(j.byPair(j.closeness, j.varying, func(v float64) float64 { return v }), j.shared)
	j.Information = mean
	found := p < alarm/2 && mean > negligibleInformation
	for _, k := range j.varying {
		mean, p := meanAbove(mat.Col(nil, k, j.closeness), j.designOf(k))
		found = found || p*float64(len(j.varying)) < alarm/2 && mean > negligibleInformation
	}
	return found
}
