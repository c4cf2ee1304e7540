package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// avxLimit sets dst to (src − centre)·gain held within ±bound, for n a positive
// multiple of 4. NaN stays NaN.
func avxLimit(p precision, name string) {
	build.TEXT(name, build.NOSPLIT, "func(dst *"+p.goType+", src *float64, n int, centre, gain, bound float64)")
	dst, src, n, i := param("dst"), param("src"), param("n"), build.GP64()
	centre, gain, high, low, v := broadcastParam("centre"), broadcastParam("gain"), broadcastParam("bound"), build.YMM(), build.YMM()
	build.VXORPD(low, low, low)
	build.VSUBPD(high, low, low)
	build.XORQ(i, i)
	build.Label("next")
	build.VMOVUPD(operand.Mem{Base: src, Index: i, Scale: 8}, v)
	build.VSUBPD(centre, v, v)
	build.VMULPD(gain, v, v)
	build.VMAXPD(v, low, v)
	build.VMINPD(v, high, v)
	if p.shift == single.shift {
		build.VCVTPD2PSY(v, v.AsX())
		build.VMOVUPS(v.AsX(), operand.Mem{Base: dst, Index: i, Scale: 4})
	} else {
		build.VMOVUPD(v, operand.Mem{Base: dst, Index: i, Scale: 8})
	}
	build.ADDQ(operand.U8(4), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}

// broadcastParam returns a register that is filled with a float64 parameter.
func broadcastParam(name string) operand.Op {
	v := build.YMM()
	place, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(place.Addr, v)
	return v
}
