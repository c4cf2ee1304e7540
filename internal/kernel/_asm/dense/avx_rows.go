package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachRow emits a kernel that loops over rows. The body gets the number of
// columns less 8, and a column counter at zero.
func eachRow(name string, body func(dst, src, last, j reg.Register)) {
	build.TEXT(name, build.NOSPLIT, "func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)")
	dst, dstStride, src, srcStride := param("dst"), param("dstStride"), param("src"), param("srcStride")
	rows, last, j := param("rows"), param("cols"), build.GP64()
	build.SUBQ(operand.U8(8), last)
	build.Label("row")
	build.XORQ(j, j)
	body(dst, src, last, j)
	build.LEAQ(operand.Mem{Base: dst, Index: dstStride, Scale: 4}, dst)
	build.LEAQ(operand.Mem{Base: src, Index: srcStride, Scale: 4}, src)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	build.VZEROUPPER()
	build.RET()
}

// overlapping moves a row 8 columns at a time. The last move overlaps the one before.
func overlapping(last, j reg.Register, move func(at reg.Register)) {
	build.Label("next")
	move(j)
	build.ADDQ(operand.U8(8), j)
	build.CMPQ(j, last)
	build.JLT(operand.LabelRef("next"))
	move(last)
}

// avxCopyRows copies rows of at least 8.
func avxCopyRows() {
	eachRow("copyRowsAsm", func(dst, src, last, j reg.Register) {
		overlapping(last, j, func(at reg.Register) {
			v := build.YMM()
			build.VMOVUPS(operand.Mem{Base: src, Index: at, Scale: 4}, v)
			build.VMOVUPS(v, operand.Mem{Base: dst, Index: at, Scale: 4})
		})
	})
}

const swapMiddleQuarters = operand.U8(0xd8)

// avxEvens copies every second element into rows of at least 8. No load passes
// the last element taken.
func avxEvens() {
	eachRow("evensAsm", func(dst, src, last, j reg.Register) {
		// Rows are too short for the processor to see that more will be read.
		ahead, row := build.GP64(), param("srcStride")
		build.LEAQ(operand.Mem{Base: src, Index: row, Scale: 8}, ahead)
		build.LEAQ(operand.Mem{Base: ahead, Index: row, Scale: 8}, ahead)
		overlapping(last, j, func(at reg.Register) {
			v := build.YMM()
			build.PREFETCHT0(operand.Mem{Base: ahead, Index: at, Scale: 8})
			build.VMOVUPS(operand.Mem{Base: src, Index: at, Scale: 8}, v)
			build.VSHUFPS(operand.U8(0xd8), operand.Mem{Base: src, Index: at, Scale: 8, Disp: 28}, v, v)
			build.VPERMPD(swapMiddleQuarters, v, v)
			build.VMOVUPS(v, operand.Mem{Base: dst, Index: at, Scale: 4})
		})
	})
}

// avxAddToEvens adds rows of more than 8 to every second element. It ends each
// row singly, so as not to touch what follows it.
func avxAddToEvens() {
	eachRow("addToEvensAsm", func(dst, src, last, j reg.Register) {
		from, to := operand.Mem{Base: src, Index: j, Scale: 4}, operand.Mem{Base: dst, Index: j, Scale: 8}
		v, end := build.YMM(), build.GP64()
		build.Label("next")
		for half := range 2 {
			build.VPMOVZXDQ(from.Offset(16*half), v)
			build.VADDPS(to.Offset(32*half), v, v)
			build.VMOVUPS(v, to.Offset(32*half))
		}
		build.ADDQ(operand.U8(8), j)
		build.CMPQ(j, last)
		build.JLT(operand.LabelRef("next"))
		build.LEAQ(operand.Mem{Base: last, Disp: 8}, end)
		build.Label("single")
		build.VMOVSS(from, v.AsX())
		build.VADDSS(to, v.AsX(), v.AsX())
		build.VMOVSS(v.AsX(), to)
		build.INCQ(j)
		build.CMPQ(j, end)
		build.JLT(operand.LabelRef("single"))
	})
}
