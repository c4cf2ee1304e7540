package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
)

const small = "-cells 10 -pairs 600 -test-pairs 60 -epochs 3 -steps 400 -particles 32 -moves 2"

// runWith runs a small experiment, and returns what it printed.
func runWith(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	if err := run(t.Context(), append(strings.Fields(small), args...), &out, &log); err != nil {
		t.Fatal(err)
	}
	return out.String(), log.String()
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// numbers returns every number of summary.json but the times, by its dotted path.
func numbers(t *testing.T, dir string) map[string]float64 {
	t.Helper()
	found := map[string]float64{}
	var walk func(path string, text json.RawMessage)
	walk = func(path string, text json.RawMessage) {
		var object map[string]json.RawMessage
		var number *float64
		if json.Unmarshal(text, &number) == nil && number != nil {
			found[path[1:]] = *number
		} else if json.Unmarshal(text, &object) == nil {
			for key, value := range object {
				if !strings.HasPrefix(key, "seconds") && key != "pairs_reused" {
					walk(path+"."+key, value)
				}
			}
		}
	}
	walk("", readFile(t, dir, "summary.json"))
	return found
}

func TestPaperPresetRunsAndResumes(t *testing.T) {
	dir := t.TempDir()
	stdout, _ := runWith(t, "-preset", "paper", "-out", dir)
	for _, want := range []string{"least squares", "What to believe", "pCN (not converged)", "reference has NOT converged", "Starting from the VED", "10 independent draws"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("the output lacks %q:\n%s", want, stdout)
		}
	}
	for _, name := range strings.Fields(`true_field loss coverage coefficients sample_fields mean_variance
		predictive autocorrelation ess compare_coefficients compare_sample_fields compare_mean_variance`) {
		if _, err := png.DecodeConfig(bytes.NewReader(readFile(t, dir, name+".png"))); err != nil {
			t.Errorf("%s.png: %v", name, err)
		}
	}
	if _, err := ved.Load(filepath.Join(dir, "model.safetensors")); err != nil {
		t.Error(err)
	}
	first := numbers(t, dir)
	for _, key := range strings.Fields(`test.r2 test.coverage90 test.nll baseline.r2 baseline.coverage90 baseline.nll disks.p_value
		reference.self_gap_sd reference.mean_gap_sd reference.sd_ratio reference.from_ved.solves timing.pcn.solves
		refined.coverage90 refined.mean_gap_sd refined.sd_ratio refined.disks.disagreement.shift
		rounds.power rounds.mean_gap_sd rounds.sd_ratio rounds.unweighted.mean_gap_sd`) {
		if !(first[key] > 0) {
			t.Errorf("summary.json has %s = %v, want a positive number", key, first[key])
		}
	}
	if solves := first["timing.rounds.solves"]; solves != 600+600 {
		t.Errorf("the rounds and their pairs take %v solves", solves)
	}
	if !(first["test.nll"] < first["prior.nll"]) {
		t.Errorf("the VED scores %v and the prior %v", first["test.nll"], first["prior.nll"])
	}

	// One stage is damaged. The second run repeats it alone, with the same result.
	tempered, err := filepath.Glob(filepath.Join(dir, "stages", "temper-*"))
	if err != nil || len(tempered) != 3 {
		t.Fatalf("tempered stages %v, %v", tempered, err)
	}
	if err := os.Truncate(tempered[0], 100); err != nil {
		t.Fatal(err)
	}
	_, log := runWith(t, "-preset", "paper", "-out", dir)
	if strings.Count(log, "reusing") != 6 || !strings.Contains(log, "checksum") || !strings.Contains(log, "600 reused") {
		t.Errorf("want the pairs and six stages reused, and one made again:\n%s", log)
	}
	if second := numbers(t, dir); !reflect.DeepEqual(first, second) {
		t.Errorf("the resumed run gives\n%v\nand the first\n%v", second, first)
	}
}

func TestShardsFeedTheQuickPreset(t *testing.T) {
	data, out := t.TempDir(), filepath.Join(t.TempDir(), "out")
	for _, part := range []string{"1/2", "0/2"} {
		runWith(t, "-data", data, "-shard", part, "-out", out)
	}
	if _, err := os.Stat(out); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a shard's run made the -out folder: %v", err)
	}
	stdout, log := runWith(t, "-data", data, "-out", out, "-objective", "paper", "-noise", "1%")
	if !strings.Contains(log, "600 reused") || !strings.Contains(stdout, "paper objective") || strings.Contains(stdout, "Tempering") {
		t.Errorf("want reused pairs, the paper's objective and no tempering:\n%s%s", log, stdout)
	}
}

// What the flags allow must not fail after the work has begun.
func TestSmallestRunFinishes(t *testing.T) {
	runWith(t, append(strings.Fields("-preset paper -pairs 20 -test-pairs 10 -epochs 1 -steps 100 -particles 8 -moves 1 -out"), t.TempDir())...)
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := run(ctx, []string{"-cells", "10", "-out", t.TempDir()}, io.Discard, io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
}

func TestOptions(t *testing.T) {
	for args, want := range map[string]string{
		"-preset slow": "-preset", "-objective elbo": "-objective", "-pairs 0": "-pairs", "-steps -5": "-steps",
		"-pairs 3": "at least 20", "-pairs 19": "at least 20", "-steps 2000000000": "at most", "-particles 2000000000": "at most",
		"-shard 0/2": "-data", "-noise 0": "-noise", "-noise NaN": "-noise", "-noise 1": "add %",
	} {
		if _, err := parseOptions(strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", args, err, want)
		}
	}
	for text, want := range map[string]float64{"paper": 0.01, "1%": 0.0005, "0.01": 0.0005} {
		if o, err := parseOptions([]string{"-noise", text}); err != nil || !(math.Abs(float64(o.level.on(400))-want) <= 1e-15) {
			t.Errorf("-noise %s gives %v on 400 heads (%v), want %v", text, o.level.on(400), err, want)
		}
	}
}

func TestWorthMapsEveryWell(t *testing.T) {
	if testing.Short() {
		t.Skip("trains for several seconds")
	}
	dir := t.TempDir()
	runWith(t, "-worth", "1", "-pairs", "200", "-epochs", "1", "-out", dir)
	var summary struct{ Worth ved.Worth }
	if err := json.Unmarshal(readFile(t, dir, "worth.json"), &summary); err != nil {
		t.Fatal(err)
	}
	if w := summary.Worth; len(w.Alone) != 20 || len(w.Left) != chosenWells || !(w.Left[chosenWells-1] < 0.9) {
		t.Errorf("the worth is %+v", w)
	}
	if _, err := png.Decode(bytes.NewReader(readFile(t, dir, "worth.png"))); err != nil {
		t.Error(err)
	}
}
