//go:build purego || !(amd64 || arm64)

package kernel

// Vector reports whether this processor can run the assembly kernels.
var Vector = false
