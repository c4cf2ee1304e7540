package tv

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// task is a problem in the lane that solves it. Each solve starts from the last.
type task struct {
	problem
	ctx    context.Context
	lane   *lane
	state  state
	wait   func() error // returns when the lane has stopped
	coarse bool         // the lane is float32

	y          []float64 // the latest solution
	current    float64   // its weight
	flat       bool      // it is zero, found without the lane
	loaded     bool      // the lane holds this task's vectors
	from       *Result
	pull       []float64 // the descent at the start, if known
	iterations int
	missed     bool // some solve did not converge
}

// start says where the first solve begins; nil means at the flat image.
func (t *task) start(from *Result) {
	t.from, t.y = from, make([]float64, t.pixels())
	if from != nil {
		// A start so far off is no help, and could overflow.
		if t.y = t.reduce(from.Image); !(floats.Norm(t.y, math.Inf(1)) < 1e8) {
			t.start(nil)
		}
	}
}

func (t *task) load(lambda float64) {
	l := t.lane
	*l = lane{stale: true, penalty: firstPenalty, floor: -t.offset / t.unit}
	v := t.differences(t.y)
	switch from := t.from; {
	case lambda == 0 && !t.settings.NonNegative:
		l.penalty = 0
	case from != nil && len(from.split) == len(v) && from.penalty > 0 && t.lambda(from.Weight) < 1e8:
		floats.ScaleTo(v, 1/t.unit, from.split)
		t.shiftPixels(v, l.floor)
		l.penalty, l.threshold = from.penalty, t.lambda(from.Weight)/from.penalty
	default:
		l.threshold = lambda / l.penalty
		t.eachDifference(v, func(d *float64) {
			if *d != 0 {
				*d += math.Copysign(l.threshold, *d)
			}
		})
	}
	l.wantedPenalty = l.penalty
	if t.pull == nil {
		t.pull = t.descent(t.residual(t.y))
	}
	t.state.load(t.y, v, t.pull)
	t.loaded, t.pull = true, nil
}

// shiftPixels adds by to the entries of v that stand for constrained pixels.
func (t *task) shiftPixels(v []float64, by float64) {
	for i := 2 * t.width; i < len(v) && t.settings.NonNegative; i += 3 * t.width {
		floats.AddConst(by, v[i:i+t.width])
	}
}

// solve sets y to the minimiser for the given weight.
func (t *task) solve(weight float64) error {
	lambda, tolerance := t.lambda(weight), t.settings.Tolerance
	t.current = weight
	if t.flat = t.isFlat(lambda); t.flat {
		clear(t.y)
		t.from, t.pull = nil, nil
		return t.ctx.Err()
	}
	if !t.loaded {
		t.load(lambda)
	}
	// The floor of the dual residual is at rounding level, unless there is no
	// multiplier to compare it with.
	size, share := math.Sqrt(float64(t.pixels())), 1e-4
	if lambda > 0 {
		share = min(share, 1e-14/tolerance)
	}
	g := goal{lambda: lambda, tolerance: tolerance, limit: t.settings.MaxIterations, patience: 5000,
		primalFloor: 1e-2 * size / t.norm, dualFloor: share * size * t.norm}
	if t.coarse {
		g.patience = 200
	}
	t.lane.aim(g)
	return t.iterate()
}

func (t *task) iterate() error {
	l, before := t.lane, t.lane.iterations
	if err := t.wait(); err != nil {
		return err
	}
	t.iterations += l.iterations - before
	t.state.image(t.y)
	switch {
	case l.converged():
	case t.coarse && !l.exhausted():
		return errPrecision
	case !isFinite(l.primal + l.dual):
		return errNotFinite
	default:
		t.missed = true
	}
	return nil
}

// confirm replaces the lane's descent, in which rounding errors have built up, and
// iterates until the residuals hold with a fresh one. It returns data − Ay.
func (t *task) confirm() ([]float64, error) {
	const attempts = 10
	for attempt := 0; ; attempt++ {
		residual, l := t.residual(t.y), t.lane
		if t.flat || !l.converged() {
			return residual, nil
		}
		t.state.load(nil, nil, t.descent(residual))
		before := l.iterations
		l.stale, l.running = true, true
		if attempt == attempts {
			l.limit = max(1, before) // only measure
		}
		if err := t.iterate(); err != nil {
			return nil, err
		}
		if l.iterations == before {
			if t.coarse && attempt == attempts && !l.converged() {
				return nil, errPrecision
			}
			return residual, nil
		}
	}
}

// result returns the latest solution in the user's units.
func (t *task) result() (Result, error) {
	residual, err := t.confirm()
	if err != nil {
		return Result{}, err
	}
	r := Result{Image: make([]float64, len(t.y)), Weight: t.current, Converged: !t.missed, Iterations: t.iterations}
	if !t.flat {
		l := t.lane
		r.PrimalResidual, r.DualResidual, r.penalty = l.primal, l.dual, l.penalty
		r.split = make([]float64, len(t.y)*t.blocks())
		t.state.splitVariables(r.split)
		t.shiftPixels(r.split, -l.floor)
		floats.Scale(t.unit, r.split)
	}
	for i, v := range t.y {
		r.Image[i] = t.offset + t.unit*v
		if t.settings.NonNegative {
			r.Image[i] = max(0, r.Image[i])
		}
	}
	if t.settings.NonNegative {
		residual = t.residual(t.reduce(r.Image))
	}
	variation := 0.0
	t.eachDifference(t.differences(r.Image), func(d *float64) { variation += math.Abs(*d) })
	r.Misfit = t.scale * floats.Norm(residual, 2)
	r.Objective = r.Misfit*r.Misfit + r.Weight*variation
	return r, nil
}
