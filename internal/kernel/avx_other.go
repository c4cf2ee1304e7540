//go:build purego || !amd64

package kernel

// Wide reports whether the kernels use AVX-512, which this build has none of.
var Wide = false

// The kernels below exist only on amd64, so none of them is called.
const (
	hasAVX = false
	noAVX  = "kernel: no AVX in this build"
)

func sweep32Wide(*sweep)                                                           { panic(noAVX) }
func sweep64Wide(*sweep)                                                           { panic(noAVX) }
func strip32Asm(int, int, *float32, int, *float32, *float32, int, *float32, int)   { panic(noAVX) }
func halfStripAsm(int, int, *float32, int, *float32, *float32, int, *float32, int) { panic(noAVX) }
func strip64Asm(int, int, *float64, int, *float64, *float64, int, *float64, int)   { panic(noAVX) }
func copyRowsAsm(*float32, int, *float32, int, int, int)                           { panic(noAVX) }
func interleaveAsm(*float32, *float32, *float32, int)                              { panic(noAVX) }
func transpose64Asm(*float64, int, *float64, *[8]int, int)                         { panic(noAVX) }
func limit32Asm(*float32, *float64, int, float64, float64, float64)                { panic(noAVX) }
func limit64Asm(*float64, *float64, int, float64, float64, float64)                { panic(noAVX) }
