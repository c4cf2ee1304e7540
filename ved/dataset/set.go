package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
)

// Set is a set of pairs, in memory or on disk. It is a ved.Data, ved.Named and
// ved.Shaped, and is safe for concurrent use.
type Set struct {
	layout   layout
	runs     []run
	failures []Failure
	closers  []io.Closer
}

// layout is what all the pairs of a set have in common.
type layout struct {
	B      int      `json:"b_length"`
	X      int      `json:"x_length"`
	Shape  []int    `json:"b_shape,omitempty"`
	BNames []string `json:"b_names,omitempty"`
	XNames []string `json:"x_names,omitempty"`
}

// run holds the pairs from the end of the run before it up to end.
type run struct {
	b, x *block
	end  int
}

// Len returns the number of pairs, not counting those that failed.
func (s *Set) Len() int {
	if len(s.runs) == 0 {
		return 0
	}
	return s.runs[len(s.runs)-1].end
}

// Dims returns the lengths of b and x.
func (s *Set) Dims() (b, x int) { return s.layout.B, s.layout.X }

// Names returns the names of the columns, or nil for a side that has none.
func (s *Set) Names() (b, x []string) {
	return slices.Clone(s.layout.BNames), slices.Clone(s.layout.XNames)
}

// Shape returns the shape of an observation that is an image, or else nil.
func (s *Set) Shape() []int { return slices.Clone(s.layout.Shape) }

// Failures returns the simulations that were skipped, in order. The pairs after
// each one move up to fill its place.
func (s *Set) Failures() []Failure { return slices.Clone(s.failures) }

// Pair copies pair i into b and x. It panics if their lengths are not Dims.
func (s *Set) Pair(b, x []float64, i int) error {
	if len(b) != s.layout.B || len(x) != s.layout.X {
		panic(fmt.Sprintf("dataset: b and x have lengths %d and %d, want %d and %d", len(b), len(x), s.layout.B, s.layout.X))
	}
	if i < 0 || i >= s.Len() {
		return fmt.Errorf("dataset: there is no pair %d in a set of %d", i, s.Len())
	}
	k := sort.Search(len(s.runs), func(k int) bool { return s.runs[k].end > i })
	if k > 0 {
		i -= s.runs[k-1].end
	}
	if err := s.runs[k].b.row(b, i); err != nil {
		return err
	}
	return s.runs[k].x.row(x, i)
}

// Close releases the set's files. A set in memory needs no closing.
func (s *Set) Close() error {
	var err error
	for _, closer := range s.closers {
		err = errors.Join(err, closer.Close())
	}
	return err
}

// assemble returns the set of the pairs below limit in consecutive shards.
func assemble(l layout, shards []shard, limit int, closers ...io.Closer) (*Set, error) {
	set := &Set{layout: l, closers: closers, runs: make([]run, 0, len(shards))}
	for _, s := range shards {
		end := min(s.end, limit)
		failures := s.failuresBelow(end)
		set.failures = append(set.failures, failures...)
		set.runs = append(set.runs, run{s.b, s.x, set.Len() + end - s.first - len(failures)})
	}
	if set.Len() == 0 {
		return nil, fmt.Errorf("%w; so did all %d, so mend the simulator", &set.failures[0], limit)
	}
	// Extending the directory removes a short last shard, so hold its files open.
	if err := set.Pair(make([]float64, l.B), make([]float64, l.X), set.Len()-1); err != nil {
		set.Close()
		return nil, err
	}
	return set, nil
}
