package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wideTiles are the heights of the AVX-512 tiles. Twelve rows of two strips take
// 24 of the 32 registers.
var wideTiles = []int{12, 8, 4, 2, 1}

// avx512Strips multiplies by one packed strip, or by two when second is not nil.
// The bits of mask select the columns of the last strip that exist in C.
func avx512Strips(p precision) {
	build.TEXT(p.wideName, build.NOSPLIT, fmt.Sprintf(
		"func(m, k int, a *%[1]s, lda int, b, second, c *%[1]s, ldc int, bias *%[1]s, mode, mask int)", p.goType))
	restore := flushDenormals()
	t := wideTile{precision: p, m: param("m"), a: param("a"), lda: param("lda"), c: param("c"), ldc: param("ldc"), mask: build.K()}
	build.SHLQ(operand.U8(p.shift), t.lda)
	build.SHLQ(operand.U8(p.shift), t.ldc)
	build.KMOVQ(param("mask"), t.mask)
	second := param("second")
	build.TESTQ(second, second)
	build.JZ(operand.LabelRef("single"))
	for _, rows := range wideTiles {
		t.repeat(rows, 2)
	}
	build.Label("single") // after two strips, no rows are left for these
	for _, rows := range wideTiles {
		t.repeat(rows, 1)
	}
	restore()
	build.VZEROUPPER()
	build.RET()
}

type wideTile struct {
	precision
	m, a, lda, c, ldc reg.Register
	mask              reg.OpmaskVirtual
}

// repeat computes tiles of the given shape while they fit.
func (t wideTile) repeat(rows, strips int) {
	name := func(part string) string { return fmt.Sprintf("%s%dx%d", part, rows, strips) }
	jump := func(part string) operand.LabelRef { return operand.LabelRef(name(part)) }
	broadcast, fmadd, vadd, vmax, move := build.VBROADCASTSS, build.VFMADD231PS, build.VADDPS, build.VMAXPS, build.VMOVUPS
	if t.precision == double {
		broadcast, fmadd, vadd, vmax, move = build.VBROADCASTSD, build.VFMADD231PD, build.VADDPD, build.VMAXPD, build.VMOVUPD
	}
	build.Label(name("tile"))
	build.CMPQ(t.m, operand.U8(rows))
	build.JLT(jump("end"))

	bias := param("bias")
	sums := make([][]reg.VecVirtual, rows)
	for row := range sums {
		for strip := range strips {
			sums[row] = append(sums[row], build.ZMM())
			move(operand.Mem{Base: bias, Disp: 64 * strip}, sums[row][strip])
		}
	}
	// eachOfC visits the tile's places in C. The last strip's come with the mask.
	eachOfC := func(do func(at operand.Mem, sum reg.VecVirtual, mask []operand.Op)) {
		c := build.GP64()
		build.MOVQ(t.c, c)
		for _, row := range sums {
			for strip, sum := range row[:strips-1] {
				do(operand.Mem{Base: c, Disp: 64 * strip}, sum, nil)
			}
			do(operand.Mem{Base: c, Disp: 64 * (strips - 1)}, row[strips-1], []operand.Op{t.mask})
			build.ADDQ(t.ldc, c)
		}
	}
	eachOfC(func(at operand.Mem, _ reg.VecVirtual, _ []operand.Op) { build.PREFETCHT0(at) })

	// Each base addresses three rows of A.
	bases := make([]reg.GPVirtual, (rows+2)/3)
	for i := range bases {
		bases[i] = build.GP64()
		if i == 0 {
			build.MOVQ(t.a, bases[0])
			continue
		}
		build.LEAQ(operand.Mem{Base: bases[i-1], Index: t.lda, Scale: 2}, bases[i])
		build.ADDQ(t.lda, bases[i])
	}
	k, b := param("k"), []reg.Register{param("b")}
	if strips == 2 {
		b = append(b, param("second"))
	}
	build.Label(name("depth"))
	terms := make([]reg.VecVirtual, strips)
	for strip := range terms {
		terms[strip] = build.ZMM()
		move(operand.Mem{Base: b[strip]}, terms[strip])
		build.ADDQ(operand.U8(64), b[strip])
	}
	for row := range sums {
		at, factor := operand.Mem{Base: bases[row/3]}, build.ZMM()
		if row%3 > 0 {
			at.Index, at.Scale = t.lda, uint8(row%3)
		}
		broadcast(at, factor)
		for strip, sum := range sums[row] {
			fmadd(terms[strip], factor, sum)
		}
	}
	for _, base := range bases {
		build.ADDQ(operand.U8(1<<t.shift), base)
	}
	build.DECQ(k)
	build.JNZ(jump("depth"))

	mode := param("mode")
	build.TESTQ(operand.U32(modeAccumulate), mode)
	build.JZ(jump("rectify"))
	eachOfC(func(at operand.Mem, sum reg.VecVirtual, mask []operand.Op) {
		vadd(append(append([]operand.Op{at, sum}, mask...), sum)...)
	})
	build.Label(name("rectify"))
	build.TESTQ(operand.U32(modeReLU), mode)
	build.JZ(jump("store"))
	zero := build.ZMM()
	build.VXORPS(zero, zero, zero)
	for _, row := range sums {
		for _, sum := range row {
			vmax(sum, zero, sum)
		}
	}
	build.Label(name("store"))
	eachOfC(func(at operand.Mem, sum reg.VecVirtual, mask []operand.Op) {
		move(append(append([]operand.Op{sum}, mask...), at)...)
	})

	for _, p := range [][2]reg.Register{{t.a, t.lda}, {t.c, t.ldc}} {
		step := build.GP64()
		build.IMUL3Q(operand.U8(rows), p[1], step)
		build.ADDQ(step, p[0])
	}
	build.SUBQ(operand.U8(rows), t.m)
	build.JMP(jump("tile"))
	build.Label(name("end"))
}
