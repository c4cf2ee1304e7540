// Package lanes computes on 16 float32 problems side by side. Element i of
// lane l is x[i*Width+l], so an element fills one cache line. No operation
// mixes lanes: what a lane holds never affects another.
//
// A destination may be the same slice as an operand, but must not otherwise
// overlap one.
package lanes

import "github.com/go-uq/gouq/internal/kernel"

//go:generate go run -C ../_asm ./lanes -out ../lanes/vector_amd64.s -pkg lanes

// Width is the number of lanes.
const Width = 16

// Combine sets dst = x + a·y, with one coefficient for each lane.
func Combine(dst, x, y []float32, a *[Width]float32) {
	if useVector(dst, x, y) {
		combineVector(dst, x, y, a)
		return
	}
	for i := 0; i < len(dst); i += Width {
		dst, x, y := element(dst, i), element(x, i), element(y, i)
		for l := range dst {
			dst[l] = x[l] + a[l]*y[l]
		}
	}
}

// Dot sets sum to the inner product of x and y in each lane.
func Dot(sum *[Width]float32, x, y []float32) {
	if useVector(x, y, y) {
		dotVector(sum, x, y)
		return
	}
	clear(sum[:])
	for i := 0; i < len(x); i += Width {
		x, y := element(x, i), element(y, i)
		for l := range sum {
			sum[l] += x[l] * y[l]
		}
	}
}

// Clamp sets dst to x limited to each lane's interval [lo, hi].
func Clamp(dst, x []float32, lo, hi *[Width]float32) {
	if useVector(dst, x, x) {
		clampVector(dst, x, lo, hi)
		return
	}
	for i := 0; i < len(dst); i += Width {
		dst, x := element(dst, i), element(x, i)
		for l := range dst {
			dst[l] = min(max(x[l], lo[l]), hi[l])
		}
	}
}

// Divide divides element i of x by s[i] + a·t[i].
func Divide(x, s, t []float32, a *[Width]float32) {
	if len(x) != Width*len(s) || len(t) != len(s) {
		panic(badLength)
	}
	if useVector(x, x, x) {
		divideVector(x, s, t, a)
		return
	}
	for i := range s {
		x := element(x, i*Width)
		for l := range x {
			x[l] /= s[i] + a[l]*t[i]
		}
	}
}

const badLength = "lanes: slice length mismatch"

// useVector checks three operands and reports whether assembly should take them.
func useVector(x, y, z []float32) bool {
	if len(x)%Width != 0 || len(y) != len(x) || len(z) != len(x) {
		panic(badLength)
	}
	return kernel.Vector && len(x) > 0
}

func element(x []float32, offset int) *[Width]float32 { return (*[Width]float32)(x[offset:]) }
