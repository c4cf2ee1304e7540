//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Vector reports whether this processor can run the assembly kernels: AVX2 with
// FMA on amd64, NEON on arm64. It is false under the purego build tag.
var Vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Wide reports whether the kernels also use AVX-512.
var Wide = Vector && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL

//go:noescape
func sweep32Wide(s *sweep)

//go:noescape
func sweep64Wide(s *sweep)

//go:noescape
func strip32Asm(m, k int, a *float32, lda int, b, c *float32, ldc int, bias *float32, mode int)

//go:noescape
func strip64Asm(m, k int, a *float64, lda int, b, c *float64, ldc int, bias *float64, mode int)

//go:noescape
func halfStripAsm(m, k int, a *float32, lda int, b, c *float32, ldc int, bias *float32, mode int)

//go:noescape
func limit32Asm(dst *float32, src *float64, n int, centre, gain, bound float64)

//go:noescape
func limit64Asm(dst *float64, src *float64, n int, centre, gain, bound float64)

//go:noescape
func copyRowsAsm(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)

//go:noescape
func interleaveAsm(dst, even, odd *float32, n int)

//go:noescape
func transpose64Asm(dst *float64, stride int, src *float64, offsets *[8]int, n int)

// peakAsm does 192n floating-point operations as fast as AVX2 can.
func peakAsm(n int)

// peakWide does 384n in AVX-512.
func peakWide(n int)

// hasAVX says that this build has what avx_other.go lacks.
const hasAVX = true
