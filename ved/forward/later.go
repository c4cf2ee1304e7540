package forward

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
	"gonum.org/v1/gonum/mat"
)

// laterPairs describes the pairs that followed the first round.
type laterPairs struct {
	x       []float64 // some of their rows
	leftOut int
}

// addLater gives a search the pairs of the later rounds, and makes a tenth of
// them the held-out ones.
func (m *Model) addLater(ctx context.Context, h *learn.Search, more []ved.Data, s Settings) (later laterPairs, err error) {
	if len(more) == 0 {
		return later, nil
	}
	for k, round := range more {
		if err := m.checkRound(ctx, round); err != nil {
			return later, fmt.Errorf("later round %d: %w", k+1, err)
		}
	}
	reading := m.inner().Record().Reading
	bounds := slices.Repeat([]numeric.Interval{numeric.Everything}, h.Layout.X)
	screened, err := pairs.Open(ctx, joined(more), h.Layout, pairs.Options{Bounds: bounds, DropNaN: true, KeepAll: reading.KeepAll})
	if err != nil {
		return later, fmt.Errorf("the later rounds: %w", err)
	}
	if s.Noise != nil {
		reading.Noise = s.Noise
	}
	reading.Seed = rng.Derive(s.Seed, sampleStream, 1)
	usable := learn.Rest{Set: &pairs.Set{Layout: h.Layout, Options: reading, Data: joined(more)}, Without: screened.LeftOut()}
	order, held := stream.NewShuffle(usable.Len(), reading.Seed), min(recipe.MostHeldOut, max(1, usable.Len()/recipe.LaterShare))
	heldOut, err := learn.Draw(ctx, part{usable, order, 0, held}, h.Layout, reading.Seed)
	if err != nil {
		return later, err
	}
	if held < recipe.FewestHeldOut {
		b, x := thinned(h.HeldOut, recipe.FewestHeldOut-held)
		heldOut = learn.Sample{B: stacked(heldOut.B, b), X: stacked(heldOut.X, x)}
	}
	some, err := learn.Draw(ctx, part{usable, order, 0, min(usable.Len(), guessDraws)}, h.Layout, reading.Seed)
	if err != nil {
		return later, err
	}
	first, rest := h.Train, part{usable, order, held, usable.Len()}
	h.Train, h.HeldOut = both{first, rest}, heldOut
	h.Sample, err = learn.Draw(ctx, h.Train, h.Layout, reading.Seed)
	if h.From != nil { // which knows the first round, and needs only reminding
		h.Train = both{reminder{first, min(first.Len(), max(recipe.FewestReminders, rest.Len()/recipe.ReminderShare))}, rest}
	}
	return laterPairs{some.X.RawMatrix().Data, len(usable.Without)}, err
}

// checkRound refuses pairs of other columns than the first round's, or that break its rules.
func (m *Model) checkRound(ctx context.Context, round ved.Data) error {
	if round == nil {
		return errors.New("it is nil")
	}
	length, qoi := m.direct.Dims()
	if b, x := round.Dims(); b != length || x != qoi {
		return fmt.Errorf("its pairs have %d and %d values, but those of the first round have %d and %d", b, x, length, qoi)
	}
	if named, ok := round.(ved.Named); ok {
		b, x := named.Names()
		firstB, firstX := m.direct.Names()
		for _, names := range [][2][]string{{b, firstB}, {x, firstX}} {
			if names[0] != nil && names[1] != nil && !slices.Equal(names[0], names[1]) {
				return fmt.Errorf("its columns are %q, but those of the first round are %q", names[0], names[1])
			}
		}
	}
	b, x := make([]float64, length), make([]float64, qoi)
	for i := 0; i < round.Len() && ctx.Err() == nil; i++ {
		if err := round.Pair(b, x, i); err != nil {
			return err
		}
		if pairs.FirstFault(x, false) < 0 && !m.scores.Admits(x) {
			return fmt.Errorf("the x of pair %d, %v, breaks a bound or a rule that the first round keeps", i, x)
		}
	}
	return ctx.Err()
}

func stacked(top, bottom mat.Matrix) *mat.Dense {
	var all mat.Dense
	all.Stack(top, bottom)
	return &all
}

// joined is the pairs of several rounds, one after another.
type joined []ved.Data

func (j joined) Dims() (b, x int) { return j[0].Dims() }

func (j joined) Len() (n int) {
	for _, round := range j {
		n += round.Len()
	}
	return n
}

func (j joined) Pair(b, x []float64, i int) error {
	for len(j) > 1 && i >= j[0].Len() {
		i, j = i-j[0].Len(), j[1:]
	}
	return j[0].Pair(b, x, i)
}

// part is a range of places in a shuffled source.
type part struct {
	source   learn.Source
	order    stream.Shuffle
	from, to int
}

func (p part) Len() int { return p.to - p.from }

func (p part) Read(b, x []float64, i int, key uint64, src *rng.Source) error {
	return p.source.Read(b, x, p.order.At(p.from+i), key, src)
}

// reminder is so many pairs of a source, and others in each epoch.
type reminder struct {
	source learn.Source
	pairs  int
}

func (r reminder) Len() int { return r.pairs }

func (r reminder) Read(b, x []float64, i int, key uint64, src *rng.Source) error {
	return r.source.Read(b, x, stream.NewShuffle(r.source.Len(), key).At(i), key, src)
}

// both is one source after another.
type both [2]learn.Source

func (s both) Len() int { return s[0].Len() + s[1].Len() }

func (s both) Read(b, x []float64, i int, key uint64, src *rng.Source) error {
	if i < s[0].Len() {
		return s[0].Read(b, x, i, key, src)
	}
	return s[1].Read(b, x, i-s[0].Len(), key, src)
}
