package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// product is one accumulator of a register tile: *c += Σ a·b.
type product struct{ c, a, b Mem }

// tile emits the sum over depth columns for all products at once. Their
// operands a and b are based on the given pointers, which it moves along.
func (w width) tile(products []product, depth Register, pointers ...Register) {
	sums := make([]VecVirtual, len(products))
	for i, p := range products {
		sums[i] = load(p.c)
	}
	repeat(clone(depth), func() {
		left, right := map[Mem]VecVirtual{}, map[Mem]VecVirtual{}
		if w == lanes {
			right = left
		}
		for i, p := range products {
			if left[p.a] == nil {
				left[p.a] = load(p.a)
			}
			if right[p.b] == nil {
				right[p.b] = w.loadEntry(p.b)
			}
			VFMADD231PD(left[p.a], right[p.b], sums[i])
		}
		for _, p := range pointers {
			ADDQ(U32(4*w.entry()), p)
		}
	})
	for i, p := range products {
		VMOVUPD(sums[i], p.c)
	}
}

func (w width) update() {
	w.begin("update", "func(f *float64, block, depth, blocks int)")
	block, depth, count := arg("block"), arg("depth"), arg("blocks")
	top, size := w.blockRow(arg("f"), block)
	column, row := times(block, 16*w.entry()), clone(top)
	SUBQ(block, count)

	// next returns pointers to the current block row and its target block.
	next := func() (a, c Register) {
		a, c = clone(row), clone(row)
		ADDQ(column, c)
		w.advance(row, size)
		return a, c
	}
	if w == single {
		blockRows := func(n int) {
			b := clone(top)
			pointers := []Register{b}
			products := make([]product, 4*n)
			for i := range n {
				a, c := next()
				pointers = append(pointers, a)
				for j := range 4 {
					products[j*n+i] = product{w.at(c, 0, j), w.at(a, 0, 0), w.at(b, j, 0)}
				}
			}
			w.tile(products, depth, pointers...)
		}
		odd := clone(count)
		ANDQ(U8(1), odd)
		SHRQ(U8(1), count)
		repeat(count, func() { blockRows(2) })
		repeat(odd, func() { blockRows(1) })
		end()
		return
	}

	a, c := next()
	var triangle []product
	for j := range 4 {
		for i := j + 1; i < 4; i++ {
			triangle = append(triangle, product{w.at(c, i, j), w.at(a, i, 0), w.at(a, j, 0)})
		}
	}
	w.tile(triangle, depth, a)
	DECQ(count)
	repeat(count, func() {
		start, c := next()
		for half := range 2 {
			a, b := clone(start), clone(top)
			var products []product
			for i := range 4 {
				for j := 2 * half; j < 2*half+2; j++ {
					products = append(products, product{w.at(c, i, j), w.at(a, i, 0), w.at(b, j, 0)})
				}
			}
			w.tile(products, depth, a, b)
		}
	})
	end()
}
