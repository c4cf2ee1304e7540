// Package front holds the dense kernels of a multifrontal elimination of a
// network of conductances.
//
// A front is the strict lower triangle of a symmetric matrix of non-negative
// weights w. Eliminating node k adds w_ik w_jk / d_k to every later w_ij, where
// d_k = Σ_i w_ik. That is Cholesky's method on the network's Laplacian with each
// pivot summed from its column, as Grassmann, Taksar and Heyman do for Markov
// chains. Nothing is subtracted, so no contrast in the weights costs accuracy.
//
// Rows come in blocks of four. A block row is stored column by column up to the
// end of its diagonal block, so products read it in order. An entry is one
// float64, or [Lanes] of them that belong to as many independent matrices.
package front

//go:generate go run -C ../_asm ./front -out ../front/front_amd64.s -stubs ../front/stubs_amd64.go -pkg front

// Lanes is the number of matrices that fit side by side in a vector.
const Lanes = 4

// Blocks returns the number of blocks that hold the given rows.
func Blocks(rows int) int { return (rows + 3) / 4 }

// Size returns the number of entries in a front of the given blocks.
func Size(blocks int) int { return 8 * blocks * (blocks + 1) }

// Index returns the position of entry (i, j), for j ≤ i.
func Index(i, j int) int { return Size(i>>2) + 4*j + i&3 }

// Shape describes a front. Rows that only fill a block hold zeros.
type Shape struct {
	Pivots int // the leading rows, which are eliminated
	Live   int // the leading blocks, whose rows count towards d
	Blocks int // all blocks; rows past the live ones are right-hand sides
}

// Eliminate eliminates the pivots of f, whose entries are width (1 or Lanes)
// values wide. Column k then holds w_ik/√d_k, with 1/√d_k on the diagonal, and
// the later columns hold the reduced network.
func Eliminate(f []float64, width int, s Shape) {
	if s.Pivots == 0 {
		return
	}
	_ = f[Size(s.Blocks)*width-1]
	for block := range s.Blocks {
		done := min(4*block, s.Pivots)
		if done > 0 {
			update(f, width, block, done, s.Blocks)
		}
		if done < s.Pivots {
			pivot(f, width, block, min(4, s.Pivots-done), s.Live, s.Blocks)
		}
	}
}

// Place locates a child's row in its parent: entry (i, j) of the child goes to
// position Row of i plus Col of j.
type Place struct{ Row, Col int32 }

// PlaceOf returns the place of the parent's row i.
func PlaceOf(i int) Place { return Place{int32(Index(i, 0)), int32(4 * i)} }

// Margin is how many places must be addressable before those given to
// [ExtendAdd]. Their values are read but not used.
const Margin = 3

// ExtendAdd adds the reduced network of child, whose shape is s, to parent.
// After a [Margin], places has one element for each row past the pivots, to the
// end of the last block, in non-decreasing order.
func ExtendAdd(parent, child []float64, width int, s Shape, places []Place) {
	rows := 4*s.Blocks - s.Pivots
	if rows < 2 {
		return
	}
	last := places[Margin+rows-1]
	_, _ = child[Size(s.Blocks)*width-1], parent[(int(last.Row)+int(last.Col)+1)*width-1]
	extendAdd(parent, child, width, places[Margin:], s.Pivots, s.Blocks)
}
