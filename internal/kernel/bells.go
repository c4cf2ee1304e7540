package kernel

import (
	"math"
	"slices"
)

// bellFloor keeps e¹⁶ˣ from the denormal numbers, which are slow.
const bellFloor = -40

// bellTable holds, four times each, what eˣ = 2ⁿeʳ needs: the floor, log₂e, a number
// whose sum with n has the exponent of 2ⁿ in its low bits, ln 2 in two parts, and the series of eʳ.
var bellTable = func() (table []float64) {
	const ln2High = 0x1.62e42feep-1
	constants := []float64{bellFloor, math.Log2E, 3<<51 + 1023, ln2High, math.Ln2 - ln2High}
	for k := range 13 {
		constants = append(constants, 1/math.Gamma(float64(k+1)))
	}
	for _, v := range constants {
		table = append(table, slices.Repeat([]float64{v}, 4)...)
	}
	return table
}()

// Bells sets dst = a·eˣ + b·e⁴ˣ + c·e¹⁶ˣ in full precision, as the covariances of a
// Gaussian process need. It takes x up to 40, and counts any below −40 as −40.
func Bells(dst, x []float64, a, b, c float64) {
	dst, done := dst[:len(x)], 0
	if hasImageKernels && Vector && len(x) >= 4 {
		done = len(x) &^ 3
		bellsAsm(&dst[0], &x[0], done, &bellTable[0], a, b, c)
	}
	for i := done; i < len(x); i++ {
		e := math.Exp(max(x[i], bellFloor))
		e4 := (e * e) * (e * e)
		dst[i] = a*e + b*e4 + c*((e4*e4)*(e4*e4))
	}
}
