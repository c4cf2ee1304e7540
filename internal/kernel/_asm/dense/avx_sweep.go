package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// avxSweep computes one strip of a contraction in AVX2. In AVX-512 it computes one
// or two, and the bits of mask select the columns of the last that exist.
func avxSweep(p precision, wide bool) {
	name, heights := fmt.Sprintf("sweep%dAsm", 8<<p.shift), []int{6, 5, 4, 3, 2, 1}
	if wide { // twelve rows of two strips take 24 of the 32 registers
		name, heights = fmt.Sprintf("sweep%dWide", 8<<p.shift), []int{12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}
		if p.shift == double.shift {
			heights = []int{12, 8, 4, 2, 1}
		}
	}
	build.TEXT(name, build.NOSPLIT, "func(s *byte)")
	restore := flushDenormals()
	t := tile{precision: p, s: param("s"), aRow: build.GP64(), ahead: build.GP64(), a: build.AllocLocal(8), c: build.AllocLocal(8), rows: build.AllocLocal(8), runs: build.AllocLocal(8)}
	lines, aLine, cLine := build.AllocLocal(8), build.AllocLocal(8), build.AllocLocal(8)
	build.MOVQ(t.field("aRow"), t.aRow)
	if wide {
		build.MOVQ(t.field("ahead"), t.ahead)
		t.mask = build.K()
		build.KMOVQ(t.field("mask"), t.mask)
	}
	build.MOVQ(loaded(t.field("lines")), lines)
	build.MOVQ(loaded(t.field("a")), aLine)
	build.MOVQ(loaded(t.field("c")), cLine)
	build.Label("line")
	build.MOVQ(loaded(aLine), t.a)
	build.MOVQ(loaded(cLine), t.c)
	build.MOVQ(loaded(t.field("rows")), t.rows)
	if wide {
		build.CMPQ(t.field("strips"), operand.U8(1))
		build.JEQ(operand.LabelRef("single"))
	}
	for _, rows := range heights {
		t.repeat(rows, 2)
	}
	if wide {
		build.JMP(operand.LabelRef("next"))
		build.Label("single")
		for _, rows := range heights {
			t.repeat(rows, 1)
		}
		build.Label("next")
	}
	build.ADDQ(loaded(t.field("aLine")), aLine)
	build.ADDQ(loaded(t.field("cLine")), cLine)
	build.DECQ(lines)
	build.JNZ(operand.LabelRef("line"))
	restore()
	build.VZEROUPPER()
	build.RET()
}

func loaded(from operand.Op) reg.GPVirtual {
	r := build.GP64()
	build.MOVQ(from, r)
	return r
}

// tile is the part of C that is held in registers.
type tile struct {
	precision
	s, aRow, ahead   reg.Register
	a, c, rows, runs operand.Mem
	mask             reg.OpmaskVirtual // nil in AVX2
	sums             [][]reg.VecVirtual
	shape            string
}

func (t tile) field(name string) operand.Mem { return operand.Mem{Base: t.s, Disp: sweepOffset(name)} }

func (t tile) vector() reg.VecVirtual {
	if t.mask != nil {
		return build.ZMM()
	}
	return build.YMM()
}

// masked gives the operands of an instruction on one of a row's vectors.
func (t tile) masked(column int, operands ...operand.Op) []operand.Op {
	if t.mask == nil || column < len(t.sums[0])-1 {
		return operands
	}
	last := len(operands) - 1
	return append(operands[:last:last], t.mask, operands[last])
}

func (t tile) load(column int, from operand.Mem) reg.VecVirtual {
	v := t.vector()
	if operands := t.masked(column, from, v); len(operands) > 2 {
		t.moveZeroing(from, t.mask, v)
	} else {
		t.move(operands...)
	}
	return v
}

// repeat computes tiles of so many rows and vectors while they fit.
func (t tile) repeat(rows, vectors int) {
	t.shape, t.sums = fmt.Sprintf("%dx%d", rows, vectors), make([][]reg.VecVirtual, rows)
	for row := range t.sums {
		for range vectors {
			t.sums[row] = append(t.sums[row], t.vector())
		}
	}
	build.Label("tile" + t.shape)
	build.CMPQ(t.rows, operand.U8(rows))
	build.JLT(operand.LabelRef("end" + t.shape))
	bias := loaded(t.field("bias"))
	for column := range vectors {
		v := t.load(column, operand.Mem{Base: bias, Disp: column * int(t.vector().Size())})
		for _, row := range t.sums {
			build.VMOVAPS(v, row[column])
		}
	}
	prefetch := func(at operand.Mem, _ int, _ reg.VecVirtual) { build.PREFETCHT0(at) }
	t.each(loaded(t.c), prefetch)
	t.when("fetch", modeGate, func() { t.each(t.gate(), prefetch) })
	t.multiply()
	t.finish()
	for _, p := range [][2]operand.Op{{t.a, t.aRow}, {t.c, t.field("cRow")}} {
		step := build.GP64()
		build.IMUL3Q(operand.U8(rows), p[1], step)
		build.ADDQ(step, p[0])
	}
	build.SUBQ(operand.U8(rows), t.rows)
	build.JMP(operand.LabelRef("tile" + t.shape))
	build.Label("end" + t.shape)
}

// each visits the tile's places in an array that is laid out as C is.
func (t tile) each(base reg.Register, do func(at operand.Mem, column int, sum reg.VecVirtual)) {
	stride := loaded(t.field("cRow"))
	for _, row := range t.sums {
		for column, sum := range row {
			do(operand.Mem{Base: base, Disp: column * int(sum.Size())}, column, sum)
		}
		build.ADDQ(stride, base)
	}
}

func (t tile) multiply() {
	bases := []reg.GPVirtual{loaded(t.a)} // each addresses three rows of A
	for i := 1; 3*i < len(t.sums); i++ {
		bases = append(bases, build.GP64())
		build.LEAQ(operand.Mem{Base: bases[i-1], Index: t.aRow, Scale: 2}, bases[i])
		build.ADDQ(t.aRow, bases[i])
	}
	b, aStep, bStep := loaded(t.field("b")), loaded(t.field("aStep")), loaded(t.field("bStep"))
	build.MOVQ(loaded(t.field("runs")), t.runs)
	build.Label("run" + t.shape)
	k := loaded(t.field("depth"))
	build.Label("depth" + t.shape)
	var terms []reg.VecVirtual
	for column, sum := range t.sums[0] {
		terms = append(terms, t.load(column, operand.Mem{Base: b, Disp: column * int(sum.Size())}))
	}
	for row, sums := range t.sums {
		at := operand.Mem{Base: bases[row/3]}
		if row%3 > 0 {
			at.Index, at.Scale = t.aRow, uint8(row%3)
		}
		if len(sums) == 1 {
			t.fmaddBroadcast(at, terms[0], sums[0])
			continue
		}
		factor := t.vector()
		t.broadcast(at, factor)
		for column, sum := range sums {
			t.fmadd(terms[column], factor, sum)
		}
	}
	advance := func(inA, inB operand.Op) {
		for _, base := range bases {
			build.ADDQ(inA, base)
		}
		build.ADDQ(inB, b)
	}
	if t.mask != nil {
		build.PREFETCHT1(operand.Mem{Base: t.ahead})
		build.ADDQ(t.field("aheadStep"), t.ahead)
	}
	advance(aStep, bStep)
	build.DECQ(k)
	build.JNZ(operand.LabelRef("depth" + t.shape))
	advance(loaded(t.field("aSkip")), t.field("bSkip"))
	build.DECQ(t.runs)
	build.JNZ(operand.LabelRef("run" + t.shape))
}

func (t tile) when(name string, mode uint32, do func()) {
	build.TESTQ(operand.U32(mode), t.field("mode"))
	build.JZ(operand.LabelRef(name + t.shape))
	do()
	build.Label(name + t.shape)
}

// gate returns the tile's place in the gate.
func (t tile) gate() reg.Register {
	at := loaded(t.c)
	build.SUBQ(t.field("c"), at)
	build.ADDQ(t.field("gate"), at)
	return at
}

func (t tile) finish() {
	zero := t.vector()
	build.VXORPS(zero, zero, zero)
	t.when("accumulate", modeAccumulate, func() {
		t.each(loaded(t.c), func(at operand.Mem, column int, sum reg.VecVirtual) { t.add(t.masked(column, at, sum, sum)...) })
	})
	t.when("rectify", modeReLU, func() {
		for _, row := range t.sums {
			for _, sum := range row {
				t.max(sum, zero, sum)
			}
		}
	})
	t.when("gate", modeGate, func() {
		const less = operand.U8(0x11)
		t.each(t.gate(), func(at operand.Mem, column int, sum reg.VecVirtual) {
			if t.mask == nil {
				open := t.vector()
				t.compare(less, at, zero, open)
				build.VANDPS(open, sum, sum)
				return
			}
			open := build.K()
			t.compare(t.masked(column, less, at, zero, open)...)
			t.moveZeroing(sum, open, sum)
		})
	})
	t.each(loaded(t.c), func(at operand.Mem, column int, sum reg.VecVirtual) { t.move(t.masked(column, sum, at)...) })
}
