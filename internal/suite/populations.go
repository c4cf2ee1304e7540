package suite

import "math"

// sir observes how many of 1,000 people are infected on every 17th day. x: the rates of contact and recovery.
func sir() Problem {
	return Problem{Name: "sir", Inputs: 2, Bounds: alike(2, positive), noise: binomial(1000),
		Run: func(y []float64) (signal, x []float64) {
			x = logNormal(y, []float64{0.4, 0.125}, []float64{0.5, 0.2})
			_, infected := predation{0, x[0], x[1], x[0]}.solve(1-1e-6, 1e-6, 17)
			return infected, x
		}}
}

// lotkaVolterra observes prey and predators at ten times. x: the four rates.
func lotkaVolterra() Problem {
	fast, slow := math.Exp(-0.125), math.Exp(-3)
	return Problem{Name: "lotka_volterra", Inputs: 4, Bounds: alike(4, positive), noise: multiplicative(0.1),
		Run: func(y []float64) (signal, x []float64) {
			x = logNormal(y, []float64{fast, slow, fast, slow}, []float64{0.5, 0.5, 0.5, 0.5})
			prey, predators := predation{x[0], x[1], x[2], x[3]}.solve(30, 1, 2.1)
			both := append(prey, predators...)
			return tabulate(len(both), func(i int) float64 { return math.Log(min(max(both[i], 1e-10), 1e4)) }), x
		}}
}

// predation is u′ = (α − βv) u, v′ = (δu − γ) v. An epidemic is the case α = 0, β = δ.
type predation struct{ alpha, beta, gamma, delta float64 }

// solve returns u and v at ten times a gap apart, by Runge–Kutta steps in which neither changes by much over a sixth.
func (p predation) solve(u, v, gap float64) (us, vs []float64) {
	slope := func(u, v float64) (du, dv float64) { return (p.alpha - p.beta*v) * u, (p.delta*u - p.gamma) * v }
	us, vs = append(make([]float64, 0, 20), u), append(make([]float64, 0, 10), v)
	for range 9 {
		for left := gap; left > 0; {
			h := min(left, 0.16/max(p.alpha, p.beta*v, p.gamma, p.delta*u))
			u1, v1 := slope(u, v)
			u2, v2 := slope(u+h/2*u1, v+h/2*v1)
			u3, v3 := slope(u+h/2*u2, v+h/2*v2)
			u4, v4 := slope(u+h*u3, v+h*v3)
			u, v, left = u+h/6*(u1+2*u2+2*u3+u4), v+h/6*(v1+2*v2+2*v3+v4), left-h
		}
		us, vs = append(us, u), append(vs, v)
	}
	return us, vs
}
