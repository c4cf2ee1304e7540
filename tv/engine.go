package tv

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// engine runs ADMM on one problem in each of its lanes. K is D, with the identity
// below it if pixels are constrained. ADMM's z ≈ Ky and scaled multiplier u are
// kept as their sum v, from which a clamp recovers both.
//
// The passes work a row at a time, so that their temporaries stay in cache.
type engine[T float] struct {
	arithmetic[T]
	survey         *survey
	lanes          []lane
	height, stride int // stride is the length of a row of an image
	constrained    bool

	y, v     []T
	descent  []T // Aᵀ(data − Ay), kept up to date without products of its own
	residual []T // of the least-squares step: descent + ρKᵀ(z − u − Ky)
	search   []T // the conjugate-gradient direction
	work     []T

	spectrum, laplacian []T // of AᵀA and KᵀK

	// Rows of the split variables, and of images.
	d, z, u, oldZ, oldU []T
	aboveD, aboveU      []T // the vertical block of the row before
	first, second       []T
	sums                sums
	coefficient         coefficients[T]
	plus, minus, inf    [Lanes]T
}

// sums are the inner products of an iteration.
type sums struct {
	preconditioned, slope, curvature                 [Lanes]float64
	residualChange, change, zChange, uChange         [Lanes]float64
	primal, differences, dual, multipliers, residual [Lanes]float64
}

func (s *sums) clear() { *s = sums{} }

type coefficients[T float] struct {
	penalty, negativePenalty, momentum, step, descentStep [Lanes]T
	relaxation, rescale, floor                            [Lanes]T
	before, after                                         interval[T]
}

type interval[T float] struct{ lo, hi [Lanes]T }

func (e *engine[T]) init(s *Solver, v *survey, count int, a arithmetic[T]) {
	*e = engine[T]{arithmetic: a, survey: v, lanes: make([]lane, count),
		height: s.height, stride: s.width * count, constrained: s.settings.NonNegative}
	allocate := func(rows int, vectors ...*[]T) {
		for _, x := range vectors {
			*x = make([]T, rows*e.stride)
		}
	}
	allocate(s.height, &e.y, &e.descent, &e.residual, &e.search, &e.work)
	allocate(s.height*s.blocks(), &e.v)
	allocate(s.blocks(), &e.d, &e.z, &e.u, &e.oldZ, &e.oldU)
	allocate(1, &e.aboveD, &e.aboveU, &e.first, &e.second)
	laplacian := laplacianSpectrum(s.height, s.width)
	if e.constrained {
		floats.AddConst(1, laplacian)
	}
	e.spectrum, e.laplacian = a.arrange(v.spectrum), a.arrange(laplacian)
	for l := range Lanes {
		e.plus[l], e.minus[l], e.inf[l] = 1, -1, T(math.Inf(1))
	}
}

// iterate takes one conjugate-gradient step in every running lane, and an ADMM
// step in those whose least-squares problem is then solved well enough.
func (e *engine[T]) iterate() {
	c, sums, gain := &e.coefficient, &e.sums, e.survey.gain*e.survey.gain
	sums.clear()
	for l := range e.lanes {
		c.penalty[l] = T(e.lanes[l].penalty)
	}
	copy(e.work, e.residual)
	e.divideSpectrum(e.work, e.spectrum, e.laplacian, &c.penalty)
	for i := range e.height {
		e.addDot(&sums.preconditioned, e.row(e.residual, i), e.row(e.work, i))
	}
	for l := range e.lanes {
		c.momentum[l] = T(e.lanes[l].momentum(sums.preconditioned[l]))
		c.penalty[l] *= T(gain) // as work is about to hold AᵀA·search unscaled
	}
	e.combine(e.search, e.work, e.search, &c.momentum)
	e.normal(e.work, e.search)
	e.measureDirection()
	for l := range e.lanes {
		lane := &e.lanes[l]
		c.before.lo[l], c.before.hi[l] = T(-lane.threshold), T(lane.threshold)
		step, relaxation, rescale := lane.plan(sums.slope[l], sums.curvature[l]/gain,
			sums.residualChange[l]/gain, sums.change[l]/(gain*gain))
		c.step[l], c.descentStep[l], c.relaxation[l], c.rescale[l] = T(step), T(-step/gain), T(relaxation), T(rescale)
		c.after.lo[l], c.after.hi[l] = T(-lane.threshold), T(lane.threshold)
		c.negativePenalty[l], c.floor[l] = T(-lane.penalty), T(lane.floor)
	}
	e.advance()
	for l := range e.lanes {
		e.lanes[l].judge(sums, l)
	}
}

// measureDirection takes the inner products of the search direction p and the
// residual with each other and with q = (AᵀA + ρKᵀK)p.
func (e *engine[T]) measureDirection() {
	clear(e.aboveD)
	for i := range e.height {
		p, r, q := e.row(e.search, i), e.row(e.residual, i), e.first
		e.differences(e.d, e.search, i)
		e.transpose(q, e.d, e.aboveD)
		e.combine(q, e.row(e.work, i), q, &e.coefficient.penalty)
		e.addDot(&e.sums.slope, r, p)
		e.addDot(&e.sums.curvature, p, q)
		e.addDot(&e.sums.residualChange, r, q)
		e.addDot(&e.sums.change, q, q)
	}
}

// advance moves y along the search direction, updates v, and measures the residuals.
func (e *engine[T]) advance() {
	c, d, z, u := &e.coefficient, e.d, e.z, e.u
	move := func(i int) { e.combine(e.row(e.y, i), e.row(e.y, i), e.row(e.search, i), &c.step) }
	clear(e.aboveD)
	clear(e.aboveU)
	move(0)
	for i := range e.height {
		if i+1 < e.height {
			move(i + 1)
		}
		v := e.v[i*len(d):][:len(d)]
		e.differences(d, e.y, i)
		e.addDot(&e.sums.differences, d[:2*e.stride], d[:2*e.stride])
		e.split(e.oldZ, e.oldU, v, &c.before)
		e.combine(v, e.oldZ, e.oldU, &c.rescale)
		e.combine(z, d, e.oldZ, &e.minus)
		e.combine(v, v, z, &c.relaxation)
		e.split(z, u, v, &c.after)
		e.subtract(&e.sums.zChange, e.oldZ, z)
		e.subtract(&e.sums.uChange, e.oldU, u)
		e.subtract(&e.sums.primal, d, z)

		descent, residual, dual := e.row(e.descent, i), e.row(e.residual, i), e.first
		e.combine(descent, descent, e.row(e.work, i), &c.descentStep)
		e.transpose(dual, u, e.aboveU)
		e.addDot(&e.sums.multipliers, dual, dual)
		e.combine(dual, descent, dual, &c.negativePenalty)
		e.addDot(&e.sums.dual, dual, dual)
		e.transpose(e.second, d, e.aboveD)
		e.combine(residual, dual, e.second, &c.negativePenalty)
		e.addDot(&e.sums.residual, residual, residual)
	}
}

// subtract takes y from x, and adds the squared norm of what is left to sum.
func (e *engine[T]) subtract(sum *[Lanes]float64, x, y []T) {
	e.combine(x, x, y, &e.minus)
	e.addDot(sum, x, x)
}

func (e *engine[T]) row(image []T, i int) []T { return image[i*e.stride:][:e.stride] }

// split shrinks the differences in v, and projects its pixels onto their bound.
func (e *engine[T]) split(z, u, v []T, threshold *interval[T]) {
	n := 2 * e.stride
	e.clamp(u[:n], v[:n], &threshold.lo, &threshold.hi)
	e.combine(z[:n], v[:n], u[:n], &e.minus)
	if e.constrained {
		e.clamp(z[n:], v[n:], &e.coefficient.floor, &e.inf)
		e.combine(u[n:], v[n:], z[n:], &e.minus)
	}
}

// differences sets dst to row i of K·image. Differences past an edge are zero.
func (e *engine[T]) differences(dst, image []T, i int) {
	row, pixel := e.row(image, i), len(e.lanes)
	last := e.stride - pixel
	e.combine(dst[:last], row[pixel:], row[:last], &e.minus)
	clear(dst[last:e.stride])
	e.combine(e.row(dst, 1), e.row(image, min(i+1, e.height-1)), row, &e.minus)
	copy(dst[2*e.stride:], row)
}

// transpose sets dst to a row of Kᵀx, given that row of x, and updates above.
func (e *engine[T]) transpose(dst, x, above []T) {
	pixel := len(e.lanes)
	e.combine(dst, above, e.row(x, 1), &e.minus)
	e.combine(dst, dst, e.row(x, 0), &e.minus)
	e.combine(dst[pixel:], dst[pixel:], x[:e.stride-pixel], &e.plus)
	if e.constrained {
		e.combine(dst, dst, e.row(x, 2), &e.plus)
	}
	copy(above, e.row(x, 1))
}
