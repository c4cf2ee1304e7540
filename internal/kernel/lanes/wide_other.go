//go:build purego || !amd64

package lanes

const noWide = "lanes: this build has no AVX-512 kernels"

func multiplyWide(dst, tile []float32, place []int32, groups []group, steps []step) { panic(noWide) }

func rotateWide(x []float32, program []Rotation) { panic(noWide) }
