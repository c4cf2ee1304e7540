package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// overlapping moves a row 8 columns at a time, given their number less 8. The last
// move overlaps the one before.
func overlapping(last reg.Register, move func(at reg.Register)) {
	j := build.GP64()
	build.XORQ(j, j)
	build.Label("next")
	move(j)
	build.ADDQ(operand.U8(8), j)
	build.CMPQ(j, last)
	build.JLT(operand.LabelRef("next"))
	move(last)
}

// avxCopyRows copies rows of at least 8.
func avxCopyRows() {
	build.TEXT("copyRowsAsm", build.NOSPLIT, "func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)")
	dst, dstStride, src, srcStride, rows, last := param("dst"), param("dstStride"), param("src"), param("srcStride"), param("rows"), param("cols")
	build.SUBQ(operand.U8(8), last)
	build.Label("row")
	overlapping(last, func(at reg.Register) {
		v := build.YMM()
		build.VMOVUPS(operand.Mem{Base: src, Index: at, Scale: 4}, v)
		build.VMOVUPS(v, operand.Mem{Base: dst, Index: at, Scale: 4})
	})
	build.LEAQ(operand.Mem{Base: dst, Index: dstStride, Scale: 4}, dst)
	build.LEAQ(operand.Mem{Base: src, Index: srcStride, Scale: 4}, src)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	build.VZEROUPPER()
	build.RET()
}

// avxInterleave takes elements from two rows of at least 8 in turn.
func avxInterleave() {
	build.TEXT("interleaveAsm", build.NOSPLIT, "func(dst, even, odd *float32, n int)")
	dst, even, odd, last := param("dst"), param("even"), param("odd"), param("n")
	build.SUBQ(operand.U8(8), last)
	overlapping(last, func(at reg.Register) {
		for half := range 2 {
			low, high := build.YMM(), build.YMM()
			build.VPMOVZXDQ(operand.Mem{Base: even, Index: at, Scale: 4, Disp: 16 * half}, low)
			build.VPMOVZXDQ(operand.Mem{Base: odd, Index: at, Scale: 4, Disp: 16 * half}, high)
			build.VPSLLQ(operand.U8(32), high, high)
			build.VPOR(high, low, low)
			build.VMOVUPS(low, operand.Mem{Base: dst, Index: at, Scale: 8, Disp: 32 * half})
		}
	})
	build.VZEROUPPER()
	build.RET()
}
