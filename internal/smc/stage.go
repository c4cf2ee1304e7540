package smc

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// goals says when the particles have moved enough.
type goals struct {
	// A stage moves until its correlation is below these. What is left at t = 1
	// goes straight into the result, so that stage does more.
	correlation, last float64
	// accepted is the number of moves that all but one in a thousand particles make.
	// The slowest are often the first few of a new mode.
	accepted int
}

const (
	// unmixed is the correlation above which particles have not forgotten their places.
	unmixed = 0.4
	// fewestParents is the effective sample size below which a correlation means nothing.
	fewestParents = 4
	// poolMoves is the fewest steps that fill a waste-free pool.
	poolMoves = 4
)

// rejuvenate moves the particles, and returns the pool for the next stage.
func (p *Population) rejuvenate(ctx context.Context, s Settings, parents float64, r *rand.Rand) (stage Stage, pool *Points, err error) {
	goal, least, most := goals{unmixed, 0.1, 4}, 1, s.MaxMoves
	if s.WasteFree {
		goal, least = goals{0.6, 0.15, 0}, poolMoves
	}
	if p.t == 1 {
		goal.correlation, least, most = goal.last, 1, 4*most
	}
	if s.Moves > 0 {
		least, most = s.Moves, s.Moves
	}
	p.prepare()
	before, pool, accepted := new(Points).add(p.now), new(Points), make([]int, p.now.len())
	for stage.Moves < most {
		if err := p.step(ctx, r); err != nil {
			return stage, nil, fmt.Errorf("step %d: %w", stage.Moves, err)
		}
		stage.Moves++
		rate, stragglers := p.adapt(stage.Moves), 0
		stage.Acceptance += rate
		for i, moved := range p.moved {
			if moved {
				accepted[i]++
			}
			if accepted[i] < goal.accepted {
				stragglers++
			}
		}
		if s.Progress != nil {
			s.Progress(p.t, rate)
		}
		if s.WasteFree && p.t < 1 {
			pool.add(p.now)
		}
		// Measuring the correlation costs as much as a cheap step, so it is done ever less often.
		due := stage.Moves >= least && parents >= fewestParents && stage.Moves%(1+stage.Moves/10) == 0
		if stage.Moves == most || due && stragglers <= len(accepted)/1000 {
			if stage.Correlation = p.correlationWith(before); stage.Correlation <= goal.correlation {
				break
			}
		}
	}
	stage.Mixed = parents >= fewestParents && stage.Acceptance >= min(1, float64(goal.accepted)) && stage.Correlation <= unmixed
	stage.InverseTemperature, stage.StepSize = p.t, min(p.stepSize, 1)
	stage.Acceptance /= float64(stage.Moves)
	if !s.WasteFree {
		pool = p.now
	}
	return stage, pool, nil
}

// correlationWith returns what the particles remember of earlier places: the
// correlation of their log weights, the mean of their coordinates', or the largest
// of those less its sampling error, whichever is most.
func (c *chains) correlationWith(before *Points) float64 {
	n := c.now.len()
	then, now := make([]float64, n), make([]float64, n)
	correlation := func() float64 {
		if v := stat.Correlation(then, now, nil); !math.IsNaN(v) { // NaN if one is constant
			return v
		}
		return 0
	}
	coordinates := make([]float64, c.Dim)
	for j := range coordinates {
		for i := range n {
			then[i], now[i] = before.Z[i*c.Dim+j], c.now.Z[i*c.Dim+j]
		}
		coordinates[j] = correlation()
	}
	for i := range n {
		then[i], now[i] = c.t*before.logWeight(i), c.t*c.now.logWeight(i)
	}
	chance := (1 + math.Sqrt(2*math.Log(float64(c.Dim)))) / math.Sqrt(float64(n))
	return min(1, max(0, correlation(), stat.Mean(coordinates, nil), slices.Max(coordinates)-chance))
}
