package tv

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A continuation solves one problem for a sequence of weights, each from the
// solution for the last.
type continuation struct {
	problem
	ctx             context.Context
	lane            *control
	vectors         vectors
	wait            func() error // returns when the lane has stopped
	singlePrecision bool         // the lane is float32
	tighter         float64      // a tolerance, or zero

	y            []float64 // the latest solution
	latestWeight float64   // its weight
	flat         bool      // it is zero, found without the lane
	loaded       bool      // the lane holds this continuation's vectors
	from         *Result
	startDescent []float64 // the descent at the start, if known
	iterations   int
	unconverged  bool // some solve did not converge
}

// start says where the first solve begins; nil means at the flat image.
func (t *continuation) start(from *Result) {
	t.from, t.y = from, make([]float64, t.pixels())
	if from == nil {
		return
	}
	t.y = t.standardise(from.Image)
	if !(floats.Norm(t.y, math.Inf(1)) < 1e8) {
		t.start(nil) // a start so far off is no help, and could overflow
	}
}

func (t *continuation) load(lambda float64) {
	l := t.lane
	*l = control{stale: true, penalty: firstPenalty, floor: -t.offset / t.unit}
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
	if t.startDescent == nil {
		t.startDescent = t.descent(t.residual(t.y))
	}
	t.vectors.load(t.y, v, t.startDescent)
	t.loaded, t.startDescent = true, nil
}

// shiftPixels adds by to the entries of v that stand for constrained pixels.
func (t *continuation) shiftPixels(v []float64, by float64) {
	if !t.settings.NonNegative {
		return
	}
	for i := 2 * t.width; i < len(v); i += 3 * t.width {
		floats.AddConst(by, v[i:i+t.width])
	}
}

// solve sets y to the minimiser for the given weight.
func (t *continuation) solve(weight float64) error {
	lambda := t.lambda(weight)
	t.latestWeight = weight
	t.flat = t.isFlat(lambda)
	if t.flat {
		clear(t.y)
		t.from, t.startDescent = nil, nil
		return t.ctx.Err()
	}
	if !t.loaded {
		t.load(lambda)
	}
	t.lane.begin(lambda, t.stoppingRule(lambda))
	return t.iterate()
}

// tolerance is that of the settings, unless the job has asked for a tighter one.
func (t *continuation) tolerance() float64 {
	if t.tighter > 0 {
		return min(t.tighter, t.settings.Tolerance)
	}
	return t.settings.Tolerance
}

func (t *continuation) stoppingRule(lambda float64) stoppingRule {
	tolerance := t.tolerance()
	// The floor of the dual residual is at rounding level, unless there is no
	// multiplier to compare it with.
	size, share := math.Sqrt(float64(t.pixels())), 1e-4
	if lambda > 0 {
		share = min(share, 1e-14/tolerance)
	}
	rule := stoppingRule{tolerance: tolerance, enough: t.settings.Tolerance, limit: t.settings.MaxIterations, patience: 5000,
		primalFloor: 1e-2 * size / t.norm, dualFloor: share * size * t.norm}
	if t.singlePrecision {
		rule.patience = 200
	}
	return rule
}

func (t *continuation) iterate() error {
	l, before := t.lane, t.lane.iterations
	if err := t.wait(); err != nil {
		return err
	}
	t.iterations += l.iterations - before
	t.vectors.image(t.y)
	switch {
	case l.converged():
	case t.singlePrecision && !l.exhausted():
		return errPrecision
	case !isFinite(l.primal + l.dual):
		return errNotFinite
	default:
		t.unconverged = true
	}
	return nil
}

// confirm replaces the lane's descent, in which rounding errors have built up, and
// iterates until the residuals hold with a fresh one. It returns data − Ay.
func (t *continuation) confirm() ([]float64, error) {
	const attempts = 10
	for attempt := 0; ; attempt++ {
		residual, l := t.residual(t.y), t.lane
		if t.flat || !l.converged() {
			return residual, nil
		}
		t.vectors.load(nil, nil, t.descent(residual))
		before := l.iterations
		l.stale, l.running = true, true
		if attempt == attempts {
			l.limit = max(1, before) // only measure
		}
		if err := t.iterate(); err != nil {
			return nil, err
		}
		if l.iterations == before {
			if t.singlePrecision && attempt == attempts && !l.converged() {
				return nil, errPrecision
			}
			return residual, nil
		}
	}
}

// result returns the latest solution in the user's units.
func (t *continuation) result() (Result, error) {
	residual, err := t.confirm()
	if err != nil {
		return Result{}, err
	}
	r := Result{Image: make([]float64, len(t.y)), Weight: t.latestWeight, Converged: !t.unconverged, Iterations: t.iterations}
	if !t.flat {
		l := t.lane
		r.PrimalResidual, r.DualResidual, r.penalty = l.primal, l.dual, l.penalty
		r.split = make([]float64, len(t.y)*t.blocks())
		t.vectors.splitVariables(r.split)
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
		residual = t.residual(t.standardise(r.Image))
	}
	variation := 0.0
	t.eachDifference(t.differences(r.Image), func(d *float64) { variation += math.Abs(*d) })
	r.Misfit = t.scale * floats.Norm(residual, 2)
	r.Objective = r.Misfit*r.Misfit + r.Weight*variation
	return r, nil
}
