package tv

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel/lanes"
)

// laneCosine is the orthonormal DCT-II of a line, up to the order and signs of its
// coefficients, as plane rotations. There are O(n log n) for a power of two, and
// O(m²) more for each part of odd length m that halving leaves.
type laneCosine struct {
	forward, inverse lanes.Program
	frequency        []int // of each element after the transform
}

// A wire is a value during the transform: an element, times a sign.
type wire struct {
	element int32
	sign    float64
}

func newLaneCosine(n int) laneCosine {
	c := laneCosine{frequency: make([]int, n)}
	in := make([]wire, n)
	for i := range in {
		in[i] = wire{int32(i), 1}
	}
	for k, w := range c.typeTwo(in) {
		c.frequency[w.element] = k
	}
	c.inverse = c.forward.Transpose()
	return c
}

// reflect returns x cos + y sin and x sin − y cos.
func (c *laneCosine) reflect(x, y wire, angle float64) (wire, wire) {
	sin, cos := math.Sincos(angle)
	c.forward.Add(lanes.Rotation{I: x.element, J: y.element,
		A: float32(cos * x.sign), B: float32(sin * y.sign), C: float32(sin * x.sign), D: float32(-cos * y.sign)})
	return wire{x.element, 1}, wire{y.element, 1}
}

// typeTwo returns Σ x[j] cos(πk(2j+1)/2n), normalised. Even k see only the sums of
// mirrored values, and odd k their differences.
func (c *laneCosine) typeTwo(x []wire) []wire {
	n := len(x)
	if n <= 1 {
		return x
	}
	even, odd := make([]wire, (n+1)/2), make([]wire, n/2)
	for j := range odd {
		even[j], odd[j] = c.reflect(x[j], x[n-1-j], math.Pi/4)
	}
	if n%2 == 0 {
		even, odd = c.typeTwo(even), c.typeFour(odd)
	} else {
		even[n/2] = x[n/2]
		even = c.dense(even, func(k, j int) float64 {
			if j == n/2 {
				return cosine(2*k, j, n) / math.Sqrt2 // the middle value has no mirror image
			}
			return cosine(2*k, j, n)
		})
		odd = c.dense(odd, func(k, j int) float64 { return cosine(2*k+1, j, n) })
	}
	out := make([]wire, n)
	for k := range out {
		out[k] = [...][]wire{even, odd}[k%2][k/2]
	}
	return out
}

// typeFour returns Σ x[j] cos(π(2k+1)(2j+1)/4n), normalised. Rotating mirrored
// values leaves a cosine and a sine transform of half the length, C and S, with
// X[2p] = C[p] + S[p] and X[2p−1] = C[p] − S[p].
func (c *laneCosine) typeFour(x []wire) []wire {
	n, half := len(x), len(x)/2
	if n%2 == 1 {
		return c.dense(x, func(k, j int) float64 { return cosine(2*k+1, j, 2*n) })
	}
	cos, sin := make([]wire, half), make([]wire, half)
	for j := range half {
		cos[j], sin[j] = c.reflect(x[j], x[n-1-j], math.Pi*float64(2*j+1)/float64(4*n))
		sin[j].sign = float64(2*(j%2) - 1) // alternating signs turn sines into cosines, reversed
	}
	cos, sin = c.typeTwo(cos), c.typeTwo(sin)
	out := make([]wire, n)
	out[0], out[n-1] = cos[0], wire{sin[0].element, -sin[0].sign}
	for p := 1; p < half; p++ {
		out[2*p], out[2*p-1] = c.reflect(cos[p], sin[half-p], math.Pi/4)
	}
	return out
}

func cosine(k, j, n int) float64 {
	return math.Cos(math.Pi * float64(k) * float64(2*j+1) / float64(2*n))
}

// dense applies a matrix with orthogonal rows, normalised, by the Givens
// reflections of its columns that make it diagonal.
func (c *laneCosine) dense(x []wire, entry func(k, j int) float64) []wire {
	n := len(x)
	columns := make([][]float64, n)
	for j := range columns {
		columns[j] = make([]float64, n)
		for k := range n {
			columns[j][k] = entry(k, j)
		}
	}
	for k, a := range columns {
		for j := k + 1; j < n; j++ {
			b := columns[j]
			angle := math.Atan2(b[k], a[k])
			sin, cos := math.Sincos(angle)
			for i := k; i < n; i++ {
				a[i], b[i] = a[i]*cos+b[i]*sin, a[i]*sin-b[i]*cos
			}
			x[k], x[j] = c.reflect(x[k], x[j], angle)
		}
		x[k].sign *= math.Copysign(1, a[k])
	}
	return x
}
