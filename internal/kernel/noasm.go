//go:build purego || !(amd64 || arm64)

package kernel

// Vector is false in this build, so none of these is called.
var (
	packAsm func(dst, src *byte, stride, rows, width int)

	combineAsm, affineAsm, mulAsm, addProductAsm, sumAsm, sumSquaresAsm                        loopAsm
	reluAsm, gateAsm, expAsm, siluAsm, tanhAsm, asinhAsm, boxMullerAsm, asinhSlopeAsm, adamAsm loopAsm

	combine64Asm, affine64Asm, mul64Asm, addProduct64Asm, asinh64Asm, bells64Asm doubleAsm

	gridAddAsm, gridMulAsm, gridAddProductAsm, gridMaxAsm, gridExpAsm, gridBoundedExpAsm, gridNormaliseAsm, gridAddLogAsm gridAsm
	standardiseAsm, stretchAsm, stretchSlopesAsm, weighAsm, gaussianSlopesAsm, intervalMassAsm                            gridAsm
)

func sweep32Asm(*sweep) { panic("kernel: no assembly in this build") }
func sweep64Asm(*sweep) { panic("kernel: no assembly in this build") }
func transpose32Asm(*float32, int, *float32, *[8]int, int) {
	panic("kernel: no assembly in this build")
}
