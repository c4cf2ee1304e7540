package suite

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Shapes returns noisy problems of kinds that the benchmark lacks: counts with nuisance inputs,
// heavy tails, a time series, a faint peak at an unknown place, and a linear inverse problem.
func Shapes() []Problem { return []Problem{decay(), outliers(), autoregression(), peak(), blur()} }

// decay counts photons in 30 channels, from two decays and a background. x: the two lifetimes, and the fast one's share.
func decay() Problem {
	return Problem{Name: "decay", Inputs: 5, Bounds: [][2]float64{positive, positive, {0, 1}}, noise: poisson(),
		Run: func(y []float64) (signal, x []float64) {
			v := logNormal(y, []float64{2, 12, 300, 2}, []float64{0.4, 0.3, 0.5, 0.5})
			share := uniform(y[4], 0, 1)
			fast, slow, fastStep, slowStep := v[2]*share, v[2]*(1-share), math.Exp(-1/v[0]), math.Exp(-1/v[1])
			return tabulate(30, func(int) float64 {
				fast, slow = fast*fastStep, slow*slowStep
				return fast + slow + v[3]
			}), []float64{v[0], v[1], share}
		}}
}

// outliers observes a line at 15 places, with Student's t noise of two degrees of freedom. x: intercept, slope, scale.
func outliers() Problem {
	line := func(x []float64, i int) float64 { return x[0] + x[1]*float64(i-4)/7 }
	return Problem{Name: "outliers", Inputs: 3, Bounds: [][2]float64{unbounded, unbounded, positive},
		Run: func(y []float64) (signal, x []float64) {
			x = []float64{y[0], y[1], 0.3 * math.Exp(0.6*y[2])}
			return x, x
		},
		noise: noise{
			func(x []float64, r *rand.Rand) []float64 {
				return tabulate(15, func(i int) float64 { return line(x, i) + x[2]*studentScale(2, r)*r.NormFloat64() })
			},
			func(b, x []float64) float64 {
				sum := -15 * math.Log(x[2])
				for i, v := range b {
					sum -= 1.5 * math.Log1p(square((v-line(x, i))/x[2])/2)
				}
				return sum
			}}}
}

// autoregression observes 80 steps of an AR(2) series from rest. x: two partial autocorrelations, and the shocks' sd.
func autoregression() Problem {
	next := func(x []float64, last, before float64) float64 { return x[0]*(1-x[1])*last + x[1]*before }
	return Problem{Name: "autoregression", Inputs: 3, Bounds: [][2]float64{{-0.9, 0.9}, {-0.9, 0.9}, positive},
		Run: func(y []float64) (signal, x []float64) {
			x = []float64{uniform(y[0], -0.9, 0.9), uniform(y[1], -0.9, 0.9), math.Exp(0.5 * y[2])}
			return x, x
		},
		noise: noise{
			func(x []float64, r *rand.Rand) []float64 {
				var last, before float64
				return tabulate(80, func(int) float64 {
					last, before = next(x, last, before)+x[2]*r.NormFloat64(), last
					return last
				})
			},
			func(b, x []float64) float64 {
				var last, before, sum float64
				for _, v := range b {
					sum, last, before = sum+square(v-next(x, last, before)), v, last
				}
				return -80*math.Log(x[2]) - sum/square(x[2])/2
			}}}
}

// peak observes a spectrum of 40 channels with one line, at times too faint to place. x: its place and its area.
func peak() Problem {
	return Problem{Name: "peak", Inputs: 4, Bounds: [][2]float64{{0, 1}, positive}, noise: gaussian(0.2),
		Run: func(y []float64) (signal, x []float64) {
			place, height, width := uniform(y[0], 0, 1), math.Exp(0.7*y[1]), 0.04*math.Exp(0.3*y[2])
			return tabulate(40, func(i int) float64 {
				return 0.3*y[3] + height/(1+square((float64(i)/39-place)/width))
			}), []float64{place, math.Pi * height * width}
		}}
}

// blur observes a smoothed curve of 40 cosines at 60 places. x: the curve itself at three places.
func blur() Problem {
	const modes, places, sd = 40, 60, 0.1
	curve := func(rows int, place func(i int) float64, width float64) *mat.Dense {
		return mat.NewDense(rows, modes, tabulate(rows*modes, func(at int) float64 {
			k := float64(at % modes)
			return math.Cos(math.Pi*k*place(at/modes)) / (1 + k) * math.Exp(-square(math.Pi*k*width)/2)
		}))
	}
	forward := curve(places, func(i int) float64 { return (float64(i) + 0.5) / places }, 0.04)
	goal := curve(3, func(i int) float64 { return []float64{0.3, 0.36, 0.8}[i] }, 0)
	// The forward map's columns are orthogonal, so the inputs are independent given b.
	precision := tabulate(modes, func(k int) float64 { return 1 + square(floats.Norm(mat.Col(nil, k, forward), 2)/sd) })
	return Problem{Name: "blur", Inputs: modes, Bounds: alike(3, unbounded), noise: gaussian(sd),
		Run: func(y []float64) (signal, x []float64) { return times(forward, y), times(goal, y) },
		draw: func(b []float64, r *rand.Rand) []float64 {
			pull := times(forward.T(), b)
			return times(goal, tabulate(modes, func(k int) float64 {
				return pull[k]/(sd*sd*precision[k]) + r.NormFloat64()/math.Sqrt(precision[k])
			}))
		}}
}
