package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	check(t, err)
	return string(content)
}

// fit runs the program and returns what it printed.
func fit(ctx context.Context, command string) (string, error) {
	var output strings.Builder
	err := run(ctx, strings.Fields(command), &output, &output)
	return output.String(), err
}

// writeProblem enters a new directory that holds pairs with x ~ N(0, 1) and
// b = (x + N(0, 1), N(0, 1)), so that x | b ~ N(b₁/2, 1/2). Pair 8 lacks a value.
func writeProblem(t *testing.T, pairs int) {
	t.Chdir(t.TempDir())
	r := rand.New(gouq.Stream(1))
	b, x := "signal,noise\n", "depth\n"
	for i := range pairs {
		depth, noise := r.NormFloat64(), fmt.Sprint(r.NormFloat64())
		if i == 7 {
			noise = ""
		}
		b += fmt.Sprintf("%g,%s\n", depth+r.NormFloat64(), noise)
		x += fmt.Sprintln(depth)
	}
	for name, text := range map[string]string{
		"b.csv": b, "x.csv": x, "observe.csv": "signal,noise\n1,0.5\n1000,0.5\n",
		"german.csv": "Ort;NOISE;Signal\nNord;0,5;1\nSüd;0,5;1000\n", "gap.csv": "signal,noise\n1,\n",
	} {
		check(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

func TestTrainThenReuse(t *testing.T) {
	const pairs = 2000
	writeProblem(t, pairs)
	output, err := fit(t.Context(), "-b b.csv -x x.csv -observe observe.csv -out first -draws 50 -epochs 3 -drop-nan")
	check(t, err)
	var summary struct {
		Names        []string
		Observations []finding
		Calibration  struct{ Verdict string }
	}
	check(t, json.Unmarshal([]byte(read(t, "first/summary.json")), &summary))
	// Four standard errors of a regression on the pairs.
	got, tolerance := summary.Observations[0], 4/math.Sqrt(pairs)
	if !(math.Abs(got.Mean[0]-0.5) <= tolerance && math.Abs(got.SD[0]-math.Sqrt(0.5)) <= tolerance) {
		t.Errorf("posterior %+v, want N(0.5, 0.5)", got)
	}
	if !(*got.PValue >= 0.01 && *summary.Observations[1].PValue < 0.01) || !strings.Contains(output, "first number 2, the observation is unusual") {
		t.Errorf("only the second observation should be unusual:\n%s", output)
	}
	if summary.Names[0] != "depth" || summary.Calibration.Verdict != "calibrated" {
		t.Errorf("summary %+v", summary)
	}
	samples, err := npy.NewReader(strings.NewReader(read(t, "first/samples.npy")))
	check(t, err)
	if shape := samples.Header.Descr.Shape; !slices.Equal(shape, []int{2, 50, 1}) {
		t.Errorf("samples of shape %v", shape)
	}
	for _, name := range []string{cornerFile, coverageFile} {
		if !strings.HasPrefix(read(t, filepath.Join("first", name)), "\x89PNG") {
			t.Errorf("%s is no PNG", name)
		}
	}

	_, err = fit(t.Context(), "-model first/model.safetensors -observe german.csv -out second -draws 50")
	check(t, err)
	if read(t, "first/samples.npy") != read(t, "second/samples.npy") {
		t.Error("the saved model and a reordered table gave other draws")
	}
}

func TestTheLibraryGivesTheSameDraws(t *testing.T) {
	writeProblem(t, 100)
	mustFit(t, "-b b.csv -x x.csv -observe observe.csv -out out -draws 7 -epochs 2 -drop-nan")
	var want []float64
	check(t, npy.Read(strings.NewReader(read(t, "out/"+samplesFile)), &want))

	b, err := dataset.OpenArray("b.csv", dataset.ReadSettings{})
	check(t, err)
	x, err := dataset.OpenArray("x.csv", dataset.ReadSettings{})
	check(t, err)
	data, err := dataset.Join(b, x)
	check(t, err)
	defer data.Close()
	best, err := infer.Fit(t.Context(), data, infer.Settings{Seed: 1, Epochs: 2, DropNaN: true})
	check(t, err)
	check(t, best.Save("best.safetensors"))
	loaded, err := infer.Load("best.safetensors")
	check(t, err)
	for _, model := range []*infer.Model{best, loaded} {
		answer, err := model.Posterior(t.Context(), []float64{1, 0.5})
		check(t, err)
		if got := answer.Sample(7, gouq.Stream(1, 0)).RawMatrix().Data; !slices.Equal(got, want[:7]) {
			t.Errorf("the draws are %v, and those of fit %v", got, want[:7])
		}
	}
	_, err = ved.Load("out/" + modelFile)
	check(t, err)
	_, err = forward.Load("out/" + refinedFile)
	check(t, err)
}

// interrupter cancels a run once it has a checkpoint.
type interrupter struct{ context.Context }

func (c interrupter) Err() error {
	if _, err := os.Stat(filepath.Join("broken", checkpointFile, "fold1-direct")); err == nil {
		return context.Canceled
	}
	return nil
}

func TestResume(t *testing.T) {
	writeProblem(t, 300)
	const command = "-b b.csv -x x.csv -epochs 4 -drop-nan -out "
	if _, err := fit(interrupter{context.Background()}, command+"broken"); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not interrupted: %v", err)
	}
	output, err := fit(t.Context(), command+"broken")
	check(t, err)
	_, err = fit(t.Context(), command+"whole")
	check(t, err)
	if !strings.Contains(output, "Resuming") || read(t, "broken/"+modelFile) != read(t, "whole/"+modelFile) {
		t.Errorf("the resumed run differs from an unbroken one:\n%s", output)
	}
}

func TestSampleRunsAsItComes(t *testing.T) {
	t.Chdir(t.TempDir())
	var output strings.Builder
	check(t, run(t.Context(), []string{"-epochs", "1"}, &output, io.Discard))
	if text := output.String(); !strings.Contains(text, "Observation 2") || !strings.Contains(text, "elimination") {
		t.Errorf("printed:\n%s", text)
	}
}

func TestErrorsNameTheRemedy(t *testing.T) {
	writeProblem(t, 100)
	for command, phrase := range map[string]string{
		"-b b.csv -x x.csv":               "-drop-nan",
		"-b b.csv":                        "go together",
		"-observe observe.csv":            "or -model",
		"-model m -observe o -bounds 0:":  "already trained",
		"-b b.csv -x observe.csv":         "has 2",
		"-b b.csv -x x.csv -bounds 0:,0:": "2 entries",
		"-b b.csv -x x.csv -noise 0,05":   "such as 0.05",
		"-bounds 1:0":                     "not below",
		"-bounds 1":                       "not LO:HI",
		"-header y=no":                    "not b, x or observe",
		"-draws 0":                        "-draws is 0",
	} {
		if _, err := fit(t.Context(), command); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: error %v, want one with %q", command, err, phrase)
		}
	}
}

func TestBounds(t *testing.T) {
	got, err := parseBounds("0:, :,-1:1e3,:2")
	inf := math.Inf(1)
	if want := []ved.Bound{{Lo: 0, Hi: inf}, {Lo: -inf, Hi: inf}, {Lo: -1, Hi: 1000}, {Lo: -inf, Hi: 2}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
