package infer

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

func TestACheckpointBindsOnlyWhatItsWorkDependsOn(t *testing.T) {
	data, dir := linearPairs(30, 1), filepath.Join(t.TempDir(), "checkpoint")
	fit := func(s Settings, ways ...string) (*Model, error) {
		s.Checkpoint, s.Ways, s.Epochs = dir, ways, 1
		return Fit(t.Context(), data, s)
	}
	if _, err := fit(Settings{Seed: 9, Kinds: []ved.Kind{ved.Categorical}}, "emulator"); err == nil {
		t.Fatal("an emulator draws classes")
	}
	must(fit(Settings{}, "ridge")) // the refused fit left no work
	if m := must(fit(Settings{}, "direct")); m.Report().Way != "direct" {
		t.Errorf("other Ways give the finished model of the %s way", m.Report().Way)
	}
	if _, err := fit(Settings{Seed: 1}, "direct"); err == nil || !strings.Contains(err.Error(), "Seed=0, and now Seed=1") {
		t.Errorf("another seed gives %v", err)
	}

	dir = t.TempDir()
	limited := func(sd float64) Settings {
		return Settings{KnownNoise: &ved.KnownNoise{SD: []float64{sd}}, Limits: dataset.Limits{{Column: 0, Value: -1}}}
	}
	must(fit(limited(0.1), "direct"))
	if _, err := fit(limited(0.2), "direct"); err == nil || !strings.Contains(err.Error(), "KnownNoise=") {
		t.Errorf("another noise gives %v", err)
	}

	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "thesis.tex"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := fit(Settings{}, "ridge"); err == nil || !strings.Contains(err.Error(), "is no checkpoint") {
		t.Errorf("a directory of other files gives %v", err)
	}
}
