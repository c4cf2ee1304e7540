// Package kernel holds the dense vector code that networks run on: a strided
// contraction, a matrix product and element-wise loops, generic over float32 and float64.
//
// Each is plain Go that hands what it can to assembly when [Vector] is set. The
// amd64 assembly may treat denormal numbers as zero. A destination may be one of
// the sources of an element-wise loop, but must not otherwise overlap them.
// Slices of the wrong length panic.
package kernel

import "unsafe"

//go:generate go run -C _asm ./dense -out ../dense_amd64.s

// Float is an element type.
type Float interface{ float32 | float64 }

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// first returns the address of the first element of s as a *U.
func first[U, T any](s []T) *U { return (*U)(unsafe.Pointer(unsafe.SliceData(s))) }

// Grow returns a slice of length n, in s's storage if that is large enough. Its
// contents are unspecified.
func Grow[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
