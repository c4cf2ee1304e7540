package forward

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// Disagreement compares the refined posterior of one observation with the direct
// one. They were learned in opposite directions, so where they agree both are
// likely to be right. Calibration, an average over observations, cannot show that.
type Disagreement struct {
	// Shift is the root mean square, over the QoI that vary, of the difference of
	// the means in refined standard deviations.
	Shift float64 `json:"shift"`
	// Ratio is the geometric mean of the direct standard deviations over the refined.
	Ratio float64 `json:"ratio"`
	// Overlap is the probability that the two joint distributions share: 1 if
	// they are the same, and 0 if they have nothing in common.
	Overlap float64 `json:"overlap"`
}

// String says how far apart the two are, and which to trust.
func (d Disagreement) String() string {
	// The overlap is no guide: over many QoI it is small even between two good answers.
	const farShift, farRatio = 0.5, 1.5
	verb, advice := "agree", "Either will serve."
	if !(d.Shift < farShift && max(d.Ratio, 1/d.Ratio) < farRatio) {
		verb, advice = "differ", "Trust the refined one if it did better on held-out pairs and its sampler converged, and else the direct one. More simulations would settle it."
	}
	return fmt.Sprintf("The direct and the refined posterior %s: their means are %.2f sd apart, and the direct one is %.2f times as wide. %s", verb, d.Shift, d.Ratio, advice)
}

// Disagreement compares the posterior with the direct one.
func (p *Posterior) Disagreement() Disagreement {
	const draws = 256
	var squares, logs, varying, overlap float64
	direct := (*ensemble.Posterior)(p.direct)
	periods := direct.QoI().Periods()
	mean, sds := summary.Columns(p.sketch()).Unwrap(periods).Moments()
	directMean, directSD := summary.Columns(direct.Sketch()).Unwrap(periods).Moments()
	for j, sd := range sds {
		if sd > 0 && directSD[j] > 0 {
			squares += math.Pow((directMean[j]-mean[j])/sd, 2)
			logs += math.Log(directSD[j] / sd)
			varying++
		}
	}
	// ∫ min(p, q) is the mean of min(1, q/p) under p.
	x := p.sketch().RawMatrix().Data[:draws*p.target.qoi]
	logDirect := direct.LogProbs(x)
	for i, logProb := range p.target.logProbs(x) {
		ratio := math.Exp(logDirect[i] - logProb + p.logEvidence())
		if ratio > 0 {
			overlap += min(1, ratio) / draws
		}
	}
	varying = max(1, varying)
	return Disagreement{Shift: math.Sqrt(squares / varying), Ratio: math.Exp(logs / varying), Overlap: overlap}
}
