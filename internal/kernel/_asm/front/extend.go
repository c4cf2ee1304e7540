package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A Place is two int32: the offsets of a row and of a column, in entries.
const placeSize, placeCol = 8, 4

func (w width) extendAdd() {
	w.begin("extendAdd", "func(parent, child *float64, places *int32, first, blocks int)")
	first, count := arg("first"), arg("blocks")
	block := clone(first)
	SHRQ(U8(2), block)
	SUBQ(block, count)
	source, size := w.blockRow(arg("child"), block)
	ADDQ(times(first, 4*w.entry()), source)
	// columns counts those left of the diagonal block. In the first block row
	// it is minus the number of pivots there.
	columns := times(block, 4)
	SUBQ(first, columns)

	repeat(count, func() {
		place := arg("places")
		var rows [4]Register
		for i := range rows {
			rows[i] = GP64()
			MOVLQSX(Mem{Base: place, Index: columns, Scale: placeSize, Disp: i * placeSize}, rows[i])
			IMUL3Q(U32(w.entry()), rows[i], rows[i])
			parent, _ := Param("parent").Resolve()
			ADDQ(parent.Addr, rows[i])
		}
		p := clone(source)
		addColumn := func(fromRow int) {
			col := GP64()
			MOVLQSX(Mem{Base: place, Disp: placeCol}, col)
			if w == lanes {
				SHLQ(U8(2), col)
			}
			for i := fromRow; i < 4; i++ {
				w.addEntry(w.at(p, i, 0), Mem{Base: rows[i], Index: col, Scale: 8})
			}
			ADDQ(U8(placeSize), place)
			ADDQ(U32(4*w.entry()), p)
		}
		repeat(clone(columns), func() { addColumn(0) })
		for j := range 3 {
			skip := newLabel("skip")
			CMPQ(columns, I8(-j))
			JL(LabelRef(skip))
			addColumn(j + 1)
			Label(skip)
		}
		ADDQ(U8(4), columns)
		w.advance(source, size)
	})
	end()
}

func (w width) addEntry(from, to Mem) {
	if w == lanes {
		v := load(from)
		VADDPD(to, v, v)
		VMOVUPD(v, to)
		return
	}
	v := XMM()
	VMOVSD(from, v)
	VADDSD(to, v, v)
	VMOVSD(v, to)
}
