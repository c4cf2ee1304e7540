//go:build purego || !amd64

package kernel

// The kernels that speed up images and narrow products exist only on amd64, so none of these is called.
const hasImageKernels = false

var (
	strip32Asm, halfStripAsm func(m, k int, a *float32, lda int, b, c *float32, ldc int, bias *float32, mode int)
	strip64Asm               func(m, k int, a *float64, lda int, b, c *float64, ldc int, bias *float64, mode int)

	copyRowsAsm   func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)
	interleaveAsm func(dst, even, odd *float32, n int)
	limit32Asm    func(dst *float32, src *float64, n int, centre, gain, bound float64)
	limit64Asm    func(dst *float64, src *float64, n int, centre, gain, bound float64)
)
