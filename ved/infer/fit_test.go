package infer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/prior"
)

func fileOf(m *Model) string {
	var file bytes.Buffer
	if err := m.write(&file); err != nil {
		panic(err)
	}
	return file.String()
}

func TestFitSaveAndLoad(t *testing.T) {
	const pairs = 400
	m, path := must(Fit(t.Context(), linearPairs(pairs, 1), Settings{Seed: 1, Epochs: 3})), filepath.Join(t.TempDir(), "model")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded := must(Load(path))
	p, again := must(m.Posterior(t.Context(), []float64{1})), must(loaded.Posterior(t.Context(), []float64{1}))
	// Four standard errors of a regression at b = 1, and of its residuals' sd.
	if !(math.Abs(p.Mean()[0]-slope) < 4*exactSD*math.Sqrt(2.0/pairs) && math.Abs(p.SD()[0]/exactSD-1) < 4/math.Sqrt(2*pairs)) {
		t.Errorf("the posterior is %g ± %g, want %g ± %g\n%v", p.Mean(), p.SD(), slope, exactSD, m.Report())
	}
	one, _ := json.Marshal(p)
	other, _ := json.Marshal(again)
	if !bytes.Contains(one, []byte(`"own_error":0`)) || !bytes.Equal(one, other) || fileOf(loaded) != fileOf(m) ||
		!mat.Equal(p.Sample(9, rng.NewSource(1)), again.Sample(9, rng.NewSource(1))) || loaded.Report().String() != m.Report().String() {
		t.Errorf("the answer is %s, and after loading %s", one, other)
	}

	alone, density := must(ved.Load(path)), must(forward.Load(path))
	direct := must(must(loaded.Using("direct")).Posterior(t.Context(), []float64{1}))
	if direct.Summary().Way != "direct" || direct.inner.Mean()[0] != must(alone.Posterior([]float64{1})).Mean()[0] || density.String() != m.Refined().String() {
		t.Error("ved.Load or forward.Load found another model in the file")
	}
}

func TestResumedFitIsTheSameOnAnyCores(t *testing.T) {
	data, s := linearPairs(60, 2), Settings{Seed: 2, Epochs: 2}
	whole := fileOf(must(Fit(t.Context(), data, s)))

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	s.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Progress = func(p Progress) {
		if strings.HasPrefix(p.Stage, "direct, training") {
			cancel()
		}
	}
	if _, err := Fit(ctx, data, s); !errors.Is(err, context.Canceled) {
		t.Fatalf("the fit was not interrupted: %v", err)
	}
	s.Progress = nil
	if fileOf(must(Fit(t.Context(), data, s))) != whole {
		t.Error("the resumed fit differs from an unbroken one")
	}
	s.Progress = func(p Progress) { t.Errorf("a finished fit works again, at %q", p.Stage) }
	if fileOf(must(Fit(t.Context(), data, s))) != whole {
		t.Error("the finished fit differs from an unbroken one")
	}
	s.Kinds = []ved.Kind{ved.Plain}
	if _, err := Fit(t.Context(), data, s); err == nil || !strings.Contains(err.Error(), `now Kinds=["plain"]`) {
		t.Errorf("other settings give %v", err)
	}
}

func TestACheckpointOfAVEDAloneIsResumed(t *testing.T) {
	data, path := linearPairs(60, 3), filepath.Join(t.TempDir(), "checkpoint")
	alone := must(ved.Fit(t.Context(), data, ved.Settings{Seed: 3, Epochs: 2, Checkpoint: path}))
	m := must(Fit(t.Context(), data, Settings{Seed: 3, Epochs: 2, Checkpoint: path, Ways: []string{"direct"}}))
	if got, want := must(m.Direct().Posterior([]float64{1})), must(alone.Posterior([]float64{1})); got.Mean()[0] != want.Mean()[0] {
		t.Errorf("the mean is %v, and that of the checkpoint's own fit %v", got.Mean(), want.Mean())
	}
	if _, err := Fit(t.Context(), linearPairs(60, 4), Settings{Seed: 3, Epochs: 2, Checkpoint: path}); err == nil {
		t.Error("a checkpoint of other pairs is taken")
	}
}

func TestEveryReleasedModelFileAnswersAsItsOwnPackageDoes(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/format*/*.safetensors")
	if len(paths) < 12 {
		t.Fatalf("only %d fixtures", len(paths))
	}
	for _, path := range paths {
		m, alone := must(Load(path)), must(ved.Load(path))
		b := someObservation(m)
		want, wantErr := alone.Posterior(b)
		got, err := m.Posterior(t.Context(), b)
		if err != nil || wantErr != nil || !mat.Equal(got.Sample(5, rng.NewSource(1)), want.Sample(5, rng.NewSource(1))) {
			t.Errorf("%s gives other draws, or the errors %v and %v", path, err, wantErr)
		}
	}

	const released = "../forward/testdata/format1/model.safetensors"
	density, dir := must(forward.Load(released)), t.TempDir()
	stored, err := os.ReadFile(released)
	if err := errors.Join(err, os.WriteFile(dir+"/refined-2.safetensors", stored, 0o666), density.Direct().Save(dir+"/model-2.safetensors")); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{released, dir + "/model-2.safetensors"} {
		m := must(must(Load(path)).Using("refined"))
		b := someObservation(m)
		if !mat.Equal(must(m.Posterior(t.Context(), b)).Sample(5, rng.NewSource(1)), must(density.Posterior(t.Context(), b)).Sample(5, rng.NewSource(1))) {
			t.Errorf("%s gives other refined draws", path)
		}
	}
}

// someObservation returns one that any of the fixtures takes.
func someObservation(m *Model) []float64 {
	b := make([]float64, m.layout().B)
	for j := range b {
		b[j] = 0.5
	}
	return b
}

func TestBadSettingsNameTheirCause(t *testing.T) {
	data, inputs := linearPairs(30, 1), mat.NewDense(30, 2, nil)
	inputs.Set(4, 1, 1.5)
	unit := distuv.Uniform{Min: 0, Max: 1}
	two := prior.Independent{{Name: "a", Marginal: unit}, {Name: "c", Marginal: unit}}
	for want, s := range map[string]Settings{
		`"fast" is no way`:                        {Ways: []string{"fast"}},
		"Inputs have 3 rows":                      {Inputs: mat.NewDense(3, 2, nil)},
		"Prior is of 2 inputs":                    {Prior: two},
		`in run 5, the input "c" is 1.5, outside`: {Inputs: inputs, Prior: two},
		`in run 5, the input "a" is 1.5, outside`: {Inputs: inputs, Prior: two, InputNames: []string{"C", "A"}},
		`"d", and the prior has no row`:           {Inputs: inputs, Prior: two, InputNames: []string{"a", "d"}},
		"no distribution":                         {Prior: prior.Independent{{Name: "a"}}},
		"-0.1":                                    {KnownNoise: &ved.KnownNoise{SD: []float64{-0.1}}},
	} {
		if _, err := Fit(t.Context(), data, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
	if _, err := Fit(t.Context(), nil, Settings{}); err == nil {
		t.Error("nil data is taken")
	}
}
