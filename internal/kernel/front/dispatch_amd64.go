//go:build !purego

package front

import "github.com/go-uq/gouq/internal/kernel"

func update(f []float64, width, block, depth, blocks int) {
	switch {
	case !kernel.Vector:
		updateGo(f, width, block, depth, blocks)
	case width == 1:
		update1(&f[0], block, depth, blocks)
	default:
		update4(&f[0], block, depth, blocks)
	}
}

func pivot(f []float64, width, block, pivots, live, blocks int) {
	switch {
	case !kernel.Vector:
		pivotGo(f, width, block, pivots, live, blocks)
	case width == 1:
		pivot1(&f[0], block, pivots, live, blocks)
	default:
		pivot4(&f[0], block, pivots, live, blocks)
	}
}

func extendAdd(parent, child []float64, width int, places []Place, first, blocks int) {
	switch {
	case !kernel.Vector:
		extendAddGo(parent, child, width, places, first, blocks)
	case width == 1:
		extendAdd1(&parent[0], &child[0], &places[0].Row, first, blocks)
	default:
		extendAdd4(&parent[0], &child[0], &places[0].Row, first, blocks)
	}
}

func forward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	if !kernel.Vector || width == 1 {
		forwardGo(u, width, columns, rows, pivots)
		return
	}
	forward8(&u[0], &columns[0], &rows[0], len(rows), pivots)
}

func backward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	if !kernel.Vector || width == 1 {
		backwardGo(u, width, columns, rows, pivots)
		return
	}
	length := len(rows) - pivots + 1
	backward8(&u[0], &columns[len(columns)-length], &rows[pivots-1], length, pivots)
}
