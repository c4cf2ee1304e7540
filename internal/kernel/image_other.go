//go:build purego || !amd64

package kernel

// The kernels that speed up images and narrow products exist only on amd64, so none of these is called.
const hasImageKernels = false

var (
	copyRowsAsm, evensAsm, addToEvensAsm func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)

	halfStripAsm func(m, k int, a *float32, lda int, b, c *float32, ldc int, bias *float32, mode int)
	unpackedAsm  func(m, k int, a *float32, lda int, b, c *float32, ldc int, bias *float32, mode int, starts *int, cols int)
	limit32Asm   func(dst *float32, src *float64, n int, centre, gain, bound float64)
	bellsAsm     func(dst, src *float64, n int, table *float64, a, b, c float64)
	limit64Asm   func(dst *float64, src *float64, n int, centre, gain, bound float64)
)
