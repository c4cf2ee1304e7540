package ved

import (
	"math/bits"

	"github.com/go-uq/gouq/internal/rng"
)

// The streams that Settings.Seed is split into.
const (
	streamSample = iota
	streamSplit
	streamNoise
	streamWeights
	streamOrder
	streamStep
	streamFixed
)

// shuffle is a pseudo-random permutation of 0, …, n−1 that takes no memory: a
// Feistel network, applied until the result is below n.
type shuffle struct {
	n, key uint64
	half   int
}

func newShuffle(n int, key uint64) shuffle {
	return shuffle{uint64(n), key, (bits.Len(uint(n)) + 1) / 2}
}

func (s shuffle) at(i int) int {
	mask := uint64(1)<<s.half - 1
	for x := uint64(i); ; {
		left, right := x>>s.half, x&mask
		for round := range uint64(4) {
			left, right = right, left^rng.Derive(s.key+right<<2+round)&mask
		}
		if x = left<<s.half | right; x < s.n {
			return int(x)
		}
	}
}
