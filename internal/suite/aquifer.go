package suite

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const cells = 30

// modes holds, for each cell, twelve damped cosines.
var modes = tabulate(cells*12, func(at int) float64 {
	cell, k := float64(at/12), float64(at%12)
	return math.Cos(k*math.Pi*(cell+0.5)/cells) / (1 + k/2)
})

var seasons = tabulate(36, func(month int) float64 { return 0.1 * (1 + 0.8*math.Sin(float64(month)*math.Pi/6)) })

// aquifer is transient flow along a strip with 30 uncertain inputs. b: heads at 5 wells for 24 months.
// x: two later heads, and a later outflow.
func aquifer(y []float64) (b, x []float64) {
	var store, pivot, head [cells]float64
	var face [cells + 1]float64 // the conductance on each cell's left
	resistance := 0.0
	for c := range cells {
		next := math.Exp(-3.5 - 0.5*floats.Dot(y[:12], modes[12*c:][:12]))
		store[c], face[c], resistance = math.Exp(0.3*floats.Dot(y[12:18], modes[12*c:][:6])), 2/(resistance+next), next
	}
	// Each month is an implicit step with the same tridiagonal matrix. pivot holds its inverse pivots.
	carried := 0.0
	for c := range cells {
		pivot[c] = 1 / (store[c] + face[c] + face[c+1] - face[c]*carried)
		carried = face[c+1] * pivot[c]
	}
	b, x = make([]float64, 120), make([]float64, 3)
	for month := range 30 {
		recharge, left, right := seasons[month]*math.Exp(0.3*y[18+month/3]), 0.0, 0.0
		for c := range cells {
			source := recharge
			if c == 20 {
				source -= 1.5 * float64(month/12)
			}
			left = (store[c]*head[c]+source)*pivot[c] + face[c]*pivot[c]*left
			head[c] = left
		}
		for c := cells - 1; c >= 0; c-- {
			right = head[c] + face[c+1]*pivot[c]*right
			head[c] = right
		}
		switch {
		case month < 24:
			for w, c := range [5]int{3, 9, 15, 22, 28} {
				b[24*w+month] = head[c]
			}
		case month == 24:
			x[2] = face[0] * head[0]
		case month == 26:
			x[1] = head[6]
		}
	}
	x[0] = head[20]
	return b, x
}
