package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// avxBells sets dst = a·eˣ + b·e⁴ˣ + c·e¹⁶ˣ in float64, for n a positive multiple
// of 4. The table holds the constants of bellTable, four times each.
func avxBells() {
	const floor, log2e, rounder, ln2High, ln2Low, series, terms = 0, 1, 2, 3, 4, 5, 13
	build.TEXT("bellsAsm", build.NOSPLIT, "func(dst, src *float64, n int, table *float64, a, b, c float64)")
	dst, src, n, table, i := param("dst"), param("src"), param("n"), param("table"), build.GP64()
	constant := func(k int) operand.Mem { return operand.Mem{Base: table, Disp: 32 * k} }
	a, b, c, least := broadcastParam("a"), broadcastParam("b"), broadcastParam("c"), build.YMM()
	x, shifted, whole, e, power := build.YMM(), build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VMOVUPD(constant(floor), least)
	build.XORQ(i, i)
	build.Label("next")
	build.VMAXPD(operand.Mem{Base: src, Index: i, Scale: 8}, least, x)
	build.VMOVUPD(constant(rounder), shifted)
	build.VFMADD231PD(constant(log2e), x, shifted)
	build.VSUBPD(constant(rounder), shifted, whole)
	build.VFNMADD231PD(constant(ln2High), whole, x)
	build.VFNMADD231PD(constant(ln2Low), whole, x)
	build.VMOVUPD(constant(series+terms-1), e)
	for k := terms - 2; k >= 0; k-- {
		build.VFMADD213PD(constant(series+k), x, e)
	}
	build.VPSLLQ(operand.U8(52), shifted, shifted)
	build.VMULPD(shifted, e, e)
	build.VMULPD(e, e, power)
	build.VMULPD(power, power, power)
	build.VMULPD(a, e, e)
	build.VFMADD231PD(b, power, e)
	build.VMULPD(power, power, power)
	build.VMULPD(power, power, power)
	build.VFMADD231PD(c, power, e)
	build.VMOVUPD(e, operand.Mem{Base: dst, Index: i, Scale: 8})
	build.ADDQ(operand.U8(4), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}
