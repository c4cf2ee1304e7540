//go:build purego || !amd64

package kernel

// Wide reports whether the kernels use AVX-512, which this build has none of.
var Wide = false

var (
	strips32Wide func(m, k int, a *float32, lda int, b, second, c *float32, ldc int, bias *float32, mode, mask int)
	strips64Wide func(m, k int, a *float64, lda int, b, second, c *float64, ldc int, bias *float64, mode, mask int)
)
