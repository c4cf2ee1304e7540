//go:build purego || !amd64

package kernel

const hasEvens = false

var evensAsm, addToEvensAsm func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)
