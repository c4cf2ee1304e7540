package main

import "math"

// doubles lists the kernels on float64. Their Go twins in package kernel say what they do.
func doubles() []*loop {
	var all []*loop
	define := func(name string, body func(l *loop)) {
		l := &loop{name: name + "64Asm", double: true}
		body(l)
		all = append(all, l)
	}
	arithmetic(define)
	define("asinh", func(l *loop) {
		l.out(0, l.odd(l.in(1), 0x1p-7, func(x value) value {
			// Halving keeps the sum finite, and past 2²⁷ the root equals x. The sum is 2ⁿm with √½ ≤ m < √2.
			capped := l.do(atMost, l.num(1<<27), x)
			root := l.do(atLeast, l.do(sqrt, l.do(fma, capped, capped, l.num(1))), x)
			half := l.do(fma, l.num(0.5), x, l.do(mul, l.num(0.5), root))
			n := l.with(52, shiftRight, l.do(subInt, half, l.num(math.Sqrt2/4)))
			m := l.do(addInt, l.do(subInt, half, l.with(52, shiftLeft, n)), l.bits(1<<52))
			t := l.do(div, l.do(sub, m, l.num(1)), l.do(add, m, l.num(1)))
			series := l.horner(l.do(mul, t, t), 2.0/17, 2.0/15, 2.0/13, 2.0/11, 2.0/9, 2.0/7, 2.0/5, 2.0/3, 2)
			whole := l.do(sub, l.do(xor, n, l.num(1<<52)), l.num(1<<52))
			return l.do(fma, whole, l.num(math.Ln2), l.do(mul, t, series))
		}, 3.0/40, -1.0/6, 1))
	})
	define("bells", func(l *loop) {
		// eˣ = 2ⁿeʳ. The sum of n and rounder has the exponent of 2ⁿ in its low bits.
		const floor, rounder, ln2High = -40, 3<<51 + 1023, 0x1.62e42feep-1
		x := l.do(atLeast, l.num(floor), l.in(1))
		rounded := l.do(fma, x, l.num(math.Log2E), l.num(rounder))
		n := l.do(sub, rounded, l.num(rounder))
		r := l.do(fma, n, l.num(ln2High-math.Ln2), l.do(fma, n, l.num(-ln2High), x))
		var series []float64
		for k := 13.0; k > 0; k-- {
			series = append(series, 1/math.Gamma(k))
		}
		fourth := func(v value) value {
			v = l.do(mul, v, v)
			return l.do(mul, v, v)
		}
		e := l.do(mul, l.horner(r, series...), l.with(52, shiftLeft, rounded))
		e4 := fourth(e)
		l.out(0, l.do(fma, l.s(2), fourth(e4), l.do(fma, l.s(1), e4, l.do(mul, l.s(0), e))))
	})
	return all
}
