package ved

import "github.com/go-uq/gouq/internal/kernel"

// The linear fit costs the cube of its inputs, so it sees longer observations
// through block means.
const (
	maxVectorCells = 1024
	maxImageCells  = 256
)

// grid cuts an observation of rows×cols values into blocks of tall×wide.
type grid struct{ rows, cols, tall, wide int }

func (l layout) grid() grid {
	if l.Shape == nil {
		return grid{1, l.B, 1, ceilDiv(l.B, maxVectorCells)}
	}
	g := grid{l.Shape[0] * l.Shape[1], l.Shape[2], 1, 1}
	for g.cells() > maxImageCells {
		if ceilDiv(g.rows, g.tall) >= ceilDiv(g.cols, g.wide) {
			g.tall += 1 + g.tall/8
		} else {
			g.wide += 1 + g.wide/8
		}
	}
	return g
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (g grid) cells() int { return ceilDiv(g.rows, g.tall) * ceilDiv(g.cols, g.wide) }

// average sets dst to the block means of u, which counts as zero past its edges.
func (g grid) average(dst, u []float64) {
	clear(dst)
	across := ceilDiv(g.cols, g.wide)
	for i := range g.rows {
		line, cells := row(u, i, g.cols), row(dst, i/g.tall, across)
		for j := range cells {
			sum := 0.0
			for _, v := range line[j*g.wide : min(g.cols, (j+1)*g.wide)] {
				sum += v
			}
			cells[j] += sum
		}
	}
	kernel.Affine(dst, 1/float64(g.tall*g.wide), dst, 0)
}
