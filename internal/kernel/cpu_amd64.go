//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Vector reports whether this processor can run the assembly kernels: AVX2 with
// FMA on amd64, NEON on arm64. It is false under the purego build tag.
var Vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA
