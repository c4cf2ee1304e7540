package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/pairing"
	"github.com/go-uq/gouq/ved/dataset/internal/shard"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Set is a set of pairs, in memory or on disk. It is a ved.Data, ved.Named and
// ved.Shaped, and is safe for concurrent use.
type Set struct {
	layout   shard.Layout
	pairs    int
	failures []shard.Failure
	notes    []string
	unpaired int
	read     func(b, x []float64, i int) error
	close    func() error

	files              *pairing.Pairs // nil for simulated pairs
	bClasses, xClasses [][]string
	limits             Limits
	inputs             inputs
}

// Len returns the number of pairs, not counting those that failed.
func (s *Set) Len() int { return s.pairs }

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
func (s *Set) Failures() []Failure { return failures(s.failures) }

// Notes tells in plain words what was skipped or assumed in making pairs of the
// rows of files, for a program to show to its user.
func (s *Set) Notes() []string { return slices.Clone(s.notes) }

// Unpaired returns the number of rows that [Join] left out because the other
// array lacks their label.
func (s *Set) Unpaired() int { return s.unpaired }

// Pair copies pair i into b and x. It panics if their lengths are not Dims.
func (s *Set) Pair(b, x []float64, i int) error {
	if len(b) != s.layout.B || len(x) != s.layout.X {
		panic(fmt.Sprintf("dataset: b and x have lengths %d and %d, want %d and %d", len(b), len(x), s.layout.B, s.layout.X))
	}
	if i < 0 || i >= s.Len() {
		return fmt.Errorf("dataset: there is no pair %d in a set of %d", i, s.Len())
	}
	return s.read(b, x, i)
}

// Close releases the set's files. A set in memory needs no closing.
func (s *Set) Close() error { return s.close() }

// Join returns the set of pairs that the rows of b and x make. If b has three or
// four axes, its rows are images. Closing the set closes both arrays.
//
// Two tables that both label their rows, by an unnamed index or by a leading
// column that they share, are paired by label. Such a column is never data, and
// a row whose label the other table lacks is left out. Otherwise pair i is row i
// of both.
func Join(b, x *Array) (*Set, error) {
	p, err := pairing.Join(&b.data, &x.data)
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	return newFileSet(p), nil
}

// OpenPairs opens a table that holds one pair in each row. The QoI are the
// columns that qoi names, in its order, and the observation is every other
// column but a leading one of labels and those of [ReadSettings.Ignore]. Like
// that, qoi is a comma-separated list in which * matches any text.
func OpenPairs(path, qoi string, settings ReadSettings) (*Set, error) {
	patterns := naming.SplitPatterns(qoi)
	if len(patterns) == 0 {
		return nil, fmt.Errorf("dataset: %s: name the columns that are QoI", path)
	}
	a, err := openArray(path, settings, table.Request{QoI: patterns})
	if err != nil {
		return nil, err
	}
	p, err := pairing.Split(a, patterns)
	if err != nil {
		a.Block.Close()
		return nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	return newFileSet(p), nil
}

func newFileSet(p *pairing.Pairs) *Set {
	s := &Set{notes: p.Notes, unpaired: p.Unpaired, layout: shard.Layout{BNames: p.B.Names(), XNames: p.X.Names()}}
	s.files, s.limits = p, limitsOf(p.B)
	s.bClasses, s.xClasses = array.Pick(p.B, p.B.Array.Classes), array.Pick(p.X, p.X.Array.Classes)
	s.pairs, s.layout.B = p.B.Dims()
	_, s.layout.X = p.X.Dims()
	if shape := p.B.Array.Shape; (len(shape) == 2 || len(shape) == 3) && p.B.Columns == nil && slices.Max(shape) < s.layout.B {
		s.layout.Shape = shape
	}
	s.read = func(b, x []float64, i int) error { return cmp.Or(p.B.Row(b, i), p.X.Row(x, i)) }
	s.close = func() error { return errors.Join(p.B.Array.Block.Close(), p.X.Array.Block.Close()) }
	return s
}
