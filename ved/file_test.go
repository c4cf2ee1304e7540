package ved_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
)

func bytesReader(model *ved.Model) io.Reader { return bytes.NewReader(encode(model)) }

type named struct{ ved.Data }

func (named) Names() (b, x []string) { return []string{"α", `"b"`, "c"}, []string{"depth", "rate"} }

func TestSavedModelsLoadWhole(t *testing.T) {
	b, x := bent.pairs(300, 1)
	path := filepath.Join(t.TempDir(), "model.safetensors")
	for _, s := range []ved.Settings{{Decoder: ved.Correlated}, {Decoder: ved.Mixture}, {Decoder: ved.Autoregressive}, {Objective: ved.Paper, Eta: 0.1}} {
		s.Epochs, s.Members = 2, 2
		model := must(ved.Fit(t.Context(), named{must(ved.Pairs(b, x))}, s))
		if err := model.Save(path); err != nil {
			t.Fatal(err)
		}
		loaded := must(ved.Load(path))
		_, names := loaded.Names()
		sample := func(m *ved.Model) *mat.Dense { return must(m.Sample(b.RawRowView(0), 9, rand.NewPCG(1, 1))) }
		if !mat.Equal(sample(model), sample(loaded)) || !slices.Equal(encode(model), encode(loaded)) || loaded.Skill() != model.Skill() ||
			!reflect.DeepEqual(loaded.History(), model.History()) || !slices.Equal(loaded.HeldOut(), model.HeldOut()) || !slices.Equal(names, []string{"depth", "rate"}) {
			t.Errorf("%+v: the loaded model differs", s)
		}
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	b, x := bent.pairs(50, 1)
	file := encode(must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{})))
	read := func(file []byte) error {
		_, err := ved.Read(bytes.NewReader(file))
		return err
	}
	for at := range file {
		altered := slices.Clone(file)
		altered[at] ^= 1 << (at % 8)
		if read(altered) == nil {
			t.Fatalf("a change of byte %d went unnoticed", at)
		}
		if at%7 == 0 {
			wantError(t, read(file[:at]), "truncated")
		}
	}
	wantError(t, read(bytes.Replace(file, []byte(`"version":"3"`), []byte(`"version":"4"`), 1)), "version 4", "upgrade")
	wantError(t, read(binary.LittleEndian.AppendUint64(nil, 1<<40)), "limit")
	header := `{"__metadata__":{"format":"gouq-ved-model","version":"1"},"a":{"dtype":"F32","shape":[1000000,1000000],"data_offsets":[0,4000000000000]}}`
	wantError(t, read(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...)), "limit")
}

// FuzzRead changes a model's description behind its checksum, as well as raw bytes.
func FuzzRead(f *testing.F) {
	format := safetensors.Format{Name: "gouq-ved-model", Version: 3}
	var files []safetensors.File
	for i, path := range must(filepath.Glob("../testdata/format*/*.safetensors")) {
		files = append(files, must(format.Load(path)))
		f.Add(uint8(i), files[i].Description)
	}
	f.Add(uint8(0), []byte("\x02\x00\x00\x00\x00\x00\x00\x00{}"))
	f.Fuzz(func(t *testing.T, which uint8, text []byte) {
		if _, err := ved.Read(bytes.NewReader(text)); err == nil {
			t.Fatal("read a model with no checksum")
		}
		var file bytes.Buffer
		stored := files[int(which)%len(files)]
		if format.Write(&file, safetensors.File{Description: text, Tensors: stored.Tensors, Version: stored.Version}) != nil {
			return
		}
		if model, err := ved.Read(&file); err == nil {
			b, x := model.Dims()
			if p, err := model.Posterior(make([]float64, b)); err == nil {
				if _, cols := p.Sample(2, rand.NewPCG(1, 1)).Dims(); cols != x {
					t.Fatalf("draws have %d columns for %d QoI", cols, x)
				}
			}
		}
	})
}

func TestResumedTrainingEndsWithTheSameModel(t *testing.T) {
	b, x := bent.pairs(300, 1)
	data := must(ved.Pairs(b, x))
	s := ved.Settings{Seed: 2, Epochs: 6, Members: 2, BatchSize: 128}
	unbroken := encode(must(ved.Fit(t.Context(), data, s)))
	s.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	var model *ved.Model
	interruptions := 0
	for ; model == nil && interruptions < 50; interruptions++ {
		ctx, cancel := context.WithCancel(t.Context())
		s.Progress = func(ved.Progress) { cancel() }
		var err error
		if model, err = ved.Fit(ctx, data, s); err != nil && !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		cancel()
	}
	if model == nil || interruptions < 6 || !slices.Equal(encode(model), unbroken) {
		t.Fatalf("after %d interruptions the model is missing or differs", interruptions)
	}

	saved := must(os.ReadFile(s.Checkpoint))
	other := s
	other.Seed++
	_, err := ved.Fit(t.Context(), data, other)
	wantError(t, err, "other settings", "Seed=2")
	other = s
	other.Kinds = []ved.Kind{ved.Plain, ved.Plain}
	_, err = ved.Fit(t.Context(), data, other)
	wantError(t, err, "the defaults, not", `Kinds=["plain" "plain"]`)
	x.Set(299, 1, x.At(299, 1)+1e-9)
	_, err = ved.Fit(t.Context(), data, s)
	wantError(t, err, "other data")
	if !slices.Equal(saved, must(os.ReadFile(s.Checkpoint))) {
		t.Error("a refused checkpoint was changed")
	}
}

func TestTrainingOutlivesItsCheckpoint(t *testing.T) {
	b, x := bent.pairs(100, 1)
	s, dir, warnings := quick, t.TempDir(), 0
	want := encode(fit(t, b, x, s))
	s.Checkpoint = filepath.Join(dir, "checkpoint")
	s.Progress = func(ved.Progress) { os.RemoveAll(dir) }
	s.Warn = func(err error) {
		wantError(t, err, "saving checkpoint")
		warnings++
	}
	if !slices.Equal(encode(fit(t, b, x, s)), want) || warnings == 0 {
		t.Errorf("the model differs, or there were %d warnings", warnings)
	}
}

func TestVerdictIsSavedWithTheModel(t *testing.T) {
	_, x := bent.pairs(1000, 1)
	data := must(ved.Pairs(x, x))
	noise := func(b []float64, src rand.Source) {
		for j := range b {
			b[j] += 0.1 * rand.New(src).NormFloat64()
		}
	}
	model := must(ved.LeastSquares(t.Context(), data, ved.Settings{Noise: noise}))
	report := must(model.Check(t.Context(), data, calib.Settings{}))
	loaded := must(ved.Read(bytesReader(model.WithVerdict(report))))
	if v := loaded.Verdict(); model.Verdict() != nil || v == nil || v.Verdict != report.Verdict.String() || v.Pairs != 200 || v.Coverage90 != report.Coverage(0.9) {
		t.Errorf("the verdict is %+v after %v", v, report)
	}
	_, err := loaded.Check(t.Context(), data, calib.Settings{})
	wantError(t, err, "Noise function")
	_, err = model.Check(t.Context(), must(ved.Pairs(x.Slice(0, 50, 0, 2), x.Slice(0, 50, 0, 2))), calib.Settings{})
	wantError(t, err, "50 pairs", "1000")
}
