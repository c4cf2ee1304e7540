package calib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Sampler returns n independent draws of x given b, one a row, with all their
// randomness taken from src. A ved.Model's Sample method is one.
type Sampler func(b []float64, n int, src rand.Source) (*mat.Dense, error)

// Settings control [Check].
type Settings struct {
	Seed uint64
	// Draws is the number of draws for each pair, at least 2. Zero means 400.
	Draws int
	// FalseAlarm bounds the chance that an exact posterior is called
	// miscalibrated, over all tests and QoI together. Zero means 0.01.
	FalseAlarm float64
	// Names are those of the QoI, for the verdict. Nil means x1, x2, ….
	Names []string
	// Groups, if not nil, has a number for each pair. Pairs that share one are not
	// independent, as when one run is given several noises. Those that share a
	// continuous value of x are found without it.
	Groups []int
	// Workers is how many calls of the sampler may run at once. Zero means
	// GOMAXPROCS; use 1 for a sampler that is not safe for concurrent use.
	Workers int
	// Progress, if not nil, is called after each pair, never concurrently.
	Progress func(Progress)
}

// Progress counts the pairs that [Check] has finished, or the folds of [TwoSample].
type Progress struct{ Done, Total int }

// The streams under a seed.
const (
	samplerStream = iota + 0xca11b // far from the paths with which callers simulate
	tieStream
	designStream
	foldStream
)

// Check draws from the sampler for each row of b, and compares the draws with
// the same row of x. The pairs must be independent draws from the prior and the
// simulator, and new to the sampler. It takes 200 to 500 to catch a standard deviation
// that is 20% wrong, and so to pass. Several runs of one continuous x count for as much
// as their errors are independent. NaN in b is a gap, for the sampler to take or refuse.
//
// A bad posterior is no error: the report's verdict says so.
func Check(ctx context.Context, sample Sampler, b, x mat.Matrix, settings Settings) (*Report, error) {
	if sample == nil {
		return nil, errors.New("calib: the sampler is nil; pass one, such as a model's Sample method")
	}
	if err := cmp.Or(checkObservations(b), checkMatrix("x", x)); err != nil {
		return nil, err
	}
	pairs, qoi := x.Dims()
	if rows, _ := b.Dims(); rows != pairs {
		return nil, fmt.Errorf("calib: b has %d rows but x has %d; give one pair in each row of both", rows, pairs)
	}
	if err := settings.complete(pairs, qoi); err != nil {
		return nil, err
	}
	draw := func(i int) (*mat.Dense, error) {
		return sample.checked(b, i, qoi, settings)
	}
	e, err := gather(ctx, mat.DenseCopyOf(x), draw, settings)
	if err != nil {
		return nil, fmt.Errorf("calib: %w", err)
	}
	return newReport(e, settings), nil
}

// checkObservations is checkMatrix for observations that may have gaps.
func checkObservations(b mat.Matrix) error {
	if numeric.Absent(b) {
		return checkMatrix("b", b)
	}
	return checkMatrix("b", withoutGaps{b})
}

type withoutGaps struct{ mat.Matrix }

func (m withoutGaps) At(i, j int) float64 {
	if v := m.Matrix.At(i, j); !math.IsNaN(v) {
		return v
	}
	return 0
}

// checked returns the sampler's draws for pair i, if they are what was asked for.
func (sample Sampler) checked(b mat.Matrix, i, qoi int, settings Settings) (*mat.Dense, error) {
	draws, err := sample(mat.Row(nil, i, b), settings.Draws, rng.NewSource(settings.Seed, samplerStream, uint64(i)))
	if err != nil {
		return nil, fmt.Errorf("the sampler failed on pair %d: %w", i, err)
	}
	if err := finite(draws); err != nil {
		return nil, fmt.Errorf("the sampler's answer for pair %d %w", i, err)
	}
	if rows, cols := draws.Dims(); rows != settings.Draws || cols != qoi {
		return nil, fmt.Errorf("the sampler's answer for pair %d is %d×%d; want %d draws of %d QoI, one a row", i, rows, cols, settings.Draws, qoi)
	}
	return draws, nil
}

// gather draws for every pair, and keeps what the tests need.
func gather(ctx context.Context, x *mat.Dense, draw func(i int) (*mat.Dense, error), settings Settings) (*evidence, error) {
	pairs, qoi := x.Dims()
	columns := make([]*column, qoi)
	for j := range columns {
		columns[j] = newColumn(mat.Col(nil, j, x))
	}
	repeats, err := findRepeats(ctx, x, columns, settings, draw)
	if err != nil {
		return nil, err
	}
	e := newEvidence(x, columns, repeats, rng.New(settings.Seed, designStream))
	tick := counter(settings.Progress, pairs)
	return e, parallel.Each(ctx, settings.Workers, pairs, func(_, i int) error {
		draws, err := draw(i)
		if err != nil {
			return err
		}
		e.record(i, draws, rng.New(settings.Seed, tieStream, uint64(i)))
		tick()
		return nil
	})
}

func (s *Settings) complete(pairs, qoi int) error {
	switch {
	case s.Draws < 0 || s.Draws == 1:
		return fmt.Errorf("calib: Draws is %d; use at least 2, or 0 for the default", s.Draws)
	case s.Workers < 0:
		return fmt.Errorf("calib: Workers is %d; use at least 1, or 0 for the default", s.Workers)
	case !(0 <= s.FalseAlarm && s.FalseAlarm < 1):
		return fmt.Errorf("calib: FalseAlarm is %v; use a probability below 1, or 0 for the default", s.FalseAlarm)
	case s.Names != nil && len(s.Names) != qoi:
		return fmt.Errorf("calib: there are %d names for %d QoI; give one for each, or none", len(s.Names), qoi)
	case s.Groups != nil && len(s.Groups) != pairs:
		return fmt.Errorf("calib: Groups has %d numbers for %d pairs; give one for each, or none", len(s.Groups), pairs)
	}
	s.Workers = min(cmp.Or(s.Workers, parallel.Workers(pairs)), pairs)
	s.Draws, s.FalseAlarm = cmp.Or(s.Draws, 400), cmp.Or(s.FalseAlarm, 0.01)
	return nil
}

func (s *Settings) name(j int) string {
	if s.Names != nil && s.Names[j] != "" {
		return s.Names[j]
	}
	return fmt.Sprintf("x%d", j+1)
}

// counter returns a function, safe for concurrent use, that reports one more piece done.
func counter(report func(Progress), total int) func() {
	var (
		mu   sync.Mutex
		done int
	)
	return func() {
		if report != nil {
			mu.Lock()
			defer mu.Unlock()
			done++
			report(Progress{done, total})
		}
	}
}
