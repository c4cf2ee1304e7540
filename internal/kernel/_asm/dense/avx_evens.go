package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const evensSignature = "func(dst *float32, dstStride int, src *float32, srcStride, rows, cols int)"

// eachRow emits a loop over the rows of a kernel with evensSignature. The body
// gets the number of columns less 4, and a column counter at zero.
func eachRow(body func(dst, src, last, j reg.Register)) {
	dst, dstStride, src, srcStride := param("dst"), param("dstStride"), param("src"), param("srcStride")
	rows, last, j := param("rows"), param("cols"), build.GP64()
	build.SUBQ(operand.U8(4), last)
	build.Label("row")
	build.XORQ(j, j)
	body(dst, src, last, j)
	build.LEAQ(operand.Mem{Base: dst, Index: dstStride, Scale: 4}, dst)
	build.LEAQ(operand.Mem{Base: src, Index: srcStride, Scale: 4}, src)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	build.RET()
}

// avxEvens copies every second element of rows of at least 4. The last vector
// of a row overlaps the one before, and no load passes the last element taken.
func avxEvens() {
	build.TEXT("evensAsm", build.NOSPLIT, evensSignature)
	eachRow(func(dst, src, last, j reg.Register) {
		move := func(at reg.Register) {
			v := build.XMM()
			build.VMOVUPS(operand.Mem{Base: src, Index: at, Scale: 8}, v)
			build.VSHUFPS(operand.U8(0xd8), operand.Mem{Base: src, Index: at, Scale: 8, Disp: 12}, v, v)
			build.VMOVUPS(v, operand.Mem{Base: dst, Index: at, Scale: 4})
		}
		build.Label("next")
		move(j)
		build.ADDQ(operand.U8(4), j)
		build.CMPQ(j, last)
		build.JLT(operand.LabelRef("next"))
		move(last)
	})
}

// avxAddToEvens adds rows of more than 4 to every second element. It ends each
// row singly, so as not to touch what follows it.
func avxAddToEvens() {
	build.TEXT("addToEvensAsm", build.NOSPLIT, evensSignature)
	zero := build.XMM()
	build.VXORPS(zero, zero, zero)
	eachRow(func(dst, src, last, j reg.Register) {
		from, to := operand.Mem{Base: src, Index: j, Scale: 4}, operand.Mem{Base: dst, Index: j, Scale: 8}
		v, spread, end := build.XMM(), build.XMM(), build.GP64()
		build.Label("next")
		build.VMOVUPS(from, v)
		for half, unpack := range []func(...operand.Op){build.VUNPCKLPS, build.VUNPCKHPS} {
			unpack(zero, v, spread)
			build.VADDPS(to.Offset(16*half), spread, spread)
			build.VMOVUPS(spread, to.Offset(16*half))
		}
		build.ADDQ(operand.U8(4), j)
		build.CMPQ(j, last)
		build.JLT(operand.LabelRef("next"))
		build.LEAQ(operand.Mem{Base: last, Disp: 4}, end)
		build.Label("single")
		build.VMOVSS(from, v)
		build.VADDSS(to, v, v)
		build.VMOVSS(v, to)
		build.INCQ(j)
		build.CMPQ(j, end)
		build.JLT(operand.LabelRef("single"))
	})
}
