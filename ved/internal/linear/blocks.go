package linear

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// The fit costs the cube of its inputs, so it sees longer observations through
// block means.
const (
	maxVectorCells = 1024
	maxImageCells  = 256
	// With gaps it pays that for every pattern of them.
	maxWholeWithGaps = 512
)

// Blocks cuts an observation of rows×cols values into cells of tall×wide.
type Blocks struct{ rows, cols, tall, wide int }

// NewBlocks returns the blocks of an image of the given shape, or else of a vector.
func NewBlocks(length int, shape []int, gaps bool) Blocks {
	if shape == nil && gaps && length > maxWholeWithGaps {
		return Blocks{1, length, 1, numeric.CeilDiv(length, maxImageCells)}
	}
	if shape == nil {
		return Blocks{1, length, 1, numeric.CeilDiv(length, maxVectorCells)}
	}
	g := Blocks{shape[0] * shape[1], shape[2], 1, 1}
	for g.Cells() > maxImageCells {
		if g.down() >= g.across() {
			g.tall += 1 + g.tall/8
		} else {
			g.wide += 1 + g.wide/8
		}
	}
	return g
}

func (g Blocks) down() int   { return numeric.CeilDiv(g.rows, g.tall) }
func (g Blocks) across() int { return numeric.CeilDiv(g.cols, g.wide) }

// Cells returns the number of blocks.
func (g Blocks) Cells() int { return g.down() * g.across() }

// Values returns the number of values in a whole block.
func (g Blocks) Values() int { return g.tall * g.wide }

// CellOf returns the block that holds value j.
func (g Blocks) CellOf(j int) int { return j/g.cols/g.tall*g.across() + j%g.cols/g.wide }

// Average sets dst to the block means of u, which counts as zero past its edges.
func (g Blocks) Average(dst, u []float64) {
	clear(dst)
	var columns [256]float64 // sums down the rows of a block
	for top := 0; top < g.rows; top += g.tall {
		cells := numeric.Row(dst, top/g.tall, g.across())
		for left := 0; left < g.cols; left += len(columns) {
			sums := u[top*g.cols+left:][:min(len(columns), g.cols-left)]
			if tall := min(g.tall, g.rows-top); tall > 1 {
				sums = columns[:len(sums)]
				(&kernel.Contraction[float64]{
					Walk: kernel.Walk{Lines: 1, Rows: 1, Runs: 1, Cols: len(sums), Depth: tall, BStep: g.cols},
					A:    []float64{1}, B: u[top*g.cols+left:], C: sums,
				}).Run()
			}
			for cell, n := left/g.wide, g.wide-left%g.wide; len(sums) > 0; cell, n = cell+1, g.wide {
				n = min(n, len(sums))
				sum := 0.0
				for _, v := range sums[:n] {
					sum += v
				}
				cells[cell], sums = cells[cell]+sum, sums[n:]
			}
		}
	}
	kernel.Affine(dst, 1/float64(g.tall*g.wide), dst, 0)
}
