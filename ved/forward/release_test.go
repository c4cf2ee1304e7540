package forward_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
)

// The files in testdata/format1 stand for what users have stored. Never regenerate them.
const format1 = "testdata/format1"

// storedAnswer is what the stored model answered, and how many calls of Progress
// the stored checkpoint had left.
type storedAnswer struct {
	Mean, SD float64
	Reports  int
}

// storedPairs are rounded, which gives them the same digest on every processor.
func storedPairs() ved.Data {
	round := func(v float64) float64 { return math.Round(v*4096) / 4096 }
	return simulate(300, func(r *rand.Rand) (b, x []float64) {
		v := round(r.NormFloat64())
		return []float64{round(math.Tanh(v) + 0.2*r.NormFloat64())}, []float64{v}
	})
}

func TestFormat1FilesKeepTheirAnswers(t *testing.T) {
	var want storedAnswer
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(format1, "answer.json"))), &want); err != nil {
		t.Fatal(err)
	}
	loaded := must(forward.Load(filepath.Join(format1, "model.safetensors")))
	reports := 0
	s := forward.Settings{Epochs: 12, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	s.Progress = func(p forward.Progress) {
		if p.Stage != "checking" {
			reports++
		}
	}
	if err := os.WriteFile(s.Checkpoint, must(os.ReadFile(filepath.Join(format1, "checkpoint"))), 0o666); err != nil {
		t.Fatal(err)
	}
	resumed := must(forward.Fit(t.Context(), storedPairs(), loaded.Direct(), s))
	if reports != want.Reports {
		t.Errorf("resuming took %d passes, want %d", reports, want.Reports)
	}
	// Another processor's rounding sends the sampler along other paths.
	for name, m := range map[string]*forward.Model{"loaded": loaded, "resumed": resumed} {
		p := must(m.Posterior(t.Context(), []float64{0.4}))
		near(t, name+" mean", p.Mean()[0], want.Mean, 0.1*want.SD)
		near(t, name+" sd", p.SD()[0], want.SD, 0.1*want.SD)
	}
}

// The stored directory is that of a call which was killed as its second round
// began to train. It lacks the first round's forward checkpoint, which is large,
// and is not read once the proposals are there.
func TestFormat1RoundsResume(t *testing.T) {
	s := forward.RoundSettings{Seed: 1, Rounds: 2, Pairs: 100, Epochs: 4, Dir: t.TempDir()}
	if err := os.CopyFS(s.Dir, os.DirFS(filepath.Join(format1, "rounds"))); err != nil {
		t.Fatal(err)
	}
	var calls atomic.Int64
	at := func(_ context.Context, b, x []float64, src rand.Source) error {
		calls.Add(1)
		b[0] = x[0] + 0.2*rand.New(src).NormFloat64()
		return nil
	}
	sim := dataset.Simulator{B: 1, X: 1, Pair: func(context.Context, []float64, []float64, int, rand.Source) error {
		return errors.New("the first round was simulated again")
	}}
	s.Progress = func(round int, p forward.Progress) {
		if p.Stage == "choosing the decoder" || round == 1 && p.Stage != "simulating" {
			t.Errorf("round %d went back to %s", round, p.Stage)
		}
	}
	p := must(forward.Rounds(t.Context(), sim, at, []float64{0.5}, s))
	// An unbroken call of the release gave 0.226 ± 0.312, from its four epochs.
	near(t, "the mean", p.Mean()[0], 0.226, 0.05)
	near(t, "the sd", p.SD()[0], 0.312, 0.05)

	s.Rounds = 3
	must(forward.Rounds(t.Context(), sim, at, []float64{0.5}, s))
	if calls.Load() != 100 {
		t.Errorf("a third round of 100 took %d simulations", calls.Load())
	}
}

// The stored checkpoint has no runs yet, which keeps it small. Its layout is that of the
// VED's, and only its record of the data and the direct model is its own.
func TestFormat3CheckpointIsAccepted(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format3")); err != nil {
		t.Fatal(err)
	}
	direct := must(forward.Load(filepath.Join(format1, "model.safetensors"))).Direct()
	s := forward.Settings{Seed: 1, Epochs: 2, Checkpoint: filepath.Join(dir, "checkpoint")}
	if _, err := forward.Fit(t.Context(), storedPairs(), direct, s); err == nil {
		t.Error("another seed was accepted")
	}
	s.Seed = 0
	must(forward.Fit(t.Context(), storedPairs(), direct, s))
}
