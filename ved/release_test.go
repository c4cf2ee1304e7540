package ved_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const format1, format2 = "../testdata/format1", "../testdata/format2"

// storedAnswer is what a release answered with a stored file.
type storedAnswer struct {
	File            string
	B, X, Mean, SD  []float64
	LogProb, PValue float64
	// Missing lists the values of B that are gaps.
	Missing []int `json:",omitempty"`
	// Reports counts the calls of Progress that a checkpoint had left.
	Reports int `json:",omitempty"`
}

func storedAnswers(t *testing.T, dir, name string) (answers []storedAnswer) {
	err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, name))), &answers)
	if err != nil || len(answers) == 0 {
		t.Fatal("no answers:", err)
	}
	return answers
}

func (a storedAnswer) compare(t *testing.T, model *ved.Model, tolerance float64) {
	t.Helper()
	for _, j := range a.Missing {
		a.B[j] = math.NaN()
	}
	p := must(model.Posterior(a.B))
	got := slices.Concat(p.Mean(), p.SD(), []float64{p.LogProb(a.X), p.PValue()})
	want := slices.Concat(a.Mean, a.SD, []float64{a.LogProb, a.PValue})
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s: got %v, want %v", a.File, got, want)
	}
}

func TestFormat1ModelsKeepTheirAnswers(t *testing.T) {
	for _, a := range slices.Concat(storedAnswers(t, format1, "answers.json"), storedAnswers(t, format1, "more_answers.json")) {
		a.compare(t, must(ved.Load(filepath.Join(format1, a.File))), 1e-3)
	}
}

func TestFormat2ModelsKeepTheirAnswers(t *testing.T) {
	for _, a := range storedAnswers(t, format2, "answers.json") {
		a.compare(t, must(ved.Load(filepath.Join(format2, a.File))), 1e-3)
	}
}

func TestFormat3ModelsKeepTheirRules(t *testing.T) {
	const format3 = "../testdata/format3"
	for _, a := range storedAnswers(t, format3, "rules_answers.json") {
		a.compare(t, must(ved.Load(filepath.Join(format3, a.File))), 1e-3)
	}
}

// checkpointed returns the pairs and settings of a stored checkpoint. Rounding
// gives the pairs the same digest on every processor.
func checkpointed(file string) (b, x *mat.Dense, s ved.Settings) {
	round := func(v float64) float64 { return math.Round(v*4096) / 4096 }
	b, x = problem{2, 1, func(b, x []float64, r *rand.Rand) {
		x[0] = round(0.5 + 2*r.Float64())
		b[0], b[1] = round(math.Exp(3*x[0]+0.3*r.NormFloat64())), round(r.NormFloat64())
	}}.pairs(400, 1)
	s = ved.Settings{Seed: 5, Epochs: 15, Members: 2, Latents: 2}
	switch file {
	case "columns.checkpoint": // a fresh fit would treat each of these QoI otherwise
		s.Decoder, s.Members = ved.Correlated, 1
		b, x = problem{3, 2, func(b, x []float64, r *rand.Rand) {
			x[0], x[1] = round(r.Float64()), round(360*r.Float64())
			sin, cos := math.Sincos(x[1] * math.Pi / 180)
			b[0], b[1], b[2] = round(x[0]+0.002*r.NormFloat64()), round(sin+0.1*r.NormFloat64()), round(cos+0.1*r.NormFloat64())
			if r.IntN(10) == 0 {
				x[0] = 100
			}
		}}.pairs(400, 1)
	case "trials.checkpoint":
		s.Bounds = []ved.Bound{{Lo: 0.5, Hi: 2.5}}
	case "few.checkpoint":
		s.Decoder, s.Members = ved.Correlated, 1
	case "mixture.checkpoint":
		s.Decoder = ved.Mixture
	}
	return b, x, s
}

// Training amplifies the rounding of another processor, and SOAP more than ADAM.
func TestFormat1CheckpointsResume(t *testing.T) { checkResuming(t, format1, 0.02) }
func TestFormat2CheckpointsResume(t *testing.T) { checkResuming(t, format2, 0.05) }
func TestFormat3CheckpointsResume(t *testing.T) { checkResuming(t, "../testdata/format3", 0.05) }

func checkResuming(t *testing.T, dir string, tolerance float64) {
	for _, a := range storedAnswers(t, dir, "checkpoint_answers.json") {
		b, x, s := checkpointed(a.File)
		s.Checkpoint = filepath.Join(t.TempDir(), a.File)
		if err := os.WriteFile(s.Checkpoint, must(os.ReadFile(filepath.Join(dir, a.File))), 0o666); err != nil {
			t.Fatal(err)
		}
		for _, want := range []int{a.Reports, 0} { // the second time it is finished
			reports := 0
			s.Progress = func(ved.Progress) { reports++ }
			a.compare(t, fit(t, b, x, s), tolerance)
			if reports != want {
				t.Errorf("%s: resuming took %d epochs, want %d", a.File, reports, want)
			}
		}
	}
}
