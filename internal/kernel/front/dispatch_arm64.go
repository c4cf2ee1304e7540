//go:build !purego

package front

import "github.com/go-uq/gouq/internal/kernel"

// tile1 adds to the 4×4 block c the product of the block rows a and b over
// depth ≥ 1 columns.
//
//go:noescape
func tile1(c, a, b *float64, depth int)

// tile4 is tile1 for two columns of c, and two rows of b, in four lanes.
//
//go:noescape
func tile4(c, a, b *float64, depth int)

func update(f []float64, width, block, depth, blocks int) {
	if !kernel.Vector {
		updateGo(f, width, block, depth, blocks)
		return
	}
	b := f[Size(block)*width:]
	for i := block; i < blocks; i++ {
		a := f[Size(i)*width:]
		c := a[16*block*width:]
		if width == 1 {
			tile1(&c[0], &a[0], &b[0], depth)
		} else {
			tile4(&c[0], &a[0], &b[0], depth)
			tile4(&c[8*Lanes], &a[0], &b[2*Lanes], depth)
		}
	}
}

func pivot(f []float64, width, block, pivots, live, blocks int) {
	pivotGo(f, width, block, pivots, live, blocks)
}

func extendAdd(parent, child []float64, width int, places []Place, first, blocks int) {
	extendAddGo(parent, child, width, places, first, blocks)
}

func forward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	forwardGo(u, width, columns, rows, pivots)
}

func backward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	backwardGo(u, width, columns, rows, pivots)
}
