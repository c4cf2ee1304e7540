package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// loads is the entry of a substitution: eight right-hand sides, in two vectors.
const loads width = 8

const substitution = "func(u, column *float64, rows *int32, length, pivots int)"

// entryOf returns the two halves of the entry of u that a row names.
func entryOf(u Register, row Mem) [2]Mem {
	offset := GP64()
	MOVLQSX(row, offset)
	SHLQ(U8(6), offset)
	return [2]Mem{{Base: u, Index: offset, Scale: 1}, {Base: u, Index: offset, Scale: 1, Disp: 32}}
}

// forward starts at the first pivot, whose column has the given length.
func forward() {
	loads.begin("forward", substitution)
	u, column, rows, length := arg("u"), arg("column"), arg("rows"), arg("length")
	repeat(arg("pivots"), func() {
		scale, values := single.loadEntry(Mem{Base: column}), [2]VecVirtual{YMM(), YMM()}
		for h, half := range entryOf(u, Mem{Base: rows}) {
			VMULPD(half, scale, values[h])
			VMOVUPD(values[h], half)
		}
		DECQ(length)
		i := clone(length)
		repeat(i, func() {
			weight := single.loadEntry(Mem{Base: column, Index: i, Scale: 8})
			for h, half := range entryOf(u, Mem{Base: rows, Index: i, Scale: 4}) {
				sum := load(half)
				VFMADD231PD(weight, values[h], sum)
				VMOVUPD(sum, half)
			}
		})
		LEAQ(Mem{Base: column, Index: length, Scale: 8, Disp: 8}, column)
		ADDQ(U8(4), rows)
	})
	end()
}

// backward starts at the last pivot, whose column has the given length.
func backward() {
	loads.begin("backward", substitution)
	u, column, rows, length := arg("u"), arg("column"), arg("rows"), arg("length")
	repeat(arg("pivots"), func() {
		own, i := entryOf(u, Mem{Base: rows}), clone(length)
		even, odd := [2]VecVirtual{load(own[0]), load(own[1])}, [2]VecVirtual{YMM(), YMM()}
		for _, sum := range odd {
			VXORPD(sum, sum, sum)
		}
		add := func(sums [2]VecVirtual) {
			DECQ(i)
			JZ(LabelRef("summed"))
			weight := single.loadEntry(Mem{Base: column, Index: i, Scale: 8})
			for h, half := range entryOf(u, Mem{Base: rows, Index: i, Scale: 4}) {
				VFMADD231PD(half, weight, sums[h])
			}
		}
		Label("pair")
		add(even)
		add(odd)
		JMP(LabelRef("pair"))
		Label("summed")
		scale := single.loadEntry(Mem{Base: column})
		for h, sum := range even {
			VADDPD(odd[h], sum, sum)
			VMULPD(scale, sum, sum)
			VMOVUPD(sum, own[h])
		}
		INCQ(length)
		SUBQ(times(length, 8), column)
		SUBQ(U8(4), rows)
	})
	end()
}
