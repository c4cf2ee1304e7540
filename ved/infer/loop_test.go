package infer_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/prior"
	"github.com/go-uq/gouq/ved/runs"
)

// cubicStudy measures y + y³ and y + z, and forecasts z². It calls before ahead of each run.
func cubicStudy(before func() error) (runs.Study, []float64, infer.Settings) {
	study := runs.Study{
		Prior: prior.Independent{{Name: "y", Marginal: distuv.UnitNormal}, {Name: "z", Marginal: distuv.UnitNormal}},
		Simulator: runs.Func([]string{"cubic", "sum", "square"}, func(_ context.Context, out, in []float64) error {
			out[0], out[1], out[2] = in[0]+math.Pow(in[0], 3), in[0]+in[1], in[1]*in[1]
			return before()
		}),
		QoI: "y,square", Runs: 48, Workers: 1,
	}
	return study, []float64{2, 2.5}, infer.Settings{Seed: 1, KnownNoise: &ved.KnownNoise{SD: []float64{0.02}}, Ways: []string{"emulator"}}
}

func TestSolveFindsThePosteriorAndResumes(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits several emulators")
	}
	var calls atomic.Int64
	study, observed, settings := cubicStudy(func() error { return nil })
	whole, err := infer.Solve(t.Context(), study, observed, settings)
	if err != nil {
		t.Fatal(err)
	}
	// So small a noise makes the problem linear about y = 1, z = 1.5.
	mean, sd := []float64{1, 2.25}, []float64{0.02 / 4, 3 * math.Hypot(0.02, 0.02/4)}
	for j := range mean {
		if got, width := whole.Posterior.Mean()[j], whole.Posterior.SD()[j]; math.Abs(got-mean[j]) > 0.3*sd[j] || math.Abs(math.Log(width/sd[j])) > 0.3 {
			t.Errorf("QoI %d is %v ± %v, want %v ± %v", j, got, width, mean[j], sd[j])
		}
	}
	if whole.Runs.Drawn.Len() != 24 || whole.Runs.Proposed.Len() != 24 {
		t.Errorf("%d runs were drawn and %d proposed", whole.Runs.Drawn.Len(), whole.Runs.Proposed.Len())
	}

	study, _, _ = cubicStudy(func() error {
		if calls.Add(1) == 35 {
			return runs.Halt(errors.New("power cut"))
		}
		return nil
	})
	study.Dir = t.TempDir()
	if _, err := infer.Solve(t.Context(), study, observed, settings); err == nil {
		t.Fatal("the halt was lost")
	}
	resumed, err := infer.Solve(t.Context(), study, observed, settings)
	if err != nil || calls.Load() != 49 || !slices.Equal(resumed.Posterior.Mean(), whole.Posterior.Mean()) {
		t.Errorf("after %d runs the answer differs; error: %v", calls.Load(), err)
	}
}

func TestSpendDrawsFromThePriorWhereRoundsCannotHelp(t *testing.T) {
	study, observed, settings := cubicStudy(func() error { return nil })
	many := study
	for j := range 100 {
		many.Prior = append(many.Prior, prior.Input{Name: strings.Repeat("w", j+1), Marginal: distuv.UnitNormal})
	}
	for name, c := range map[string]struct {
		study    runs.Study
		observed []float64
	}{"no observation": {study, nil}, "many inputs": {many, observed}} {
		if result, err := infer.Spend(t.Context(), c.study, c.observed, settings); err != nil || result.Drawn.Len() != 48 {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}

func TestSpendRefusesBeforeAnyRun(t *testing.T) {
	for phrase, spoil := range map[string]func(*runs.Study, *[]float64, *infer.Settings){
		"too few":       func(s *runs.Study, _ *[]float64, _ *infer.Settings) { s.Runs = 19 },
		"has 3 values":  func(_ *runs.Study, b *[]float64, _ *infer.Settings) { *b = make([]float64, 3) },
		`+Inf in "sum"`: func(_ *runs.Study, b *[]float64, _ *infer.Settings) { (*b)[1] = math.Inf(1) },
		"is missing":    func(_ *runs.Study, b *[]float64, _ *infer.Settings) { *b = []float64{math.NaN(), math.NaN()} },
		"3 Bounds":      func(_ *runs.Study, _ *[]float64, s *infer.Settings) { s.Bounds = make([]ved.Bound, 3) },
		"no kind":       func(_ *runs.Study, _ *[]float64, s *infer.Settings) { s.Kinds = []ved.Kind{"wet"} },
		"no way":        func(_ *runs.Study, _ *[]float64, s *infer.Settings) { s.Ways = []string{"guess"} },
		"-0.1":          func(_ *runs.Study, _ *[]float64, s *infer.Settings) { s.KnownNoise.SD[0] = -0.1 },
	} {
		study, observed, settings := cubicStudy(func() error {
			t.Errorf("%s: a run was made", phrase)
			return runs.Halt(errors.ErrUnsupported)
		})
		spoil(&study, &observed, &settings)
		if _, err := infer.Spend(t.Context(), study, observed, settings); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}
