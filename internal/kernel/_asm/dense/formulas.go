package main

import "math"

// horner evaluates a polynomial given from its highest coefficient down.
func (l *loop) horner(x value, coefficients ...float64) value {
	p := l.num(coefficients[0])
	for _, c := range coefficients[1:] {
		p = l.do(fma, p, x, l.num(c))
	}
	return p
}

// exp uses eˣ = 2ⁿeʳ with |r| ≤ ½ ln 2. Applying 2ⁿ in two halves lets the
// result overflow and underflow as it should.
func (l *loop) exp(x value) value {
	const ln2High = 355.0 / 512
	x = l.do(atMost, l.num(89), l.do(atLeast, l.num(-104), x))
	n := l.do(toInt, l.do(mul, x, l.num(math.Log2E)))
	whole := l.do(toFloat, n)
	r := l.do(fma, whole, l.num(ln2High-math.Ln2), l.do(fma, whole, l.num(-ln2High), x))
	p := l.horner(r, 1.0/720, 1.0/120, 1.0/24, 1.0/6, 1.0/2, 1, 1)
	half := l.with(1, shiftRight, n)
	for _, part := range []value{half, l.do(subInt, n, half)} {
		p = l.do(mul, p, l.with(23, shiftLeft, l.do(addInt, part, l.bits(127))))
	}
	return p
}

// quickExp is eˣ = 2ⁿ2ʳ for x ≤ 88, with a minimax fit of 2ʳ. Its relative
// error is about 10⁻⁷ + 2·10⁻⁸|x|, and it is zero from −88 down.
func (l *loop) quickExp(x value) value {
	const rounder = 3<<22 + 127 // adding it leaves n's exponent field in the low bits
	x = l.do(atLeast, l.num(-88), x)
	rounded := l.do(fma, x, l.num(math.Log2E), l.num(rounder))
	r := l.do(fma, x, l.num(math.Log2E), l.do(sub, l.num(rounder), rounded))
	p := l.horner(r, 0.00132647499, 0.00967152063, 0.0555073376, 0.24022242, 0.693146978, 1)
	return l.do(mul, p, l.with(23, shiftLeft, rounded))
}

// log uses x = 2ⁿm with √½ ≤ m < √2 and ln m = 2 atanh((m−1)/(m+1)). It holds
// for positive, normal x.
func (l *loop) log(x value) value {
	n := l.with(23, shiftRight, l.do(subInt, x, l.num(math.Sqrt2/2)))
	m := l.do(subInt, x, l.with(23, shiftLeft, n))
	t := l.do(div, l.do(sub, m, l.num(1)), l.do(add, m, l.num(1)))
	series := l.horner(l.do(mul, t, t), 2.0/9, 2.0/7, 2.0/5, 2.0/3, 2)
	return l.do(fma, l.do(toFloat, n), l.num(math.Ln2), l.do(mul, t, series))
}

// wholeLog is log with ln 0 = −∞, and NaN for what is not finite.
func (l *loop) wholeLog(x value) value {
	atZero := l.do(and, l.do(greater, l.num(0x1p-126), x), l.num(math.Inf(-1)))
	return l.do(add, l.do(add, atZero, l.do(sub, x, x)), l.log(x))
}

func (l *loop) sigmoid(x value) value {
	return l.do(div, l.num(1), l.do(add, l.num(1), l.quickExp(l.do(atMost, l.num(88), l.negate(x)))))
}

// odd evaluates an odd function: by far(|x|) away from zero, where that does
// not cancel, and else as x times a polynomial in x².
func (l *loop) odd(x value, near float64, far func(size value) value, series ...float64) value {
	sign := l.do(and, x, l.signBit())
	size := l.do(xor, x, sign)
	outer := far(size)
	inner := l.do(mul, size, l.horner(l.do(mul, size, size), series...))
	return l.do(xor, l.choose(l.do(greater, size, l.num(near)), outer, inner), sign)
}

// arithmetic defines the kernels that serve both precisions.
func arithmetic(define func(name string, body func(l *loop))) {
	define("combine", func(l *loop) { l.out(0, l.do(fma, l.s(0), l.in(1), l.do(mul, l.s(1), l.in(2)))) })
	define("affine", func(l *loop) { l.out(0, l.do(fma, l.s(0), l.in(1), l.s(1))) })
	define("mul", func(l *loop) { l.out(0, l.do(mul, l.in(1), l.in(2))) })
	define("addProduct", func(l *loop) { l.out(0, l.do(fma, l.in(1), l.in(2), l.in(0))) })
}

// loops lists the kernels. Their Go twins in package kernel say what they do.
func loops() []*loop {
	var all []*loop
	define := func(name string, body func(l *loop)) {
		l := &loop{name: name + "Asm"}
		body(l)
		all = append(all, l)
	}
	arithmetic(define)
	define("sum", func(l *loop) { l.do(total, l.in(0)) })
	define("sumSquares", func(l *loop) {
		x := l.in(0)
		l.do(total, l.do(mul, x, x))
	})
	define("relu", func(l *loop) { l.out(0, l.do(atLeast, l.num(0), l.in(1))) })
	define("gate", func(l *loop) { l.out(0, l.do(and, l.in(1), l.do(greater, l.in(2), l.num(0)))) })
	define("exp", func(l *loop) { l.out(0, l.exp(l.in(1))) })
	define("silu", func(l *loop) {
		x := l.in(2)
		s := l.sigmoid(x)
		y := l.do(mul, x, s)
		l.out(0, y)
		l.out(1, l.do(fma, y, l.do(sub, l.num(1), s), s))
	})
	define("tanh", func(l *loop) {
		l.out(0, l.odd(l.in(1), 0.125, func(x value) value {
			return l.do(sub, l.num(1), l.do(div, l.num(2), l.do(add, l.exp(l.do(add, x, x)), l.num(1))))
		}, 2.0/15, -1.0/3, 1))
	})
	define("asinh", func(l *loop) {
		l.out(0, l.odd(l.in(1), 0.125, func(x value) value {
			// Halving keeps the sum finite, and past 2¹³ the root equals x.
			capped := l.do(atMost, l.num(1<<13), x)
			root := l.do(atLeast, l.do(sqrt, l.do(fma, capped, capped, l.num(1))), x)
			y := l.do(add, l.log(l.do(fma, l.num(0.5), x, l.do(mul, l.num(0.5), root))), l.num(math.Ln2))
			return l.do(add, y, l.do(and, x, l.do(greater, x, l.num(math.MaxFloat32))))
		}, 3.0/40, -1.0/6, 1))
	})
	define("asinhSlope", func(l *loop) {
		x := l.in(1)
		l.out(0, l.do(div, l.num(1), l.do(sqrt, l.do(fma, x, x, l.num(1)))))
	})
	define("boxMuller", func(l *loop) {
		first := l.in(0)
		u := l.do(fma, l.do(toFloat, l.do(and, first, l.bits(1<<31-1))), l.num(0x1p-31), l.num(0x1p-32))
		radius := l.do(sqrt, l.do(atLeast, l.num(0), l.do(mul, l.num(-2), l.log(u))))
		radius = l.do(xor, radius, l.do(and, first, l.bits(1<<31)))
		angle := l.do(mul, l.do(toFloat, l.in(1)), l.num(math.Pi*0x1p-32))
		square := l.do(mul, angle, angle)
		l.out(0, l.do(mul, radius, l.horner(square, -1.0/3628800, 1.0/40320, -1.0/720, 1.0/24, -0.5, 1)))
		l.out(1, l.do(mul, l.do(mul, radius, angle), l.horner(square, -1.0/39916800, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6, 1)))
	})
	define("adam", func(l *loop) {
		g := l.do(mul, l.s(7), l.in(3))
		m := l.do(fma, l.s(0), l.in(1), l.do(mul, l.s(1), g))
		v := l.do(fma, l.s(2), l.in(2), l.do(mul, l.do(mul, l.s(3), g), g))
		l.out(1, m)
		l.out(2, v)
		move := l.do(div, l.do(mul, l.s(4), m), l.do(add, l.do(sqrt, v), l.s(5)))
		l.out(0, l.do(fma, l.s(6), l.in(0), move))
	})
	return all
}
