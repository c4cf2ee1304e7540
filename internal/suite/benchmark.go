package suite

import (
	"math"
	"math/rand/v2"
)

// Benchmark returns the ten tasks of Lueckmann et al., "Benchmarking Simulation-Based Inference"
// (2021). Three have constants, which here are drawn as the benchmark drew its own: see [Published].
func Benchmark() []Problem { return benchmark(drawnConstants()) }

func benchmark(c constants) []Problem {
	return []Problem{
		twoMoons(), gaussianLinear(), gaussianLinearUniform(), gaussianMixture(), slcp(), slcpDistractors(c),
		bernoulliGLM(c.design), bernoulliGLMRaw(c.design), sir(), lotkaVolterra(),
	}
}

// box is a problem whose x is uniform within bound of zero, and is its own signal.
func box(name string, size int, bound float64, n noise) Problem {
	return Problem{Name: name, Inputs: size, Bounds: alike(size, [2]float64{-bound, bound}), noise: n,
		Run: func(y []float64) (signal, x []float64) {
			x = tabulate(size, func(i int) float64 { return uniform(y[i], -bound, bound) })
			return x, x
		}}
}

// within draws until every value is within bound of zero. It gives NaN for a b that the problem all but rules out.
func within(bound float64, draw func() []float64) []float64 {
	var x []float64
	for range 10_000_000 {
		x = draw()
		inside := true
		for _, v := range x {
			inside = inside && math.Abs(v) < bound
		}
		if inside {
			return x
		}
	}
	return tabulate(len(x), func(int) float64 { return math.NaN() })
}

func gaussianLinear() Problem {
	sd := math.Sqrt(0.1)
	return Problem{Name: "gaussian_linear", Inputs: 10, Bounds: alike(10, unbounded), noise: gaussian(sd),
		Run: func(y []float64) (signal, x []float64) {
			x = tabulate(10, func(i int) float64 { return sd * y[i] })
			return x, x
		},
		draw: func(b []float64, r *rand.Rand) []float64 {
			return tabulate(10, func(i int) float64 { return b[i]/2 + sd/math.Sqrt2*r.NormFloat64() })
		}}
}

func gaussianLinearUniform() Problem {
	p := box("gaussian_linear_uniform", 10, 1, gaussian(math.Sqrt(0.1)))
	p.draw = func(b []float64, r *rand.Rand) []float64 {
		return tabulate(10, func(i int) float64 {
			return within(1, func() []float64 { return p.Observe(b[i:i+1], r) })[0]
		})
	}
	return p
}

func gaussianMixture() Problem {
	widths := [2]noise{gaussian(1), gaussian(0.1)}
	add := func(x []float64, r *rand.Rand) []float64 { return widths[r.IntN(2)].add(x, r) }
	p := box("gaussian_mixture", 2, 10, noise{add: add})
	p.draw = func(b []float64, r *rand.Rand) []float64 { return within(10, func() []float64 { return add(b, r) }) }
	return p
}

func twoMoons() Problem {
	moon := func(r *rand.Rand) (u, v float64) {
		sin, cos := math.Sincos(math.Pi * (r.Float64() - 0.5))
		radius := 0.1 + 0.01*r.NormFloat64()
		return radius*cos + 0.25, radius * sin
	}
	p := box("two_moons", 2, 1, noise{add: func(x []float64, r *rand.Rand) []float64 {
		u, v := moon(r)
		return []float64{u - math.Abs(x[0]+x[1])/math.Sqrt2, v + (x[1]-x[0])/math.Sqrt2}
	}})
	p.draw = func(b []float64, r *rand.Rand) []float64 {
		return within(1, func() []float64 {
			u, v := moon(r)
			along, across := u-b[0], b[1]-v
			if along < 0 {
				along = math.NaN()
			}
			along *= sign(r)
			return []float64{(along - across) / math.Sqrt2, (along + across) / math.Sqrt2}
		})
	}
	return p
}

func sign(src rand.Source) float64 { return 1 - 2*float64(src.Uint64()>>63) }

// slcp observes four points of a bivariate normal, whose means, sds and correlation x sets.
func slcp() Problem {
	p := box("slcp", 5, 3, noise{
		func(x []float64, r *rand.Rand) (b []float64) {
			for range 4 {
				u, v := r.NormFloat64(), r.NormFloat64()
				b = append(b, x[0]+square(x[2])*u, x[1]+square(x[3])*(math.Tanh(x[4])*u+v/math.Cosh(x[4])))
			}
			return b
		},
		func(b, x []float64) float64 {
			first, second, rho, rest := square(x[2]), square(x[3]), math.Tanh(x[4]), 1/math.Cosh(x[4])
			sum := -4 * math.Log(first*second*rest)
			for i := 0; i < 8; i += 2 {
				u := (b[i] - x[0]) / first
				sum -= (square(u) + square(((b[i+1]-x[1])/second-rho*u)/rest)) / 2
			}
			return sum
		}})
	p.symmetry = func(y []float64, src rand.Source) { y[2], y[3] = y[2]*sign(src), y[3]*sign(src) }
	return p
}

// slcpDistractors shuffles slcp's values among 92 from a mixture of Student's t, which say nothing of x.
func slcpDistractors(c constants) Problem {
	p := slcp()
	plain := p.noise
	p.Name, p.noise = "slcp_distractors", noise{
		func(x []float64, r *rand.Rand) []float64 {
			all, part, scale := plain.add(x, r), r.IntN(len(c.roots)), studentScale(2, r)
			for i, v := range times(c.roots[part], normals(distractors, r)) {
				all = append(all, c.centres.At(part, i)+scale*v)
			}
			return tabulate(len(all), func(i int) float64 { return all[c.order[i]] })
		},
		func(b, x []float64) float64 {
			var points [8]float64
			for i, from := range c.order {
				if from < len(points) {
					points[from] = b[i]
				}
			}
			return plain.logLikelihood(points[:], x)
		}}
	return p
}
