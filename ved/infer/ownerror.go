package infer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	witnessDraws = 100
	// halfToOwn scales the distance of another fit's means to the answer's own error. It makes
	// the median estimate right on the suite, where those fits err a little more than the answer.
	halfToOwn = 0.92
	// largeError is the own error above which an answer gets a warning.
	largeError = 0.35
)

// OwnError estimates how far the means may be from those of the exact posterior:
// a root mean square over the QoI, in posterior standard deviations. It comes from
// fits to halves of the pairs and from the next best way, and so misses an error
// that all of them share. It is NaN if the model holds no such fits.
func (p *Posterior) OwnError() float64 { return p.ownError }

// setOwnError takes draws from fits to half of the pairs. The mean of such a fit
// differs from that of the whole fit about as much as that does from the exact one.
// They share the bias of their family, for which the draws of a rival are the witness.
func (p *Posterior) setOwnError(halves []*mat.Dense, rival *mat.Dense) {
	if len(halves) == 0 {
		p.ownError = math.NaN()
		return
	}
	var squares float64
	for _, draws := range halves {
		inOwn, _ := p.distance(draws)
		squares += inOwn * inOwn / float64(len(halves))
	}
	distance := math.Sqrt(squares)
	if rival != nil {
		inOwn, inTheirs := p.distance(rival)
		distance = (distance + min(inOwn, inTheirs)) / 2 // a wider rival's own error is no fault of the answer
	}
	const least = 0.03 // that so many draws can show
	if p.ownError = max(least, halfToOwn*distance); p.ownError > largeError {
		p.warnf("the means may be more than %g sd from the exact posterior's, since other fits disagree: simulate more, best near this observation", largeError)
	}
}

// distance returns that of the mean of some draws from the posterior's, in its sds and in theirs.
func (p *Posterior) distance(draws *mat.Dense) (inOwn, inTheirs float64) {
	n, _ := draws.Dims()
	mean, sd, count := p.Mean(), p.SD(), 0.0
	for j, period := range p.model.rules().Periods() {
		if !(sd[j] > 0) || slices.Contains(p.standing.Anchored, j) {
			continue
		}
		shifts := mat.Col(nil, j, draws)
		floats.AddConst(-mean[j], shifts)
		for i := 0; period.Width() > 0 && i < n; i++ {
			shifts[i] = math.Remainder(shifts[i], period.Width())
		}
		floats.Scale(1/sd[j], shifts)
		shift, variance := stat.MeanVariance(shifts, nil)
		square := shift*shift - variance/float64(n)
		if p.model.rules().Columns[j].Discrete() { // a class that is all but certain has no sd to speak of
			square, variance = square/max(1, variance), 1
		}
		inOwn, inTheirs, count = inOwn+square, inTheirs+square/max(variance, 1e-12), count+1
	}
	return math.Sqrt(max(0, inOwn) / max(1, count)), math.Sqrt(max(0, inTheirs) / max(1, count))
}

// rival returns the draws of the best other way for the observation, or nil if none comes near.
func (p *Posterior) rival() *mat.Dense {
	const farBehind = 0.5 // nats for each QoI
	m := p.model
	others := slices.DeleteFunc(slices.Clone(m.record.Ways), func(s Standing) bool {
		return s.Way == p.standing.Way || s.StdErr == 0 || m.fitted[s.Way] == nil || s.Gain < p.standing.Gain-farBehind
	})
	if len(others) == 0 || p.standing.focused {
		return nil
	}
	best := slices.MaxFunc(others, func(a, b Standing) int { return cmp.Compare(a.Gain, b.Gain) })
	draws, err := m.fitted[best.Way].Sample(p.observed, witnessDraws, p.stream(0, 2))
	if err != nil {
		return nil
	}
	return draws
}
