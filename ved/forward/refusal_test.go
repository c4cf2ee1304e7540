package forward_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
)

func TestRoundsRefuseBeforeSimulating(t *testing.T) {
	spent := errors.New("a simulation was made")
	for _, c := range []struct {
		values   int
		settings forward.RoundSettings
		phrase   string
	}{
		{1025, forward.RoundSettings{}, "at most 1024"},
		{2, forward.RoundSettings{Pairs: 19}, "too few"},
		{2, forward.RoundSettings{Bounds: make([]ved.Bound, 2)}, "2 Bounds for 3"},
		{2, forward.RoundSettings{Bounds: []ved.Bound{{Lo: 1}}}, "must be below"},
	} {
		sim := dataset.Simulator{B: c.values, X: 3, Pair: func(context.Context, []float64, []float64, int, rand.Source) error { return spent }}
		at := func(context.Context, []float64, []float64, rand.Source) error { return spent }
		if _, err := forward.Rounds(t.Context(), sim, at, make([]float64, c.values), c.settings); err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("got %v, want %q", err, c.phrase)
		}
	}
}
