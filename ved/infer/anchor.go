package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// anchors reports whether ways are anchored to the baseline. With a known noise that is exact for a linear
// QoI, and a flexible way that wins on the others can be far worse there. With all inputs it seldom is.
func (m *Model) anchors() bool {
	_, count := m.Dims()
	return (*ensemble.Model)(m.columns).Record().Reading.Known != nil && m.record.Inputs == nil && count <= mostCompared && m.stretches()
}

// anchor gives a way the baseline's mean and sd for each QoI on which it does not clearly beat that.
func (c *comparison) anchor(e *entry) {
	const tolerated = 1.1 // times the baseline's mean square error, which the score may forgive
	base := c.entries[0]
	if !c.anchors() || e == base || e.out != nil || base.out != nil || base.Name != ways[0].Name {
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
		var l line
		l.mean, l.sd = summary.Columns(c.baseline[i]).Moments()
		stretch, _ := l.anchoring(draws, anchors)
		stretch.Apply(draws, c.admits(c.cases[i].b))
	}
}

// setStretch finds the map that anchors and widens the way's draws, if they need one.
func (p *Posterior) setStretch(l line) {
	if !p.model.anchors() || l.mean == nil {
		l, p.standing.Anchored = line{}, nil
	}
	if l.pinned == nil && p.standing.Anchored == nil && p.standing.Widening == nil {
		return
	}
	stretch, moves := l.anchoring(p.pilot, p.standing.Anchored)
	for j, factor := range p.standing.Widening {
		stretch.Factors[j], moves = stretch.Factors[j]*factor, true
	}
	if moves {
		p.stretch = &stretch
	}
}
