package kernel

import "math"

// bellFloor keeps e¹⁶ˣ from the denormal numbers, which are slow.
const bellFloor = -40

// Bells sets dst = a·eˣ + b·e⁴ˣ + c·e¹⁶ˣ in full precision, as the covariances of a
// Gaussian process need. It takes x up to 40, and counts any below −40 as −40.
func Bells(dst, x []float64, a, b, c float64) {
	dst = dst[:len(x)]
	for i := vector64(bells64Asm, [4]float64{a, b, c}, dst, x); i < len(x); i++ {
		e := math.Exp(max(x[i], bellFloor))
		e4 := (e * e) * (e * e)
		dst[i] = a*e + b*e4 + c*((e4*e4)*(e4*e4))
	}
}
