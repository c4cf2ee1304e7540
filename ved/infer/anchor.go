package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// anchor gives a way the baseline's mean and sd for each QoI on which it does not clearly
// beat that. With a known noise the baseline is exact for a linear QoI, and a flexible
// way that wins on the others can be far worse there. With all inputs it seldom is.
func (c *comparison) anchor(e *entry) {
	const tolerated = 1.1 // times the baseline's mean square error, which the score may forgive
	base := c.entries[0]
	if _, count := c.Dims(); e == base || e.out != nil || base.out != nil || base.Name != ways[0].Name ||
		c.whole.Known == nil || c.whole.Inputs != nil || !c.stretches() || count > mostCompared {
		return
	}
	var anchors []int
	for j := range c.judged {
		var losses [2][]float64
		for k, side := range []*entry{base, e} {
			for i, draws := range side.draws {
				if losses[k] = append(losses[k], math.NaN()); draws != nil {
					losses[k][i] = c.metrics[i].LossOf(j, draws, c.x.RawRowView(i))
				}
			}
		}
		if lead, stdErr := c.gain(losses[0], losses[1]); !(lead > 2*stdErr) || c.errorRatio(e, base, j) > tolerated {
			anchors = append(anchors, j)
		}
	}
	if anchors == nil || len(anchors) == len(c.judged) {
		return
	}
	c.baseline = slices.Clone(base.draws)
	draws, losses := slices.Clone(e.draws), slices.Clone(e.losses)
	for _, i := range e.answered() {
		draws[i] = mat.DenseCopyOf(draws[i])
		c.moveOntoBaseline(draws[i], anchors, i)
		losses[i] = c.loss(draws[i], i)
	}
	if gain, stdErr := c.gain(e.losses, losses); gain > -2*stdErr { // moving one QoI can part it from the others
		e.draws, e.losses, e.anchors = draws, losses, anchors
	}
}

// moveOntoBaseline anchors the draws for case i in place.
func (c *comparison) moveOntoBaseline(draws *mat.Dense, anchors []int, i int) {
	if anchors != nil && c.baseline[i] != nil {
		mean, sd := moments(c.baseline[i])
		anchoring(draws, anchors, mean, sd).Apply(draws, c.admits(c.cases[i].b))
	}
}

// anchoring returns the map that gives some columns of the draws a mean and an sd.
func anchoring(draws *mat.Dense, anchors []int, mean, sd []float64) crossval.Stretch {
	own, ownSD := moments(draws)
	s := crossval.Stretch{From: own, To: slices.Clone(own), Factors: slices.Repeat([]float64{1}, len(own))}
	for _, j := range anchors {
		if factor := sd[j] / ownSD[j]; 0 < factor && factor < math.Inf(1) {
			s.To[j], s.Factors[j] = mean[j], factor
		}
	}
	return s
}

func moments(draws *mat.Dense) (mean, sd []float64) {
	return new(summary.Moments).Of(func() summary.Draws { return summary.Columns(draws) })
}

// setStretch finds the map that anchors and widens the way's draws, if they need one.
func (p *Posterior) setStretch() {
	s := &p.standing
	if s.Widening == nil && s.Anchored == nil {
		return
	}
	var mean, sd []float64
	if s.Anchored != nil {
		mean, sd = baselineMoments(p.model.fitted, p.observed)
	}
	if mean == nil {
		s.Anchored = nil
	}
	p.stretch = new(anchoring(p.pilot, s.Anchored, mean, sd))
	for j, factor := range s.Widening {
		p.stretch.Factors[j] *= factor
	}
}
