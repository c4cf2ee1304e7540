package forward_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/train"
)

// With most pairs held out, networks that learn from those too must do better.
func TestFitsLearnFromAllPairsAndResume(t *testing.T) {
	if testing.Short() {
		t.Skip("trains several models")
	}
	wave := func(r *rand.Rand) (b, x []float64) {
		v := r.NormFloat64()
		return []float64{math.Sin(2*v) + 0.05*r.NormFloat64(), math.Tanh(v) + 0.2*r.NormFloat64()}, []float64{v}
	}
	first, data := simulate(200, wave), simulate(400, wave) // whose second half is fresh
	fit := func(ctx context.Context, dir string, progress func(ved.Progress)) (*forward.Model, error) {
		s := ved.Settings{HoldOut: 0.75, Members: 3, Progress: progress, Checkpoint: filepath.Join(dir, "direct")}
		direct, err := ved.Fit(ctx, first, s)
		if err != nil {
			return nil, err
		}
		return forward.Fit(ctx, first, direct, forward.Settings{Epochs: 200, Checkpoint: filepath.Join(dir, "forward")})
	}
	density := func(m *forward.Model) (direct, tested, refined float64) {
		alone := (*ved.Model)((*ensemble.Model)(m.Direct()).Tested())
		b, x := make([]float64, 2), make([]float64, 1)
		for i := range 60 {
			must(0, data.Pair(b, x, 300+i))
			p := must(m.Posterior(t.Context(), b))
			direct, refined = direct+p.Direct().LogProb(x)/60, refined+p.LogProb(x)/60
			tested += must(alone.Posterior(b)).LogProb(x) / 60
		}
		return direct, tested, refined
	}
	all, epochs := train.WithPurpose(t.Context(), train.Purpose{Unchecked: true, AllPairs: true}), 0
	whole := must(fit(all, t.TempDir(), func(ved.Progress) { epochs++ }))
	direct, fewDirect, refined := density(whole)
	_, _, fewRefined := density(must(fit(train.WithPurpose(t.Context(), train.Purpose{Unchecked: true}), t.TempDir(), nil)))
	if !(direct > fewDirect && refined > fewRefined) {
		t.Errorf("the log densities are %.2f and %.2f, and without the held-out pairs %.2f and %.2f", direct, refined, fewDirect, fewRefined)
	}

	dir := t.TempDir()
	ctx, cancel := context.WithCancel(all)
	defer cancel()
	_, err := fit(ctx, dir, func(ved.Progress) {
		if epochs--; epochs == 3 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || !bytes.Equal(bytesOf(t, whole), bytesOf(t, must(fit(all, dir, nil)))) {
		t.Errorf("after %v the resumed model differs from the unbroken one", err)
	}
}
