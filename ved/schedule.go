package ved

import "cmp"

// schedule is how the networks of one Fit are trained.
type schedule struct {
	epochs, batch, steps int // steps in an epoch
	rate                 float64
	usualRate            float64 // the rate when the settings give none
}

func newSchedule(c *corpus) schedule {
	s := c.settings
	p := schedule{batch: 128, usualRate: 0.01 * baseWidth / float64(c.width())}
	steps := 7000
	switch {
	case c.Shape != nil:
		p.batch, steps = 32, 1500
	case c.train < 2000:
		p.batch = 64
	case c.train >= manyPairs:
		p.batch, steps = 256, 14000
	}
	if s.Objective == Paper {
		p.usualRate = 5e-2
	}
	p.rate = cmp.Or(s.Rate, p.usualRate)
	p.batch = min(cmp.Or(s.BatchSize, p.batch), c.train)
	p.steps = ceilDiv(c.train, p.batch)
	p.epochs = cmp.Or(s.Epochs, min(max(steps/p.steps, 15), 400))
	return p
}

// patience is the number of epochs without a new best that ends a run.
func (p schedule) patience() int { return min(max(8, p.epochs/6), 60) }

// weightDecay makes a weight forget over about ten epochs at the highest rate,
// so that it restrains a network more when there are fewer pairs.
func (p schedule) weightDecay() float64 {
	return min(1/(10*float64(p.steps)), 0.005) / p.rate
}
