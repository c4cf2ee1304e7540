package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const gridSignature = "func(rows, n int, at [8]*float32, strides [8]int, s [1]float32)"

// avxGrid runs a loop over n elements of each row, which in AVX-512 may be any
// number. Rows run in order, so a destination whose stride is zero gathers them all.
func avxGrid(l *loop) {
	build.TEXT(l.name, build.NOSPLIT, gridSignature)
	restore := flushDenormals()
	rows, n, i := param("rows"), param("n"), build.GP64()
	streams := make([]operand.Mem, l.streams())
	for k := range streams {
		streams[k] = operand.Mem{Base: build.Load(build.Param("at").Index(k), build.GP64()), Index: i, Scale: 4}
	}
	tail := build.K()
	ifWide("masked", func() {
		left, bits := build.GP64(), build.GP64()
		build.MOVQ(n, left)
		build.ANDQ(operand.U8(7), left)
		build.XORQ(bits, bits)
		build.BTSQ(left, bits)
		build.DECQ(bits)
		build.KMOVQ(bits, tail)
	})
	build.Label("row")
	build.XORQ(i, i)
	ifWide("rest", func() { l.avxPasses("wide", build.ZMM, streams, i, n, nil) })
	l.avxPasses("narrow", build.YMM, streams, i, n, nil)
	build.CMPQ(i, n)
	build.JEQ(operand.LabelRef("next"))
	l.avxVectors(1, build.YMM, streams, tail, nil)
	build.Label("next")
	for k, stream := range streams {
		stride := build.Load(build.Param("strides").Index(k), build.GP64())
		build.LEAQ(operand.Mem{Base: stream.Base, Index: stride, Scale: 4}, stream.Base)
	}
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	restore()
	build.VZEROUPPER()
	build.RET()
}
