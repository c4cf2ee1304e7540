// Package rng derives independent random streams from a seed, so that each
// pair, chain or particle can own one and no result depends on scheduling.
package rng

import (
	"math/rand/v2"

	//lint:ignore SA1019 Seeded results are tied to this generator's stream.
	exprand "golang.org/x/exp/rand"
)

// Source is a PCG generator. It satisfies [rand.Source], and its state can be
// saved with MarshalBinary.
type Source = exprand.PCGSource

// Derive returns the seed of the stream that path names under seed. Distinct
// paths give unrelated seeds.
func Derive(seed uint64, path ...uint64) uint64 {
	state := mix(seed)
	for _, step := range path {
		state = mix(state ^ mix(^step))
	}
	return state
}

// NewSource returns the stream that path names under seed.
func NewSource(seed uint64, path ...uint64) *Source {
	src := new(Source)
	src.Seed(Derive(seed, path...))
	return src
}

// New returns a generator on the stream that path names under seed.
func New(seed uint64, path ...uint64) *rand.Rand {
	return rand.New(NewSource(seed, path...))
}

// mix is one step of SplitMix64, a bijection that spreads every input bit.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
