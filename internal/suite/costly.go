package suite

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Costly returns problems in the shape of a costly simulator: smooth outputs without noise, and a known noise.
func Costly() []Problem {
	costly := func(name string, run func(y []float64) (b, x []float64), inputs, qoi int, sd float64) Problem {
		return Problem{Name: name, Inputs: inputs, Bounds: alike(qoi, unbounded), Run: run, NoiseSD: sd, noise: gaussian(sd)}
	}
	return []Problem{
		costly("well", well, 2, 3, 0.01), costly("climate", climate, 6, 2, 0.06),
		costly("outbreak", outbreak, 7, 2, 0.1), costly("aquifer", aquifer, 30, 3, 0.05),
	}
}

var wellDays = floats.LogSpan(make([]float64, 20), 0.005, 1.5)

// well is a pumping test at three distances. x: ln T, ln S, and the drawdown at 300 m after ten days.
func well(y []float64) (b, x []float64) {
	logT, logS := 7+0.8*y[0], -5+1.2*y[1]
	t, s := math.Exp(logT), math.Exp(logS)
	drawdown := func(r, days float64) float64 { return 3000 / (4 * math.Pi * t) * expIntegral(r*r*s/(4*t*days)) }
	b = tabulate(60, func(i int) float64 { return drawdown(float64(int(30)<<(i/20)), wellDays[i%20]) })
	return b, []float64{logT, logS, drawdown(300, 10)}
}

// expIntegral returns E₁(u), by its power series or its continued fraction.
func expIntegral(u float64) float64 {
	if u > 3 {
		var tail float64
		for k := 24.0; k > 0; k-- {
			tail = k * k / (u + 2*k + 1 - tail)
		}
		return math.Exp(-u) / (u + 1 - tail)
	}
	const euler = 0.5772156649015329
	sum := -euler - math.Log(u)
	for k, term := 1.0, u; math.Abs(term) > 1e-13; k++ {
		sum, term = sum+term/k, -term*u/(k+1)
	}
	return sum
}

// forcings holds the greenhouse gases and the haze of each year from 1850.
var forcings = sync.OnceValue(func() (f [250]struct{ gases, haze float64 }) {
	for i := range f {
		year := 1850 + float64(i)
		f[i].gases = 0.95*math.Exp((min(year, 2020)-2020)/45) + 0.008*max(year-2020, 0)
		f[i].haze = 1 / (1 + math.Exp((1960-year)/15)) / (1 + math.Exp((year-2050)/12))
	}
	return f
})

// climate is a two-layer energy balance. b: 34 five-year means of warming, and 12 of ocean heat.
// x: the sensitivity, and the warming in 2100.
func climate(y []float64) (b, x []float64) {
	v := logNormal(y, []float64{1.2, 0.7, 8, 100, 3.8}, []float64{0.325, 0.25, 0.25, 0.375, 0.075})
	feedback, mixing, upper, deep, doubling, aerosol := v[0], v[1], v[2], v[3], v[4], -1+0.4*y[5]
	b = make([]float64, 46)
	var top, bottom float64
	for i, f := range forcings() {
		flow := mixing * (top - bottom)
		top, bottom = top+(doubling*f.gases+aerosol*f.haze-feedback*top-flow)/upper, bottom+flow/deep
		if i < 170 {
			b[i/5] += top / 5
		}
		if 110 <= i && i < 170 {
			b[12+i/5] += (upper*top + deep*bottom) / 500
		}
	}
	return b, []float64{doubling / feedback, top}
}

// outbreak is an SEIR epidemic whose contact rate changes twice. b: ln of 16 weekly counts. x: ln of later cases, and R₀.
func outbreak(y []float64) (b, x []float64) {
	v := logNormal(y, []float64{2, 4, 5, 2e-5, 0.6, 0.7, 0.3}, []float64{0.15, 0.2, 0.2, 0.7, 0.2, 0.2, 0.3})
	r0, onset, recovery, seen := v[0], 0.5/v[1], 0.5/v[2], v[6]
	s, e, i := 1-v[3], v[3], 0.0
	weekly := tabulate(24, func(week int) (cases float64) {
		contact := r0 * recovery * [3]float64{1, v[4], v[5]}[min(week/6, 2)]
		for range 14 {
			fresh := contact * s * i
			s, e, i, cases = s-fresh, e+fresh-onset*e, i+onset*e-recovery*i, cases+fresh
		}
		return 1e6 * cases
	})
	return tabulate(16, func(week int) float64 { return math.Log(seen * weekly[week]) }), []float64{math.Log(floats.Sum(weekly[16:])), r0}
}
