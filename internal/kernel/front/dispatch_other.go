//go:build purego || !(amd64 || arm64)

package front

func update(f []float64, width, block, depth, blocks int) {
	updateGo(f, width, block, depth, blocks)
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
