package forward_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

func TestRoundsRefuseBeforeSimulating(t *testing.T) {
	spent := errors.New("a simulation was made")
	for _, c := range []struct {
		values, qoi int
		settings    forward.RoundSettings
		phrase      string
	}{
		{1025, 3, forward.RoundSettings{}, "at most 1024"},
		{2, 3, forward.RoundSettings{Pairs: 19}, "too few"},
		{2, 3, forward.RoundSettings{Bounds: make([]ved.Bound, 2)}, "2 Bounds for 3"},
		{2, 3, forward.RoundSettings{Bounds: []ved.Bound{{Lo: 1}}}, "must be below"},
		{2, 129, forward.RoundSettings{}, spent.Error()}, // a tie may decide the last
		{2, 3, forward.RoundSettings{Prior: standard(4)}, "is of 4 values"},
		{2, 3, forward.RoundSettings{Prior: (*distmv.Normal)(nil)}, "panics"},
	} {
		sim := dataset.Simulator{B: c.values, X: c.qoi, Pair: func(context.Context, []float64, []float64, int, rand.Source) error { return spent }}
		at := func(context.Context, []float64, []float64, rand.Source) error { return spent }
		if _, err := forward.Rounds(t.Context(), sim, at, make([]float64, c.values), c.settings); err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("got %v, want %q", err, c.phrase)
		}
	}
}

func standard(dim int) *distmv.Normal {
	prior, _ := distmv.NewNormal(make([]float64, dim), mat.NewDiagDense(dim, slices.Repeat([]float64{1}, dim)), nil)
	return prior
}

func TestRoundsStopEarlyWhenXLeavesItsBounds(t *testing.T) {
	var calls atomic.Int64
	sim, at := sharpSquare(&calls)
	s := forward.RoundSettings{Pairs: 100_000, Bounds: []ved.Bound{ved.Positive()}, SkipFailures: true}
	if _, err := forward.Rounds(t.Context(), sim, at, []float64{1}, s); err == nil || !strings.Contains(err.Error(), "outside its bounds") || calls.Load() > 50_000 {
		t.Errorf("%d simulations gave %v", calls.Load(), err)
	}
}

func TestRoundsKeepPairsThatBrokeTheBounds(t *testing.T) {
	var calls atomic.Int64
	sim, at := sharpSquare(&calls)
	s := forward.RoundSettings{Rounds: 1, Pairs: 100, Epochs: 1, Dir: t.TempDir(), Bounds: []ved.Bound{{Lo: -1.2, Hi: 9}}}
	if _, err := forward.Rounds(t.Context(), sim, at, []float64{1}, s); err == nil || !strings.Contains(err.Error(), "leave their bounds") {
		t.Fatalf("got %v", err)
	}
	s.Bounds = nil
	if _, err := forward.Rounds(t.Context(), sim, at, []float64{1}, s); err != nil || calls.Load() != 100 {
		t.Errorf("without the bounds, %d simulations in all gave %v", calls.Load(), err)
	}
	s.Bounds = []ved.Bound{{Lo: -9, Hi: 9}}
	if _, err := forward.Rounds(t.Context(), sim, at, []float64{1}, s); err == nil || !strings.Contains(err.Error(), "other settings") {
		t.Errorf("new bounds after training gave %v", err)
	}
}
