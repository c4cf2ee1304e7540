package kernel

import (
	"math"
	"unsafe"

	"github.com/go-uq/gouq/internal/rng"
)

// Normal fills dst with standard normal draws, by the method of Box and Muller.
// None lies beyond 6.7, which is one draw in 10¹⁰ too few.
func Normal(dst []float32, src *rng.Source) {
	half := len(dst) / 2
	bits := unsafe.Slice(first[uint32](dst), len(dst))
	rng.Halves(bits[:half], bits[half:2*half], src)
	for i, _ := vector(boxMullerAsm, noScalars, dst[:half], dst[half:2*half]); i < half; i++ {
		dst[i], dst[half+i] = boxMuller(bits[i], bits[half+i])
	}
	if len(dst) > 2*half {
		word := src.Uint64()
		dst[2*half], _ = boxMuller(uint32(word), uint32(word>>32))
	}
}

// boxMuller takes a signed radius from a, and an angle within ±π/2 from b.
func boxMuller(a, b uint32) (x, y float32) {
	u := float32(a&(1<<31-1))*0x1p-31 + 0x1p-32
	radius := math.Copysign(math.Sqrt(-2*math.Log(float64(u))), float64(int32(a)))
	sin, cos := math.Sincos(float64(int32(b)) * math.Pi * 0x1p-32)
	return float32(radius * cos), float32(radius * sin)
}
