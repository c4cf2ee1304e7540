//go:build !purego

package kernel

// Vector reports whether this processor can run the assembly kernels. Every
// arm64 processor that Go supports has NEON.
var Vector = true
