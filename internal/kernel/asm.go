//go:build !purego && (amd64 || arm64)

package kernel

//go:noescape
func sweep32Asm(s *sweep)

//go:noescape
func sweep64Asm(s *sweep)

//go:noescape
func packAsm(dst, src *byte, stride, rows, width int)

//go:noescape
func transpose32Asm(dst *float32, stride int, src *float32, offsets *[8]int, n int)

func combineAsm(n int, a, b, c, d *float32, s [8]float32) float32
func affineAsm(n int, a, b, c, d *float32, s [8]float32) float32
func mulAsm(n int, a, b, c, d *float32, s [8]float32) float32
func addProductAsm(n int, a, b, c, d *float32, s [8]float32) float32
func sumAsm(n int, a, b, c, d *float32, s [8]float32) float32
func sumSquaresAsm(n int, a, b, c, d *float32, s [8]float32) float32
func reluAsm(n int, a, b, c, d *float32, s [8]float32) float32
func gateAsm(n int, a, b, c, d *float32, s [8]float32) float32
func expAsm(n int, a, b, c, d *float32, s [8]float32) float32
func siluAsm(n int, a, b, c, d *float32, s [8]float32) float32
func tanhAsm(n int, a, b, c, d *float32, s [8]float32) float32
func asinhAsm(n int, a, b, c, d *float32, s [8]float32) float32
func asinhSlopeAsm(n int, a, b, c, d *float32, s [8]float32) float32
func boxMullerAsm(n int, a, b, c, d *float32, s [8]float32) float32
func adamAsm(n int, a, b, c, d *float32, s [8]float32) float32

func combine64Asm(n int, a, b, c, d *float64, s [4]float64)
func affine64Asm(n int, a, b, c, d *float64, s [4]float64)
func mul64Asm(n int, a, b, c, d *float64, s [4]float64)
func addProduct64Asm(n int, a, b, c, d *float64, s [4]float64)
func asinh64Asm(n int, a, b, c, d *float64, s [4]float64)
func bells64Asm(n int, a, b, c, d *float64, s [4]float64)

func gridAddAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridMulAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridAddProductAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridMaxAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridExpAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridBoundedExpAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridNormaliseAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gridAddLogAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func standardiseAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func stretchAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func stretchSlopesAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func weighAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func gaussianSlopesAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
func intervalMassAsm(rows, n int, at [8]*float32, strides [8]int, s [1]float32)
