// Package learn trains the networks of package likelihood, and chooses among them.
package learn

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
	"gonum.org/v1/gonum/mat"
)

// Source is pairs that are read on demand.
type Source interface {
	Len() int
	// Read copies pair i, with the noise that key selects. It is called concurrently.
	Read(b, x []float64, i int, key uint64, src *rng.Source) error
}

// Rest is the pairs of a set but for some.
type Rest struct {
	Set *pairs.Set
	// Without lists those, in order.
	Without []int
}

// Len implements [Source].
func (r Rest) Len() int { return r.Set.Data.Len() - len(r.Without) }

// Read implements [Source].
func (r Rest) Read(b, x []float64, i int, key uint64, src *rng.Source) error {
	i += sort.Search(len(r.Without), func(k int) bool { return r.Without[k]-k > i })
	if err := r.Set.Read(b, x, i, key, src); err != nil {
		return err
	}
	if !numeric.AllFinite(b) || !numeric.AllFinite(x) {
		return fmt.Errorf("pair %d holds %w, which it did not when the model was trained; give the same data", i, pairs.ErrNotFinite)
	}
	return nil
}

// Sample is pairs in memory, one in each row.
type Sample struct{ B, X *mat.Dense }

// Len returns the number of pairs.
func (s Sample) Len() int { return s.X.RawMatrix().Rows }

// Rows returns the rows of x.
func (s Sample) Rows() [][]float64 {
	return slices.Collect(slices.Chunk(s.X.RawMatrix().Data, s.X.RawMatrix().Cols))
}

// Digest tells one sample from another.
func (s Sample) Digest() (digest uint64) {
	for _, values := range [][]float64{s.B.RawMatrix().Data, s.X.RawMatrix().Data} {
		for _, v := range values {
			digest = rng.Derive(digest ^ math.Float64bits(v))
		}
	}
	return digest
}

// Draw reads a random sample of bounded size. It has more rows of x than of b if b is long.
func Draw(ctx context.Context, source Source, l pairs.Layout, seed uint64) (Sample, error) {
	n := min(source.Len(), recipe.SampleRows, recipe.SampleValues/l.X)
	s := Sample{B: mat.NewDense(min(n, recipe.SampleValues/l.B), l.B, nil), X: mat.NewDense(n, l.X, nil)}
	order, b, src := stream.NewShuffle(source.Len(), seed), make([]float64, l.B), new(rng.Source)
	for i := range n {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		if err := source.Read(b, s.X.RawRowView(i), order.At(i), 0, src); err != nil {
			return s, err
		}
		if i < s.B.RawMatrix().Rows {
			s.B.SetRow(i, b)
		}
	}
	return s, nil
}
