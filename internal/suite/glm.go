package suite

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// bernoulliGLM observes the sufficient statistics of a neuron's 100 spikes or silences.
func bernoulliGLM(design *mat.Dense) Problem {
	return Problem{Name: "bernoulli_glm", Inputs: 10, Bounds: alike(10, unbounded), Run: filter, noise: noise{
		func(x []float64, r *rand.Rand) []float64 { return times(design.T(), spikes(design, x, r)) },
		func(b, x []float64) float64 { return floats.Dot(b, x) - logPartition(times(design, x)) },
	}}
}

// bernoulliGLMRaw observes the spikes themselves.
func bernoulliGLMRaw(design *mat.Dense) Problem {
	return Problem{Name: "bernoulli_glm_raw", Inputs: 10, Bounds: alike(10, unbounded), Run: filter, noise: noise{
		func(x []float64, r *rand.Rand) []float64 { return spikes(design, x, r) },
		func(b, x []float64) float64 {
			drive := times(design, x)
			return floats.Dot(b, drive) - logPartition(drive)
		},
	}}
}

// filter returns an offset and nine weights w whose damped second differences are the inputs:
// (1 + √(i/9)) wᵢ − 2 wᵢ₋₁ + wᵢ₋₂ = yᵢ.
func filter(y []float64) (signal, x []float64) {
	x = append(make([]float64, 0, 10), math.Sqrt2*y[0])
	var last, before float64
	for i, v := range y[1:] {
		last, before = (v+2*last-before)/(1+math.Sqrt(float64(i)/9)), last
		x = append(x, last)
	}
	return x, x
}

func spikes(design *mat.Dense, x []float64, r *rand.Rand) []float64 {
	drive := times(design, x)
	return tabulate(len(drive), func(i int) float64 {
		if r.Float64() < 1/(1+math.Exp(-drive[i])) {
			return 1
		}
		return 0
	})
}

// logPartition returns Σ ln(1 + exp dᵢ).
func logPartition(drive []float64) float64 {
	sum, product := 0.0, 1.0
	for _, d := range drive {
		sum, product = sum+max(d, 0), product*(1+math.Exp(-math.Abs(d)))
	}
	return sum + math.Log(product)
}
