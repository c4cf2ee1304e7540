package front

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
)

const guard = 16

// guarded returns a random front inside a buffer that has NaN on both sides.
func guarded(r *rand.Rand, blocks, width int) (f, buffer []float64) {
	buffer = make([]float64, Size(blocks)*width+2*guard)
	for i := range buffer {
		buffer[i] = math.NaN()
	}
	f = buffer[guard : len(buffer)-guard]
	for i := range f {
		f[i] = 0.1 + r.Float64()
	}
	return f, buffer
}

// compare checks the guards, the strict lower triangle and the leading diagonal entries.
func compare(t *testing.T, buffer, want []float64, blocks, width, diagonal int) {
	t.Helper()
	for i := range guard {
		if !math.IsNaN(buffer[i]) || !math.IsNaN(buffer[len(buffer)-1-i]) {
			t.Fatalf("blocks %d, width %d: a guard was overwritten", blocks, width)
		}
	}
	for i := range 4 * blocks {
		for j := range min(i+1, max(i, diagonal)) {
			for lane := range width {
				at := Index(i, j)*width + lane
				if got := buffer[guard+at]; !(math.Abs(got-want[at]) <= 1e-13*want[at]) {
					t.Fatalf("blocks %d, width %d: entry (%d, %d) of lane %d is %v, want %v", blocks, width, i, j, lane, got, want[at])
				}
			}
		}
	}
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	r := rng.New(1)
	for _, width := range []int{1, Lanes} {
		for blocks := 1; blocks <= 6; blocks++ {
			for block := range blocks {
				for depth := 1; depth <= 4*block; depth++ {
					f, buffer := guarded(r, blocks, width)
					want := slices.Clone(f)
					update(f, width, block, depth, blocks)
					updateGo(want, width, block, depth, blocks)
					compare(t, buffer, want, blocks, width, 0)
				}
				for live := block + 1; live <= blocks; live++ {
					for pivots := 1; pivots <= min(4, 4*(live-block)-1); pivots++ {
						f, buffer := guarded(r, blocks, width)
						want := slices.Clone(f)
						pivot(f, width, block, pivots, live, blocks)
						pivotGo(want, width, block, pivots, live, blocks)
						compare(t, buffer, want, blocks, width, 4*block+pivots)
					}
				}
			}
		}
	}
}

func TestExtendAddMatchesItsTwin(t *testing.T) {
	const parentBlocks = 7
	r := rng.New(2)
	for _, width := range []int{1, Lanes} {
		for blocks := 1; blocks <= 5; blocks++ {
			for pivots := range 4 * blocks {
				rows := r.Perm(4 * parentBlocks)[:4*blocks-pivots]
				slices.Sort(rows)
				places := make([]Place, Margin)
				for _, row := range rows {
					places = append(places, PlaceOf(row))
				}
				child, _ := guarded(r, blocks, width)
				parent, buffer := guarded(r, parentBlocks, width)
				want := slices.Clone(parent)
				ExtendAdd(parent, child, width, Shape{Pivots: pivots, Blocks: blocks}, places)
				extendAddGo(want, child, width, places[Margin:], pivots, blocks)
				compare(t, buffer, want, parentBlocks, width, 4*parentBlocks)
			}
		}
	}
}

// Eliminating the centre of a star leaves w_i w_j / Σw between its tips.
func TestStarBecomesMesh(t *testing.T) {
	const tips = 7
	f := make([]float64, Size(2))
	for i := 1; i <= tips; i++ {
		f[Index(i, 0)] = float64(i)
	}
	Eliminate(f, 1, Shape{Pivots: 1, Live: 2, Blocks: 2})
	for i := 1; i <= tips; i++ {
		for j := 1; j < i; j++ {
			if got, want := f[Index(i, j)], float64(i*j)/28; !(math.Abs(got-want) < 1e-15) {
				t.Errorf("w(%d, %d) = %v, want %v", i, j, got, want)
			}
		}
	}
}
