package main

import "math"

// grids lists the kernels that run over the rows of a block. Their Go twins in
// package kernel say what they do, and name the streams in the same order.
func grids() []*loop {
	var all []*loop
	define := func(name string, body func(l *loop)) {
		l := &loop{name: name + "Asm", grid: true}
		body(l)
		all = append(all, l)
	}
	define("gridAdd", func(l *loop) { l.out(0, l.do(fma, l.s(0), l.in(1), l.in(0))) })
	define("gridMul", func(l *loop) { l.out(0, l.do(mul, l.do(mul, l.s(0), l.in(1)), l.in(2))) })
	define("gridAddProduct", func(l *loop) { l.out(0, l.do(fma, l.do(mul, l.s(0), l.in(1)), l.in(2), l.in(0))) })
	define("gridMax", func(l *loop) { l.out(0, l.do(atLeast, l.in(0), l.in(1))) })
	define("gridExp", func(l *loop) {
		share := l.quickExp(l.do(sub, l.in(0), l.in(2)))
		l.out(0, share)
		l.out(1, l.do(add, l.in(1), share))
	})
	define("gridBoundedExp", func(l *loop) { l.out(0, l.exp(l.clamp(l.in(0), l.s(0)))) })
	define("gridNormalise", func(l *loop) { l.out(0, l.do(atLeast, l.s(0), l.do(div, l.in(0), l.in(1)))) })
	define("gridAddLog", func(l *loop) { l.out(0, l.do(add, l.in(0), l.wholeLog(l.in(1)))) })
	define("standardise", func(l *loop) {
		logSD := l.clamp(l.in(5), l.s(0))
		l.out(2, l.do(sub, l.in(2), logSD))
		precision := l.quickExp(l.negate(logSD))
		l.out(0, precision)
		l.out(1, l.do(mul, l.do(sub, l.in(3), l.in(4)), precision))
	})
	define("stretch", func(l *loop) {
		dot, length := l.in(1), l.in(2)
		along := l.do(div, dot, length)
		l.out(1, along)
		l.out(0, l.do(fma, l.num(0.5), l.do(sub, l.do(mul, along, dot), l.wholeLog(length)), l.in(0)))
	})
	define("stretchSlopes", func(l *loop) {
		v, along := l.in(3), l.in(4)
		pull := l.do(sub, l.in(2), l.do(mul, along, v))
		l.out(0, pull)
		l.out(1, l.do(mul, l.in(6), l.do(sub, l.do(mul, along, pull), l.do(div, v, l.in(5)))))
	})
	define("weigh", func(l *loop) {
		g, posterior := l.in(2), l.in(3)
		l.out(0, l.do(and, l.do(mul, g, posterior), l.do(greater, posterior, l.s(0))))
		l.out(1, l.do(mul, g, l.do(sub, posterior, l.in(4))))
	})
	define("gaussianSlopes", func(l *loop) {
		weight := l.in(6)
		pull := l.do(mul, weight, l.in(2))
		l.out(0, l.do(mul, pull, l.in(4)))
		push, logSD := l.do(sub, l.do(mul, pull, l.in(3)), weight), l.in(5)
		excess := l.do(sub, logSD, l.clamp(logSD, l.s(0)))
		outward := l.do(greater, l.num(0), l.do(mul, push, excess))
		l.out(1, l.do(xor, push, l.do(and, push, outward)))
	})
	define("intervalMass", (*loop).intervalMass)
	return all
}

// scaledTail returns e^(x²/2)·(1 − Φ(x)) for x ≥ 0, by a minimax fit in 4/(4 + x).
func (l *loop) scaledTail(x value) value {
	t := l.do(div, l.num(4), l.do(add, x, l.num(4)))
	return l.do(mul, t, l.horner(l.do(sub, t, l.num(0.5)),
		0.0197817499, 0.00814172246, -0.0498739372, -0.0555578012, 0.0600733564,
		0.241572885, 0.373054595, 0.387137908, 0.303948191, 0.18882128))
}

// intervalMass follows its twin, but finds both the wide and the narrow case.
func (l *loop) intervalMass() {
	const farthest, logRoot2Pi = 1e9, 0.9189385332046727
	precision := l.quickExp(l.negate(l.clamp(l.in(6), l.s(0))))
	lo, hi, mean := l.in(3), l.in(4), l.in(5)
	w := l.do(atMost, l.num(2*farthest), l.do(atLeast, l.num(1e-30), l.do(mul, l.do(sub, hi, lo), precision)))
	a := l.clamp(l.do(mul, l.do(sub, lo, mean), precision), l.num(farthest))
	b := l.clamp(l.do(mul, l.do(sub, hi, mean), precision), l.num(farthest))
	twice := l.do(add, a, b)
	mirrored := l.do(and, twice, l.bits(1<<31))
	precision = l.do(xor, precision, mirrored)
	c := l.do(mul, l.num(0.5), l.do(xor, twice, mirrored))
	near := l.do(atLeast, a, l.negate(b))
	farTail := l.scaledTail(l.do(atLeast, b, l.negate(a)))
	x := l.do(mul, w, c)
	ratio := l.quickExp(l.negate(x))
	farTail = l.do(mul, farTail, ratio)

	inside := l.do(atMost, l.num(0), near)
	beyond := l.do(sub, near, inside)
	height := l.quickExp(l.do(mul, l.do(mul, l.num(-0.5), inside), inside))
	nearTail := l.scaledTail(l.do(sub, beyond, inside))
	mass := l.choose(l.do(greater, beyond, l.num(0)), l.do(sub, nearTail, farTail),
		l.do(sub, l.num(1), l.do(mul, height, l.do(add, nearTail, farTail))))
	atNear := l.do(div, l.do(mul, height, l.num(1/(math.Sqrt2*math.SqrtPi))), mass)
	atFar := l.do(mul, atNear, ratio)
	dMean := l.do(sub, atNear, atFar)
	dLogSD := l.do(sub, l.do(mul, near, dMean), l.do(mul, w, atFar))

	narrow := l.do(greater, l.num(0.5), l.do(add, w, x))
	logMass := l.log(l.choose(narrow, w, mass))
	cc, ww, xx := l.do(mul, c, c), l.do(mul, w, w), l.do(mul, x, x)
	second := l.do(fma, ww, l.do(fma, ww, l.num(-2), l.do(mul, xx, l.num(4))), l.do(mul, xx, xx))
	series := l.do(fma, second, l.num(-1.0/2880), l.do(fma, l.do(sub, xx, ww), l.num(1.0/24), l.num(-logRoot2Pi)))
	exponent := l.choose(narrow, l.do(fma, cc, l.num(-0.5), series), l.do(mul, l.do(mul, l.num(-0.5), beyond), beyond))
	l.out(0, l.do(add, l.in(0), l.do(add, logMass, exponent)))
	shrink := l.do(fma, ww, l.do(fma, l.do(fma, ww, l.num(2), xx), l.num(1.0/720), l.num(-1.0/12)), l.num(1))
	l.out(1, l.do(mul, precision, l.choose(narrow, l.do(mul, c, shrink), dMean)))
	// ln σ moves c and w together, and the mass depends on it only through them.
	byWidth := l.do(fma, second, l.num(-1.0/720), l.do(fma, l.do(sub, xx, ww), l.num(1.0/12), l.num(1)))
	l.out(2, l.choose(narrow, l.do(sub, l.do(mul, cc, shrink), byWidth), dLogSD))
}
