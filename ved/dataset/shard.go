package dataset

import (
	"fmt"
	"sort"
)

// span is the pairs first, …, end−1.
type span struct{ first, end int }

func (s span) len() int { return s.end - s.first }

// stem starts the names of a shard's files. It holds the last pair as well as
// the first, so runs that want different numbers of pairs never share a name.
func (s span) stem() string { return fmt.Sprintf("%010d-%010d", s.first, s.end-1) }

// shard holds the pairs of a span, less those that failed. The zero value is a
// shard that is missing.
type shard struct {
	span
	b, x     *block
	failures []Failure
	damage   error // why a shard that was found cannot be used
}

func (s shard) failuresBelow(i int) []Failure {
	return s.failures[:sort.Search(len(s.failures), func(k int) bool { return s.failures[k].Index >= i })]
}

// copyTo gives w the batch, and reports whether the shard had all of it.
func (s shard) copyTo(w *worker, batch span) bool {
	skipped := len(s.failuresBelow(batch.first))
	if batch.end > s.end || len(s.failuresBelow(batch.end)) > skipped {
		return false
	}
	for r := range batch.len() {
		row := batch.first + r - s.first - skipped
		if s.b.row(w.b.RawRowView(r), row) != nil || s.x.row(w.x.RawRowView(r), row) != nil {
			return false
		}
	}
	clear(w.errs)
	return true
}

// draft is a shard in the making. Workers fill distinct pairs of it at once.
type draft struct {
	span
	b, x    *block
	errs    []error
	missing int
}

func newDraft(m *manifest, s span) *draft {
	e := m.bElement()
	return &draft{
		span: s, missing: s.len(), errs: make([]error, s.len()),
		b: &block{element: e, memory: make([]byte, s.len()*m.B*e.size)},
		x: &block{element: float64Element, memory: make([]byte, s.len()*m.X*8)},
	}
}

func (d *draft) put(i int, b, x []float64, err error) {
	row := i - d.first
	d.errs[row] = err
	d.b.element.encode(d.b.memory[row*len(b)*d.b.element.size:], b)
	d.x.element.encode(d.x.memory[row*len(x)*d.x.element.size:], x)
}

// shard closes the gaps that failures left.
func (d *draft) shard() shard {
	s := shard{span: d.span, b: d.b, x: d.x}
	for row, err := range d.errs {
		if err != nil {
			s.failures = append(s.failures, Failure{d.first + row, err})
		}
	}
	if s.failures == nil {
		return s
	}
	for _, side := range []*block{d.b, d.x} {
		size, kept := len(side.memory)/d.len(), side.memory[:0]
		for row, err := range d.errs {
			if err == nil {
				kept = append(kept, side.memory[row*size:][:size]...)
			}
		}
		side.memory = kept
	}
	return s
}
