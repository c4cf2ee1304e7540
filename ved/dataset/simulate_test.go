package dataset

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestPairDependsOnlyOnSeedAndIndex(t *testing.T) {
	want := contents(Simulate(t.Context(), toy(nil), Settings{Pairs: 101, Seed: 1, Workers: 1}))
	for _, sim := range []Simulator{toy(nil), batched(toy(nil), 4), batched(toy(nil), 0)} {
		for _, s := range []Settings{{Pairs: 1}, {Pairs: 101, Workers: 8, ShardSize: 7}, {Pairs: 37, ShardSize: 20, Dir: t.TempDir()}} {
			s.Seed = 1
			if !samePairs(contents(Simulate(t.Context(), sim, s)), want[:s.Pairs]) {
				t.Errorf("batch size %d, %+v: other pairs", sim.BatchSize, s)
			}
		}
	}
	seen := map[float64]bool{}
	for _, pair := range append(want, contents(Simulate(t.Context(), toy(nil), Settings{Pairs: 101, Seed: 2}))...) {
		seen[pair[4]] = true
	}
	if len(seen) != 202 {
		t.Errorf("two seeds gave %d distinct pairs of 202", len(seen))
	}
}

func TestLanesThatInteractGiveTheSamePairsAtAnySize(t *testing.T) {
	sim := Simulator{B: 1, X: 1, BatchSize: 4, Batch: func(_ context.Context, b, _ *mat.Dense, _ int, srcs []rand.Source) error {
		for r := range srcs {
			b.Set(r, 0, rand.New(srcs[len(srcs)-1-r]).Float64())
		}
		return nil
	}}
	want := contents(Simulate(t.Context(), sim, Settings{Pairs: 12}))
	if !samePairs(contents(Simulate(t.Context(), sim, Settings{Pairs: 9})), want[:9]) {
		t.Error("the last batch depends on the number of pairs")
	}
}

var errDiverged = errors.New("diverged")

// flaky fails in a different way at pairs 5, 13, 22 and 23.
func flaky(calls *atomic.Int64) Simulator {
	sim := toy(calls)
	pair := sim.Pair
	sim.Pair = func(ctx context.Context, b, x []float64, i int, src rand.Source) error {
		pair(ctx, b, x, i, src)
		switch i {
		case 5:
			return errDiverged
		case 13:
			panic("boom")
		case 22:
			b[1] = math.NaN()
		case 23:
			x[0] = math.Inf(1)
		}
		return nil
	}
	return sim
}

func TestFailures(t *testing.T) {
	clean := contents(Simulate(t.Context(), toy(nil), Settings{Pairs: 30}))
	failed := []int{5, 13, 22, 23}
	want := slices.DeleteFunc(slices.Clone(clean), func(pair []float64) bool { return slices.Contains(failed, int(pair[3])) })
	for _, form := range []func(Simulator) Simulator{func(s Simulator) Simulator { return s }, func(s Simulator) Simulator { return batched(s, 2) }} {
		for _, dir := range []string{"", t.TempDir()} {
			s := Settings{Pairs: 30, ShardSize: 2, Dir: dir, Workers: 4}
			_, err := Simulate(t.Context(), form(flaky(nil)), s)
			if f, ok := errors.AsType[*Failure](err); !ok || f.Index != 5 || !errors.Is(err, errDiverged) {
				t.Errorf("stopped with %v, want the failure of pair 5", err)
			}

			s.SkipFailures = true
			set := must(Simulate(t.Context(), form(flaky(nil)), s))
			if dir != "" {
				set.Close()
				set = must(Open(t.Context(), dir))
			}
			for k, cause := range []string{"5 failed: diverged", "13 failed: panic: boom", "22 failed: b[1] is NaN", "23 failed: x[0] is +Inf"} {
				wantError(t, &set.Failures()[k], cause)
			}
			if !samePairs(contents(set, nil), want) {
				t.Error("skipping changed the other pairs")
			}

			s.SkipFailures = false
			if !samePairs(contents(Simulate(t.Context(), form(toy(nil)), s)), clean) {
				t.Error("a mended simulator did not fill the gaps")
			}
		}
	}
}

func TestFloat32(t *testing.T) {
	want := contents(Simulate(t.Context(), toy(nil), Settings{Pairs: 9}))
	for _, pair := range want {
		for j := range 3 {
			pair[j] = float64(float32(pair[j]))
		}
	}
	if !samePairs(contents(Simulate(t.Context(), toy(nil), Settings{Pairs: 9, Float32: true, Dir: t.TempDir()})), want) {
		t.Error("b is not rounded, or x is")
	}
	huge := Simulator{B: 1, X: 1, Pair: func(_ context.Context, b, _ []float64, _ int, _ rand.Source) error {
		b[0] = 1e39
		return nil
	}}
	_, err := Simulate(t.Context(), huge, Settings{Pairs: 9, Float32: true, SkipFailures: true})
	wantError(t, err, "too large for Float32", "all 9")
}

func TestCancellationIsNotAFailure(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := Settings{Pairs: 50, ShardSize: 10, Dir: t.TempDir(), SkipFailures: true, Workers: 1}
	sim := toy(nil)
	sim.Pair = func(ctx context.Context, b, x []float64, i int, src rand.Source) error {
		if i == 29 {
			cancel()
			return ctx.Err()
		}
		return toy(nil).Pair(ctx, b, x, i, src)
	}
	if _, err := Simulate(ctx, sim, s); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	var last Progress
	s.Progress = func(p Progress) { last = p }
	contents(Simulate(t.Context(), toy(nil), s))
	if want := (Progress{Done: 50, Total: 50, Reused: 20}); last != want {
		t.Errorf("progress %+v, want %+v", last, want)
	}
}

func TestBadArguments(t *testing.T) {
	for phrase, spoil := range map[string]func(*Simulator, *Settings){
		"exactly one":   func(sim *Simulator, _ *Settings) { sim.Pair = nil },
		"lengths":       func(sim *Simulator, _ *Settings) { sim.B = 0 },
		"shape":         func(sim *Simulator, _ *Settings) { sim.Shape = []int{-1, -3} },
		"XNames":        func(sim *Simulator, _ *Settings) { sim.XNames = []string{"a"} },
		"pairs is -1":   func(_ *Simulator, s *Settings) { s.Pairs = -1 },
		"workers is -1": func(_ *Simulator, s *Settings) { s.Workers = -1 },
		"2 GiB":         func(sim *Simulator, s *Settings) { sim.B, s.ShardSize = 1<<20, 1<<10 },
	} {
		sim, s := toy(nil), Settings{}
		spoil(&sim, &s)
		_, err := Simulate(t.Context(), sim, s)
		wantError(t, err, phrase)
	}
	_, err := SimulatePart(t.Context(), toy(nil), Settings{}, Part{0, 2})
	wantError(t, err, "directory")
}

func TestPart(t *testing.T) {
	var p Part
	if err := p.Set("2/3"); err != nil || p != (Part{2, 3}) || p.String() != "2/3" {
		t.Errorf("got %v, %v", p, err)
	}
	for _, text := range []string{"", "1", "3/3", "-1/2", "0/0", "1/2/3", "a/b", "0.5/2"} {
		if p.Set(text) == nil {
			t.Errorf("accepted %q", text)
		}
	}
}
