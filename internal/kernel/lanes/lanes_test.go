package lanes

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
)

const guard = 12345

// guarded returns n random elements between guard values, which it checks when the test ends.
func guarded(t *testing.T, r *rand.Rand, n int) []float32 {
	const margin = Width + 1
	all := make([]float32, n*Width+2*margin)
	for i := range all {
		all[i] = guard
	}
	x := all[margin : len(all)-margin]
	for i := range x {
		x[i] = r.Float32()*2 - 1
	}
	t.Cleanup(func() {
		for i := range margin {
			if all[i] != guard || all[len(all)-1-i] != guard {
				t.Fatal("wrote outside a slice")
			}
		}
	})
	return x
}

func TestVectorMatchesGo(t *testing.T) {
	if !kernel.Vector {
		t.Skip("no vector kernels")
	}
	levels := kernel.Levels()
	for name, run := range map[string]func(dst, x, y []float32, a, b *[Width]float32){
		"Combine": func(dst, x, y []float32, a, _ *[Width]float32) { Combine(dst, x, y, a) },
		"Clamp":   func(dst, x, _ []float32, a, b *[Width]float32) { Clamp(dst, x, a, b) },
		"Dot":     func(dst, x, y []float32, _, _ *[Width]float32) { Dot(element(dst, 0), x, y) },
		"Divide": func(dst, x, y []float32, a, _ *[Width]float32) {
			n := len(dst) / Width
			for i := range n {
				x[i] += 3
			}
			Divide(dst, x[:n], y[:n], a)
		},
		"Program": func(dst, x, _ []float32, _, _ *[Width]float32) {
			var p Program
			for i := int32(1); int(i) < len(dst)/Width; i++ {
				p.Add(Rotation{i, i / 2, x[4*i], x[4*i+1], x[4*i+2], x[4*i+3]})
			}
			p.Run(dst)
		},
	} {
		for _, n := range []int{1, 2, 7, 33} {
			got := make([][]float32, len(levels))
			for k, level := range levels {
				restore := level.Use()
				r := rng.New(1)
				got[k] = guarded(t, r, n)
				run(got[k], guarded(t, r, n), guarded(t, r, n), element(guarded(t, r, 1), 0), element(guarded(t, r, 1), 0))
				restore()
				for i := range got[0] {
					if !(math.Abs(float64(got[k][i]-got[0][i])) < 1e-5) {
						t.Fatalf("%+v, %s on %d elements: value %d is %v, in Go %v", level, name, n, i, got[k][i], got[0][i])
					}
				}
			}
		}
	}
}

func TestBlockMatchesDefinition(t *testing.T) {
	for _, level := range kernel.Levels() {
		defer level.Use()()
		for _, n := range []int{1, 6, 41, MaxColumns} {
			r := rng.New(2)
			numbers := make([]int32, n)
			for i, p := range r.Perm(n) {
				numbers[i] = int32(p)
			}
			place := func(number int) int {
				if number%5 == 3 {
					return Absent
				}
				return n - 1 - number
			}
			dst, src := guarded(t, r, n), guarded(t, r, n)
			want := append([]float32(nil), dst...)
			entries := make([]Entry, 5*n)
			for i := range entries {
				e := Entry{int32(r.IntN(n)), int32(r.IntN(n)), r.Float32()}
				entries[i] = e
				if row, column := place(int(numbers[e.Row])), place(int(numbers[e.Column])); row != Absent && column != Absent {
					for l := range Width {
						want[row*Width+l] += e.Value * src[column*Width+l]
					}
				}
			}
			block, placement := NewBlock(numbers, numbers, entries), NewPlacement(n, place)
			single, singleSrc := make([]float64, n+2), make([]float64, n)
			for i := range n {
				single[i+1], singleSrc[i] = float64(dst[i*Width]), float64(src[i*Width])
			}
			block.MulAddSingle(single[1:n+1], singleSrc, &placement, &placement, new(Tile))
			for i := range n {
				if !(math.Abs(single[i+1]-float64(want[i*Width])) < 1e-5) || single[0] != 0 || single[n+1] != 0 {
					t.Fatalf("%+v, %d columns: float64 value %d is %v, want %v", level, n, i, single[i+1], want[i*Width])
				}
			}
			block.MulAdd(dst, src, &placement, &placement, new(Tile))
			for i := range dst {
				if !(math.Abs(float64(dst[i]-want[i])) < 1e-5) {
					t.Fatalf("%+v, %d columns: value %d is %v, want %v", level, n, i, dst[i], want[i])
				}
			}
		}
	}
}
