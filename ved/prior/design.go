package prior

import (
	"math/bits"

	"github.com/go-uq/gouq/internal/rng"
)

// Design writes row i of an even design into dst, which may be nil, and returns
// it. A row depends only on the seed and i, so a design can be extended. Each
// row is a draw from the prior, but the first n rows cover it more evenly than
// n independent draws.
//
// The first twelve inputs follow a Halton sequence with Owen's scrambling. The
// others follow a Latin hypercube that is complete at every power of two.
func (p Independent) Design(dst []float64, i int, seed uint64) []float64 {
	if dst == nil {
		dst = make([]float64, len(p))
	}
	if len(dst) != len(p) {
		panic("prior: the row's length is not the number of inputs")
	}
	for j, input := range p {
		key := rng.Derive(seed, uint64(j))
		if j < len(haltonBases) {
			dst[j] = input.Quantile(radicalInverse(uint64(i), haltonBases[j], key))
		} else {
			dst[j] = input.Quantile(radicalInverse(shuffle(uint64(i), ^key), 2, key))
		}
	}
	return dst
}

// Larger bases would need more rows than users can afford to show their evenness.
var haltonBases = [...]uint64{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37}

// radicalInverse mirrors the digits of i about the point, permuting each by a
// permutation that depends on the digits before it. The result is in (0, 1).
func radicalInverse(i, base, key uint64) float64 {
	const finest, jitter = 1 << 20, 1 << 26
	cell, cells := uint64(0), uint64(1)
	for ; base == 2 && cells < finest; i /= 2 { // the next loop without its divisions and branches, for thousands of inputs
		cell = 2*cell + ^(i^rng.Derive(key+cells+cell))%2
		cells *= 2
	}
	for ; cells < finest; i /= base {
		cell = cell*base + permute(i%base, base, key+cells+cell)
		cells *= base
	}
	within := (float64(rng.Derive(key, cell, i)%jitter) + 0.5) / jitter
	return (float64(cell) + within) / float64(cells)
}

// permute returns where a Fisher-Yates shuffle of n places, seeded by key, takes i.
func permute(i, n, key uint64) uint64 {
	for last := n - 1; last > 0; last-- {
		key = rng.Derive(key)
		switch other := key % (last + 1); i {
		case other:
			return last
		case last:
			i = other
		}
	}
	return i
}

// shuffle permutes the numbers from 2ᵏ to 2ᵏ⁺¹−1 among themselves, for each k,
// with a Feistel network. This makes inputs that share a base independent.
func shuffle(i, key uint64) uint64 {
	k := max(bits.Len64(i)-1, 0)
	low := uint64(1)<<(k/2) - 1
	high := (uint64(1)<<k - 1) &^ low
	for range 4 {
		key = rng.Derive(key)
		i ^= rng.Derive(key+i&^high) & high
		i ^= rng.Derive(^key+i&^low) & low
	}
	return i
}
