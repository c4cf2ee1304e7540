package main

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/examples/internal/dirlock"
)

const quickTraining = "-b b.csv -x x.csv -observe observe.csv -epochs 1 -draws 5 -drop-nan "

func mustFit(t *testing.T, command string) string {
	t.Helper()
	output, err := fit(t.Context(), command)
	check(t, err)
	return output
}

// folder maps the name of each file in dir to its content.
func folder(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	check(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		files[entry.Name()] = read(t, dir+"/"+entry.Name())
	}
	return files
}

func TestNoResultOfTrainingIsLost(t *testing.T) {
	writeProblem(t, 100)
	mustFit(t, quickTraining+"-out mine")
	mustFit(t, quickTraining+"-out other -seed 2")
	trained, verdict := folder(t, "mine"), string(readSummary("mine/summary.json")["calibration"])
	if verdict == "" || trained[modelFile] == read(t, "other/"+modelFile) {
		t.Fatal("the test needs a verdict and two models")
	}

	for _, model := range []string{"other", "mine", "mine"} {
		output := mustFit(t, "-observe observe.csv -out mine -model "+model+"/"+modelFile)
		now := folder(t, "mine")
		if now[modelFile] != trained[modelFile] || now[coverageFile] != trained[coverageFile] || now[trainingFile] != trained[summaryFile] {
			t.Errorf("answering with %s changed what training made", model)
		}
		want := readSummary(model + "/" + summaryFile)["calibration"]
		if model == "mine" {
			want = []byte(verdict)
		}
		if got := readSummary("mine/summary.json")["calibration"]; string(got) != string(want) || !strings.Contains(output, "Calibration, checked on") {
			t.Errorf("answering with %s gave the verdict %s, and printed:\n%s", model, got, output)
		}
	}

	before := folder(t, "mine")
	for range 2 { // the second run makes the same model, and so sets nothing aside
		mustFit(t, quickTraining+"-out mine -seed 2")
	}
	now := folder(t, "mine")
	for name, content := range before {
		if now[strings.Replace(name, ".", "-1.", 1)] != content {
			t.Errorf("training again lost %s", name)
		}
	}
	if now[modelFile] != read(t, "other/"+modelFile) || now["model-2.safetensors"] != "" || now[trainingFile] != "" {
		t.Error("the folder does not hold the new model with its own results")
	}
}

func TestModelWithoutVerdictKeepsThatOfItsSummary(t *testing.T) {
	model := read(t, "../../testdata/format1/mixture.safetensors")
	t.Chdir(t.TempDir())
	check(t, os.WriteFile(modelFile, []byte(model), 0o666))
	check(t, os.WriteFile(summaryFile, []byte(`{"pairs":7,"calibration":"kept"}`), 0o666))
	a := &analysis{options: options{modelPath: modelFile, out: "."}}
	check(t, a.joinTrainedResults())
	check(t, a.saveSummary())
	if got := readSummary(summaryFile); string(got["calibration"]) != `"kept"` || string(got["pairs"]) != "7" {
		t.Errorf("the summary is now %s", got)
	}
}

func TestSecondRunIsRefused(t *testing.T) {
	writeProblem(t, 100)
	before := folder(t, ".")
	unlock, err := dirlock.Lock(".")
	check(t, err)
	_, err = fit(t.Context(), quickTraining+"-out .")
	unlock()
	if !errors.Is(err, dirlock.ErrBusy) || !maps.Equal(folder(t, "."), before) {
		t.Errorf("error %v, or the folder changed", err)
	}
}

func TestAKillWhileSettingAsideLeavesOneNumber(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"summary-1.json", samplesFile, modelFile} {
		check(t, os.WriteFile(name, []byte(name), 0o666))
	}
	check(t, (&analysis{options: options{out: "."}, stderr: io.Discard}).setAside())
	if got := slices.Sorted(maps.Keys(folder(t, "."))); !slices.Equal(got, []string{"model-1.safetensors", "samples-1.npy", "summary-1.json"}) {
		t.Errorf("the folder holds %q", got)
	}
}

// answerStopper cancels a run once it has saved its model.
type answerStopper struct{ context.Context }

func (answerStopper) Err() error {
	if exists("stopped/" + modelFile) {
		return context.Canceled
	}
	return nil
}

func TestAStopWhileAnsweringCostsNoTraining(t *testing.T) {
	writeProblem(t, 100)
	if _, err := fit(answerStopper{context.Background()}, quickTraining+"-out stopped"); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not stopped: %v", err)
	}
	const unneeded = "stopped/" + checkpointFile + "/final-direct"
	check(t, os.WriteFile(unneeded, []byte("training would refuse this"), 0o666))
	mustFit(t, quickTraining+"-out stopped")
	if !exists("stopped/"+samplesFile) || exists("stopped/model-1.safetensors") || exists("stopped/"+checkpointFile) {
		t.Error("the rerun gave no answer, another model, or left its checkpoint")
	}
}

// checkpointSpoiler puts a directory in the checkpoint's place once training has begun.
type checkpointSpoiler struct{ context.Context }

func (checkpointSpoiler) Err() error {
	const path = "spoilt/" + checkpointFile + "/final-direct"
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		os.Remove(path)
		os.Mkdir(path, 0o777)
	}
	return nil
}

func TestLostCheckpointIsAWarning(t *testing.T) {
	writeProblem(t, 100)
	output, err := fit(checkpointSpoiler{context.Background()}, "-b b.csv -x x.csv -epochs 2 -drop-nan -out spoilt")
	if err != nil || !strings.Contains(output, "Warning: a checkpoint could not be saved") || !exists("spoilt/"+modelFile) {
		t.Errorf("error %v after:\n%s", err, output)
	}
}
