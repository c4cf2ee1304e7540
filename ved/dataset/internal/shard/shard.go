package shard

import (
	"cmp"
	"errors"
	"fmt"
	"sort"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
)

// span is the pairs first, …, end−1.
type span struct{ first, end int }

func (s span) len() int { return s.end - s.first }

// stem starts the names of a shard's files. It holds the last pair as well as
// the first, so runs that want different numbers of pairs never share a name.
func (s span) stem() string { return fmt.Sprintf("%010d-%010d", s.first, s.end-1) }

// shard holds the pairs of a span, less those that failed. One that is missing
// has an empty span, and one on disk has no blocks.
type shard struct {
	span
	blocks
	failures []Failure
}

func (s shard) failuresBelow(i int) []Failure { return s.failures[:countBelow(s.failures, i)] }

func countBelow(failures []Failure, i int) int {
	return sort.Search(len(failures), func(f int) bool { return failures[f].Index >= i })
}

// pendingShard is a shard in the making. Workers fill distinct pairs of it at once.
type pendingShard struct {
	span
	blocks
	errs    []error
	missing int
}

func newPendingShard(m *manifest, s span) *pendingShard {
	e := m.bElement()
	return &pendingShard{
		span: s, missing: s.len(), errs: make([]error, s.len()),
		blocks: blocks{
			b: &block.Block{Element: e, Memory: make([]byte, s.len()*m.B*e.Size)},
			x: &block.Block{Element: block.Float64, Memory: make([]byte, s.len()*m.X*8)},
		},
	}
}

func (d *pendingShard) put(i int, b, x []float64, err error) {
	row := i - d.first
	d.errs[row] = err
	d.b.Element.Encode(d.b.Memory[row*len(b)*d.b.Element.Size:], b)
	d.x.Element.Encode(d.x.Memory[row*len(x)*d.x.Element.Size:], x)
}

// shard closes the gaps that failures left.
func (d *pendingShard) shard() shard {
	s := shard{span: d.span, blocks: d.blocks}
	for row, err := range d.errs {
		if err != nil {
			s.failures = append(s.failures, Failure{d.first + row, err})
		}
	}
	if s.failures == nil {
		return s
	}
	for _, side := range []*block.Block{d.b, d.x} {
		size, kept := len(side.Memory)/d.len(), side.Memory[:0]
		for row, err := range d.errs {
			if err == nil {
				kept = append(kept, side.Memory[row*size:][:size]...)
			}
		}
		side.Memory = kept
	}
	return s
}

// blocks holds pairs: row i of b goes with row i of x.
type blocks struct{ b, x *block.Block }

func (p blocks) read(b, x []float64, i int) error { return cmp.Or(p.b.Row(b, i), p.x.Row(x, i)) }

func (p blocks) close() error { return errors.Join(p.b.Close(), p.x.Close()) }
