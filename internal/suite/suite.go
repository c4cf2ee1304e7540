// Package suite holds the problems on which defaults are judged: the ten tasks of a public
// benchmark, noisy problems of other shapes, and problems in the shape of a costly simulator.
// Each has a fast simulator and an exact posterior. It imports nothing of ved, so any test may use it.
package suite

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

// Problem maps standard normal inputs y to the QoI x, and to a signal that is observed with noise as b.
type Problem struct {
	Name string
	// Inputs is the length of y.
	Inputs int
	// Bounds holds the least and greatest value of each QoI, which may be infinite.
	Bounds [][2]float64
	// Run is the simulator. It is safe for concurrent use.
	Run func(y []float64) (signal, x []float64)
	// NoiseSD is positive for the [Costly] problems, whose b is the signal plus Gaussian noise of this sd.
	NoiseSD float64

	noise noise
	// draw, if not nil, draws x from the posterior directly.
	draw func(b []float64, r *rand.Rand) []float64
	// symmetry, if not nil, moves y at random between modes of equal mass.
	symmetry func(y []float64, src rand.Source)
}

// All returns the [Benchmark], [Shapes] and [Costly] problems.
func All() []Problem { return slices.Concat(Benchmark(), Shapes(), Costly()) }

// Named returns one of [All]. It panics if there is none of that name.
func Named(name string) Problem {
	for _, p := range All() {
		if p.Name == name {
			return p
		}
	}
	panic("suite: no problem is named " + name)
}

// Runs holds runs of a simulator, one a row.
type Runs struct {
	// Y holds the inputs, Signal the outputs without noise, B those with it, and X the QoI.
	Y, Signal, B, X *mat.Dense
}

// Simulate makes n runs from the prior. More runs of one seed begin with the same rows.
func (p Problem) Simulate(n int, seed uint64) Runs {
	var y, signal, b, x []float64
	for i := range n {
		r := rng.New(seed, uint64(i))
		inputs := normals(p.Inputs, r)
		clean, qoi := p.Run(inputs)
		y, signal, x = append(y, inputs...), append(signal, clean...), append(x, qoi...)
		b = append(b, p.Observe(clean, r)...)
	}
	rows := func(v []float64) *mat.Dense { return mat.NewDense(n, len(v)/n, v) }
	return Runs{Y: rows(y), Signal: rows(signal), B: rows(b), X: rows(x)}
}

// Observe returns b for a signal, with fresh noise.
func (p Problem) Observe(signal []float64, r *rand.Rand) []float64 { return p.noise.add(signal, r) }

var (
	unbounded = [2]float64{math.Inf(-1), math.Inf(1)}
	positive  = [2]float64{0, math.Inf(1)}
)

func alike(n int, bounds [2]float64) [][2]float64 { return slices.Repeat([][2]float64{bounds}, n) }

// tabulate returns f(0), …, f(n−1).
func tabulate(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func normals(n int, r *rand.Rand) []float64 {
	return tabulate(n, func(int) float64 { return r.NormFloat64() })
}

// uniform maps a standard normal y to the uniform distribution on (lo, hi).
func uniform(y, lo, hi float64) float64 { return lo + (hi-lo)*math.Erfc(-y/math.Sqrt2)/2 }

// logNormal maps standard normal y to log-normal values with these medians and sds of the logarithm.
func logNormal(y, medians, sds []float64) []float64 {
	return tabulate(len(medians), func(i int) float64 { return medians[i] * math.Exp(sds[i]*y[i]) })
}

func times(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func square(v float64) float64 { return v * v }
