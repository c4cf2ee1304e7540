package optim

import (
	"cmp"
	"math"
)

// Cosine is a learning rate that rises linearly to Peak over Warmup steps, and
// then follows half a cosine down to Floor, which it reaches at step Steps.
type Cosine struct {
	Peak, Floor   float64
	Warmup, Steps int
}

// Rate returns the learning rate of a step, counted from 0.
func (c Cosine) Rate(step int) float64 {
	switch {
	case step < c.Warmup:
		return c.Peak * float64(step+1) / float64(c.Warmup)
	case step >= c.Steps:
		return c.Floor
	}
	done := float64(step-c.Warmup) / float64(c.Steps-c.Warmup)
	return c.Floor + (c.Peak-c.Floor)*(1+math.Cos(math.Pi*done))/2
}

// Plateau is a learning rate that falls whenever a loss stops improving. Its
// fields are its whole state.
type Plateau struct {
	// Rate is the current learning rate, and Floor the lowest it may become.
	Rate, Floor float64
	// Factor multiplies the rate on a plateau. Zero means ½.
	Factor float64
	// Patience is how many losses in a row without a new best make a plateau.
	// Zero means 10.
	Patience int

	// Best is the lowest of the Seen losses, and Stalled counts those since
	// then or since the last cut. Leave all three at zero to start.
	Best          float64
	Seen, Stalled int
}

// Observe takes the latest loss, usually on held-out data, and returns the rate
// to go on with. NaN is no improvement.
func (p *Plateau) Observe(loss float64) float64 {
	if p.Seen == 0 {
		p.Best = math.MaxFloat64
	}
	p.Seen++
	p.Stalled++
	if loss < p.Best {
		p.Best, p.Stalled = loss, 0
	}
	if p.Stalled >= cmp.Or(p.Patience, 10) {
		p.Rate, p.Stalled = max(p.Floor, p.Rate*cmp.Or(p.Factor, 0.5)), 0
	}
	return p.Rate
}
