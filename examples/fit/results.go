package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset"
)

// The files that a run writes.
const (
	modelFile       = "model.safetensors"
	checkpointFile  = "checkpoint"
	summaryFile     = "summary.json"
	trainingFile    = "training.json" // the training run's summary, once -model has written another
	samplesFile     = "samples.npy"
	tableFile       = "posterior.csv"
	drawsFile       = "draws.csv"
	reportFile      = "report.html"
	residualsFile   = "residuals.png"
	cornerFile      = "corner.png"
	worthFile       = "worth.csv"
	worthFigureFile = "worth.png"
	coverageFile    = "coverage.png"

	refinedFile           = "refined.safetensors"
	predictiveFile        = "predictive.png"
	proposedFile          = "proposed.csv"
	focusedCheckpointFile = "focused-checkpoint"
)

// checkpointFiles are those of this release and of earlier ones.
var checkpointFiles = []string{checkpointFile + "-folds", "refined-" + checkpointFile, focusedCheckpointFile, checkpointFile}

// resultFiles belong to the model beside them, and are set aside with it.
var resultFiles = []string{
	summaryFile, trainingFile, reportFile, samplesFile, drawsFile, tableFile, cornerFile, residualsFile,
	worthFile, worthFigureFile, coverageFile, refinedFile, predictiveFile,
}

func (a *analysis) path(name string) string { return filepath.Join(a.out, name) }

func (a *analysis) saveSummary() error {
	a.summary.Set("warnings", a.warnings)
	return a.summary.Save(a.path(summaryFile))
}

// saveModel writes a trained model. A different one that is there is kept.
func (a *analysis) saveModel() error {
	path, fresh := a.path(modelFile), a.path("model-new.safetensors")
	if err := a.model.Save(fresh); err != nil {
		return err
	}
	if exists(path) && !sameContent(fresh, path) {
		if err := a.setAside(); err != nil {
			return fmt.Errorf("%w; the new model is in %s", err, fresh)
		}
	}
	if err := move(fresh, path); err != nil {
		return err
	}
	return a.saveRefined()
}

// saveRefined writes the forward density as a file of its own, if there is one.
func (a *analysis) saveRefined() error {
	if density := a.model.Refined(); density != nil {
		return density.Save(a.path(refinedFile))
	}
	return nil
}

// setAside gives the model and its results the first number that is free, as in
// model-1.safetensors and summary-1.json. The model moves last, so a run that is
// killed on the way leaves the next one the same number.
func (a *analysis) setAside() error {
	names := append(slices.Clone(resultFiles), modelFile)
	number := 1
	numbered := func(name string) string {
		stem, extension, _ := strings.Cut(name, ".")
		return a.path(fmt.Sprintf("%s-%d.%s", stem, number, extension))
	}
	for slices.ContainsFunc(names, func(name string) bool { return exists(a.path(name)) && exists(numbered(name)) }) {
		number++
	}
	for _, name := range names {
		if !exists(a.path(name)) {
			continue
		}
		if err := move(a.path(name), numbered(name)); err != nil {
			return err
		}
	}
	a.notef("the model that was here is kept as %s, and its results have the same number", numbered(modelFile))
	return nil
}

// joinTrainedResults prepares -out for the answers of -model. It keeps what a
// training run left there, and carries its facts over if the model is the same.
func (a *analysis) joinTrainedResults() error {
	a.summary.Set("model", a.modelPath)
	if err := a.keepTrainingSummary(); err != nil {
		return err
	}
	if !exists(a.path(modelFile)) {
		return copyFile(a.modelPath, a.path(modelFile))
	}
	if !sameContent(a.modelPath, a.path(modelFile)) {
		a.notef("%s is another model, which stays as it is; the answers here are now those of %s", a.path(modelFile), a.modelPath)
		return nil
	}
	trained := readSummary(a.path(trainingFile))
	for _, key := range []string{"pairs", "dropped_runs", "calibration"} {
		if value, ok := trained[key]; ok {
			a.summary.Set(key, value)
		}
	}
	return nil
}

// keepTrainingSummary copies a summary that a training run wrote.
func (a *analysis) keepTrainingSummary() error {
	summary := readSummary(a.path(summaryFile))
	if summary["pairs"] == nil || summary["model"] != nil {
		return nil
	}
	return copyFile(a.path(summaryFile), a.path(trainingFile))
}

// readSummary returns nil for a file that is absent or is no summary.
func readSummary(path string) (summary map[string]json.RawMessage) {
	content, _ := os.ReadFile(path)
	json.Unmarshal(content, &summary)
	return summary
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func sameContent(path, other string) bool {
	content, err := os.ReadFile(path)
	otherContent, otherErr := os.ReadFile(other)
	return err == nil && otherErr == nil && bytes.Equal(content, otherContent)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return dataset.WriteFile(to, func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	})
}

// move copies a file that cannot be renamed, as on Windows while another program has it open.
func move(from, to string) error {
	err := os.Rename(from, to)
	if err == nil {
		return nil
	}
	if err := copyFile(from, to); err != nil {
		return err
	}
	os.Remove(from) // its content is safe either way
	return nil
}
