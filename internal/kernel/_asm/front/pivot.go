package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (w width) pivot() {
	w.begin("pivot", "func(f *float64, block, pivots, live, blocks int)")
	block, pivots, live, below := arg("block"), arg("pivots"), arg("live"), arg("blocks")
	diagonal, size := w.blockRow(arg("f"), block)
	ADDQ(times(block, 16*w.entry()), diagonal)
	first := clone(diagonal)
	w.advance(first, size)
	INCQ(block)
	SUBQ(block, live)
	SUBQ(block, below)

	sums := w.columnSums(clone(first), clone(size), live)
	var d [4][4]VecVirtual
	for j := range 4 {
		for i := j + 1; i < 4; i++ {
			d[i][j] = w.loadEntry(w.at(diagonal, i, j))
		}
	}
	bits, one := GP64(), YMM()
	MOVQ(U64(math.Float64bits(1)), bits)
	VMOVQ(bits, one.AsX())
	VBROADCASTSD(one.AsX(), one)

	for c := range 4 {
		// Eliminate column c from the diagonal block and the row of sums.
		scale := YMM()
		VMOVAPD(sums[c], scale)
		for i := 3; i > c; i-- {
			VADDPD(d[i][c], scale, scale)
		}
		VSQRTPD(scale, scale)
		VDIVPD(scale, one, scale)
		d[c][c] = scale
		if c < 3 {
			VMULPD(scale, sums[c], sums[c])
		}
		for i := c + 1; i < 4; i++ {
			VMULPD(scale, d[i][c], d[i][c])
		}
		for j := c + 1; j < 4; j++ {
			VFMADD231PD(sums[c], d[j][c], sums[j])
			for i := j + 1; i < 4; i++ {
				VFMADD231PD(d[i][c], d[j][c], d[i][j])
			}
		}
		if c == 3 {
			w.substitute(d, 4, diagonal, first, size, below)
			break
		}
		more := newLabel("more")
		CMPQ(pivots, U8(c+1))
		JG(LabelRef(more))
		w.substitute(d, c+1, diagonal, first, size, below)
		Label(more)
	}
}

// columnSums adds up each column of count blocks, from the one at p downwards.
func (w width) columnSums(p, size, count Register) (sums [4]VecVirtual) {
	for j := range sums {
		sums[j] = YMM()
		VXORPD(sums[j], sums[j], sums[j])
	}
	repeat(count, func() {
		for i := range int(w) {
			for j, sum := range sums {
				VADDPD(w.at(p, i, j), sum, sum)
			}
		}
		w.advance(p, size)
	})
	if w == single {
		for _, sum := range sums {
			swapped := YMM()
			VPERMILPD(U8(5), sum, swapped)
			VADDPD(swapped, sum, sum)
			VPERM2F128(U8(1), sum, sum, swapped)
			VADDPD(swapped, sum, sum)
		}
	}
	return sums
}

// substitute stores the diagonal block d, applies its pivots to the count
// blocks from p downwards, and returns.
func (w width) substitute(d [4][4]VecVirtual, pivots int, diagonal, p, size, count Register) {
	for j := range 4 {
		for i := j; i < 4; i++ {
			if i > j || j < pivots {
				w.storeEntry(d[i][j], w.at(diagonal, i, j))
			}
		}
	}
	repeat(count, func() {
		for i := range int(w) {
			var v [4]VecVirtual
			for j := range v {
				v[j] = load(w.at(p, i, j))
				for c := range min(j, pivots) {
					VFMADD231PD(v[c], d[j][c], v[j])
				}
				if j < pivots {
					VMULPD(d[j][j], v[j], v[j])
				}
				VMOVUPD(v[j], w.at(p, i, j))
			}
		}
		w.advance(p, size)
	})
	end()
}
