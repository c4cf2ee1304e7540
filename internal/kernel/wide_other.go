//go:build purego || !amd64

package kernel

// Wide reports whether the kernels use AVX-512, which this build has none of.
var Wide = false

func sweep32Wide(*sweep) { panic("kernel: no AVX-512 in this build") }
func sweep64Wide(*sweep) { panic("kernel: no AVX-512 in this build") }
