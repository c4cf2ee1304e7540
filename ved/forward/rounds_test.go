package forward_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sharpSquare observes x² closely, for x from N(1/2, 1).
func sharpSquare(calls *atomic.Int64) (dataset.Simulator, forward.SimulateAt) {
	at := func(_ context.Context, b, x []float64, src rand.Source) error {
		calls.Add(1)
		b[0] = x[0]*x[0] + 0.03*rand.New(src).NormFloat64()
		return nil
	}
	return dataset.Simulator{B: 1, X: 1, Pair: func(ctx context.Context, b, x []float64, _ int, src rand.Source) error {
		x[0] = 0.5 + rand.New(src).NormFloat64()
		return at(ctx, b, x, src)
	}}, at
}

func TestRoundsKeepThePriorAndBothModes(t *testing.T) {
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	sim, at := sharpSquare(new(atomic.Int64))
	p := must(forward.Rounds(t.Context(), sim, at, []float64{1}, forward.RoundSettings{Rounds: 3, Pairs: 1000, Epochs: 40}))
	exact := func(x float64) float64 { return -(x-0.5)*(x-0.5)/2 - math.Pow((1-x*x)/0.03, 2)/2 }
	mean, _, logTotal := grid(-2, 2, exact)
	near(t, "the mean, which weighs the modes", p.Mean()[0], mean, 0.12)
	for _, x := range []float64{-1, 0.985, 1, 1.015} {
		near(t, "the log density", p.LogProb([]float64{x}), exact(x)-logTotal, 0.3)
	}
	if len(p.Warnings()) > 0 {
		t.Error(p.Warnings())
	}
}

func TestRoundsResumeAndRepeatNoSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("trains several models")
	}
	var calls atomic.Int64
	sim, at := sharpSquare(&calls)
	s, b := forward.RoundSettings{Rounds: 3, Pairs: 200, Epochs: 3}, []float64{1}
	whole := must(forward.Rounds(t.Context(), sim, at, b, s))

	calls.Store(0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Dir = t.TempDir()
	s.Progress = func(round int, p forward.Progress) {
		if round == 2 && p.Stage != "simulating" {
			cancel()
		}
	}
	if _, err := forward.Rounds(ctx, sim, at, b, s); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted call gave %v", err)
	}
	resumed := must(forward.Rounds(t.Context(), sim, at, b, s))
	if !slices.Equal(resumed.Mean(), whole.Mean()) || calls.Load() != 600 {
		t.Errorf("the mean is %v after %d simulations, want %v after 600", resumed.Mean(), calls.Load(), whole.Mean())
	}
	if _, err := forward.Rounds(t.Context(), sim, at, []float64{2}, s); err == nil || !strings.Contains(err.Error(), "another observation") {
		t.Errorf("another observation gave %v", err)
	}
}

func TestFocusDoubtsPairsFromElsewhere(t *testing.T) {
	if testing.Short() {
		t.Skip("trains a model")
	}
	line := func(centre, spread float64) func(r *rand.Rand) (b, x []float64) {
		return func(r *rand.Rand) (b, x []float64) {
			v := centre + spread*r.NormFloat64()
			return []float64{v + 0.1*r.NormFloat64()}, []float64{v}
		}
	}
	data := simulate(500, line(0, 1))
	direct := must(ved.LeastSquares(t.Context(), data, ved.Settings{Bounds: []ved.Bound{{Lo: -9, Hi: 9}}}))
	focus := func(more ved.Data) (*forward.Posterior, error) {
		return forward.Focus(t.Context(), data, direct, []ved.Data{more}, []float64{1}, forward.Settings{Epochs: 10})
	}
	if warnings := must(focus(simulate(200, line(-1, 0.1)))).Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "few pairs") {
		t.Errorf("pairs for another observation gave %q", warnings)
	}
	if _, err := focus(simulate(200, line(9, 1))); err == nil || !strings.Contains(err.Error(), "breaks a bound") {
		t.Errorf("pairs beyond the bounds gave %v", err)
	}
}

func TestRoundsKeepTheirXAndCountFailures(t *testing.T) {
	var failed atomic.Int64
	at := func(_ context.Context, b, x []float64, src rand.Source) error {
		r := rand.New(src)
		if r.IntN(3) == 0 {
			failed.Add(1)
			return errors.New("no licence")
		}
		x[0] *= 10
		b[0] = x[0] + 2*r.NormFloat64()
		return nil
	}
	sim := dataset.Simulator{B: 1, X: 1, Pair: func(ctx context.Context, b, x []float64, _ int, src rand.Source) error {
		x[0] = rand.New(src).NormFloat64()
		return at(ctx, b, slices.Clone(x), src)
	}}
	p := must(forward.Rounds(t.Context(), sim, at, []float64{5}, forward.RoundSettings{Rounds: 2, Pairs: 300, Epochs: 30, SkipFailures: true}))
	near(t, "the mean", p.Mean()[0], 0.5/1.04, 0.06)
	near(t, "the sd", p.SD()[0], 0.2/math.Sqrt(1.04), 0.04)
	if got := strings.Join(p.Warnings(), "\n"); !strings.Contains(got, fmt.Sprint(failed.Load(), " of the 600 simulations failed")) || !strings.Contains(got, "no licence") {
		t.Errorf("%d failures gave the warnings %q", failed.Load(), got)
	}
}

// Every x on a thin parabola fits the first value, and misses the second by only 5 sd.
// That ridge is dozens of times as long as the one mode, and holds 0.02% of the mass.
func TestRoundsLeaveARidgeOfNearFits(t *testing.T) {
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	dip := func(x float64) float64 { return 5 * (1 - math.Exp(-(x-1)*(x-1)/0.01)) }
	at := func(_ context.Context, b, x []float64, src rand.Source) error {
		r := rand.New(src)
		b[0], b[1] = x[1]-x[0]*x[0]+0.01*r.NormFloat64(), 0.01*(dip(x[0])+r.NormFloat64())
		return nil
	}
	sim := dataset.Simulator{B: 2, X: 2, Pair: func(ctx context.Context, b, x []float64, _ int, src rand.Source) error {
		r := rand.New(src)
		x[0], x[1] = 4*r.Float64()-2, 4*r.Float64()-2
		return at(ctx, b, x, src)
	}}
	for seed := range uint64(2) {
		p := must(forward.Rounds(t.Context(), sim, at, []float64{-0.5, 0}, forward.RoundSettings{Seed: seed, Pairs: 500, Bounds: []ved.Bound{{Lo: -2, Hi: 2}}}))
		first := mat.Col(nil, 0, p.Sample(1000, rand.NewPCG(1, 2)))
		if off := floats.Count(func(x float64) bool { return math.Abs(x-1) > 0.12 }, first); off > 50 {
			t.Errorf("seed %d leaves %d of 1,000 draws off the mode, with the warnings %q", seed, off, p.Warnings())
		}
	}
}

// The pairs that lie within this posterior fit their x well, and the observation does not.
func TestFocusWarnsOfAnObservationInTheTails(t *testing.T) {
	twice := func(spread float64) func(r *rand.Rand) (b, x []float64) {
		return func(r *rand.Rand) (b, x []float64) {
			v := spread * r.NormFloat64()
			return []float64{v + 0.1*r.NormFloat64(), v + 0.1*r.NormFloat64()}, []float64{v}
		}
	}
	data, later := simulate(300, twice(1)), []ved.Data{simulate(400, twice(0.15))}
	direct := must(ved.LeastSquares(t.Context(), data, ved.Settings{}))
	for _, gap := range []float64{0.05, 0.4} {
		warnings := must(forward.Focus(t.Context(), data, direct, later, []float64{-gap, gap}, forward.Settings{Epochs: 20})).Warnings()
		if warned := strings.Contains(strings.Join(warnings, ""), "tails"); warned != (gap > 0.1) {
			t.Errorf("values %g apart give the warnings %q", 2*gap, warnings)
		}
	}
}
