package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const gridSignature = "func(rows, n int, at [8]*float32, strides [8]int, s [1]float32)"

// avxGrid runs a loop over n elements of each row, as avxLoop does. Rows run in
// order, so a destination whose stride is zero gathers them all.
func avxGrid(l *loop) {
	build.TEXT(l.name, build.NOSPLIT, gridSignature)
	restore := flushDenormals()
	rows, n, i := param("rows"), param("n"), build.GP64()
	streams := make([]operand.Mem, l.streams())
	for k := range streams {
		streams[k] = operand.Mem{Base: build.Load(build.Param("at").Index(k), build.GP64()), Index: i, Scale: 4}
	}
	build.Label("row")
	build.XORQ(i, i)
	ifWide(func() { l.avxPasses("wide", build.ZMM, streams, i, n, nil) })
	l.avxPasses("narrow", build.YMM, streams, i, n, nil)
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
