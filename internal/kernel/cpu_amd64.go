//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Vector reports whether this processor can run the assembly kernels: AVX2 with
// FMA on amd64, NEON on arm64. It is false under the purego build tag.
var Vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func evensAsm(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)

//go:noescape
func addToEvensAsm(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)

// peakAsm does 192n floating-point operations as fast as AVX2 can.
func peakAsm(n int)

const hasEvens = true
