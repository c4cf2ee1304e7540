package infer

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	witnessDraws = 256
	// halfToOwn scales the distance of a fit to half of the pairs.
	halfToOwn = 1.0
	// largeError is the own error above which an answer gets a warning.
	largeError = 0.35
)

// OwnError estimates how far the means may be from those of the exact posterior:
// a root mean square over the QoI, in posterior standard deviations. It comes from
// fits to halves of the pairs, and so misses an error that all fits share. It is
// NaN if the model holds no such fits of the way that answered.
func (p *Posterior) OwnError() float64 { return p.ownError }

// setOwnError takes draws from fits to half of the pairs. The mean of such a fit
// differs from that of the whole fit about as much as that does from the exact one.
func (p *Posterior) setOwnError(witnesses []*mat.Dense) {
	if len(witnesses) == 0 {
		p.ownError = math.NaN()
		return
	}
	mean, sd := p.Mean(), p.SD()
	var squares, count float64
	for _, draws := range witnesses {
		n, _ := draws.Dims()
		for j := range mean {
			if !(sd[j] > 0) {
				continue
			}
			shifts := mat.Col(nil, j, draws)
			floats.AddConst(-mean[j], shifts)
			floats.Scale(1/sd[j], shifts)
			shift, variance := stat.MeanVariance(shifts, nil)
			square := shift*shift - variance/float64(n)
			if p.model.rules().Columns[j].Discrete() {
				square /= max(1, variance) // a class that is all but certain has no sd to speak of
			}
			squares, count = squares+square, count+1
		}
	}
	p.ownError = halfToOwn * math.Sqrt(max(0, squares)/max(1, count))
	if p.ownError > largeError {
		p.warnf("the means may be more than %g sd from the exact posterior's, since fits to other pairs disagree: simulate more, best near this observation", largeError)
	}
}
