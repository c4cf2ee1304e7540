package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const panelRows = 8

// Orthonormalise applies modified Gram-Schmidt to rows of n values. It takes a panel
// of them out of all later ones at once, and grows work for that.
func Orthonormalise(rows []float64, n int, work *[]float64) {
	*work = Grow(*work, len(rows)/n*panelRows)
	overlaps := *work
	for ; len(rows) > 0; rows = rows[min(len(rows), panelRows*n):] {
		panel := rows[:min(len(rows), panelRows*n)]
		for at := 0; at < len(panel); at += n {
			row := panel[at:][:n]
			for before := 0; before < at; before += n {
				earlier := panel[before:][:n]
				floats.AddScaled(row, -floats.Dot(row, earlier), earlier)
			}
			floats.Scale(1/math.Sqrt(floats.Dot(row, row)+1e-100), row)
		}
		later := rows[len(panel):]
		Product[float64]{
			M: len(later) / n, N: panelRows, K: n, C: overlaps, Stride: panelRows,
			A: Matrix[float64]{Data: later, Stride: n}, B: Matrix[float64]{Data: panel, Stride: n, Transposed: true},
		}.Run()
		floats.Scale(-1, overlaps[:len(later)/n*panelRows])
		Product[float64]{
			M: len(later) / n, N: n, K: panelRows, C: later, Stride: n, Accumulate: true,
			A: Matrix[float64]{Data: overlaps, Stride: panelRows}, B: Matrix[float64]{Data: panel, Stride: n},
		}.Run()
	}
}
