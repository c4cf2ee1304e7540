package rng

import "testing"

func TestHalvesFollowTheSource(t *testing.T) {
	src, twin := NewSource(7), NewSource(7)
	for _, n := range []int{0, 1, 1000, 3} {
		low, high := make([]uint32, n), make([]uint32, n)
		Halves(low, high, src)
		for i := range n {
			if got, want := uint64(high[i])<<32|uint64(low[i]), twin.Uint64(); got != want {
				t.Fatalf("word %d of %d is %x, want %x", i, n, got, want)
			}
		}
	}
}
