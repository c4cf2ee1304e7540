package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset/internal/shard"
)

// Simulator describes how to make pairs. Set either Pair or Batch. It is called
// from many goroutines at once, must take all its randomness from the sources
// it is given, and must not keep its arguments. Its outputs start at zero.
type Simulator struct {
	// B and X are the lengths of an observation and of a QoI vector.
	B, X int
	// Shape marks observations as images of (height, width) or (channels,
	// height, width). Nil means plain vectors.
	Shape []int
	// BNames and XNames name the columns. Nil means no names.
	BNames, XNames []string

	// Fingerprint spells out whatever else decides the pairs, such as
	// "v2 cells=100 noise=0.01". A directory made with another is refused.
	Fingerprint string

	// Pair fills b and x with pair i.
	Pair func(ctx context.Context, b, x []float64, i int, src rand.Source) error

	// Batch fills row r of b and x with pair first+r, drawn from srcs[r]. It
	// gets BatchSize rows starting at a multiple of BatchSize, even at the end
	// of the set, so a pair always has the same neighbours. After an error or
	// panic it gets those pairs again one at a time, to find which failed.
	Batch func(ctx context.Context, b, x *mat.Dense, first int, srcs []rand.Source) error
	// BatchSize is the number of rows that Batch gets. Zero means 16.
	BatchSize int
}

// Failure is a simulation that returned an error, panicked, or gave NaN or ±Inf.
type Failure struct {
	// Index is the i of the pair.
	Index int
	// Err is the cause. Only its text survives in a directory.
	Err error
}

func (f *Failure) Error() string {
	return fmt.Sprintf("dataset: simulation %d failed: %v", f.Index, f.Err)
}

// Unwrap returns the cause.
func (f *Failure) Unwrap() error { return f.Err }

func wrapFailure(f shard.Failure) error { return (*Failure)(&f) }

func failures(list []shard.Failure) (converted []Failure) {
	for _, f := range list {
		converted = append(converted, Failure(f))
	}
	return converted
}

func (s Simulator) layout() shard.Layout {
	return shard.Layout{B: s.B, X: s.X, Shape: slices.Clone(s.Shape), BNames: slices.Clone(s.BNames), XNames: slices.Clone(s.XNames)}
}

// batch returns the simulator in its Batch form, and the size of a batch.
func (s Simulator) batch() (shard.Batch, int) {
	if s.Batch != nil {
		return s.Batch, cmp.Or(s.BatchSize, 16)
	}
	return func(ctx context.Context, b, x *mat.Dense, i int, srcs []rand.Source) error {
		return s.Pair(ctx, b.RawRowView(0), x.RawRowView(0), i, srcs[0])
	}, 1
}

func (s Simulator) check() error {
	switch {
	case (s.Pair == nil) == (s.Batch == nil):
		return errors.New("set exactly one of the simulator's Pair and Batch")
	case s.BatchSize < 0 || s.BatchSize > shard.MaxSize:
		return fmt.Errorf("BatchSize is %d; give 1 to %d, or 0 for the default", s.BatchSize, shard.MaxSize)
	}
	return s.layout().Check()
}

// Part is part K of N of a set, counted from 0: shards K, K+N, K+2N and so on.
// A *Part is a [flag.Value], and N stays 0 if the flag is not given.
type Part struct{ K, N int }

// Set parses "K/N".
func (p *Part) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	k, errK := strconv.Atoi(strings.TrimSpace(before))
	n, errN := strconv.Atoi(strings.TrimSpace(after))
	if errK != nil || errN != nil {
		return fmt.Errorf("dataset: part %q is not of the form K/N, such as 0/4", text)
	}
	if err := (Part{k, n}).check(); err != nil {
		return err
	}
	*p = Part{k, n}
	return nil
}

// String returns "K/N", or "" for the zero Part.
func (p Part) String() string {
	if p == (Part{}) {
		return ""
	}
	return fmt.Sprintf("%d/%d", p.K, p.N)
}

func (p Part) check() error {
	if p.K < 0 || p.K >= p.N {
		return fmt.Errorf("dataset: there is no part %d/%d; K/N needs 0 ≤ K < N, as parts are counted from 0", p.K, p.N)
	}
	return nil
}
