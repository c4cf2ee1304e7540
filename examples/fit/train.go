package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/vedplot"
)

// train reads every file first, so that a fault in one costs no training.
func (a *analysis) train(ctx context.Context) error {
	runs, err := a.readRuns(ctx)
	defer runs.close()
	if err != nil {
		return err
	}
	return a.learn(ctx, runs.first, runs.later)
}

// learn fits and saves a model, and does all else that needs the pairs.
func (a *analysis) learn(ctx context.Context, first ved.Data, later []infer.Round) error {
	length, count := first.Dims()
	fmt.Fprintf(a.stdout, "Read %d pairs, each of %d observed values and %d QoI.\n", first.Len(), length, count)
	a.summary.Set("pairs", first.Len())
	if err := a.findSensors(first); err != nil {
		return err
	}
	a.settings.Gaps = a.gapSettings()
	a.settings.Ways = a.ways(a.settings.KnownNoise != nil)
	if exists(a.path(checkpointFile)) {
		fmt.Fprintf(a.stderr, "Resuming from %s; remove it to start afresh.\n", a.path(checkpointFile))
	}
	err := a.watch("train", checkpointFile, func(s infer.Settings) (err error) {
		a.model, err = infer.Fit(ctx, first, s)
		if err != nil && ctx.Err() == nil && sameContent(filepath.Join(s.Checkpoint, "finished.safetensors"), a.path(modelFile)) {
			a.notef("that run's model is saved, so this one starts afresh")
			a.removeCheckpoints()
			a.model, err = infer.Fit(ctx, first, s)
		}
		return withFlags(err, "")
	})
	if err != nil {
		return err
	}
	if err := a.saveTraining(); err != nil {
		return err
	}
	if err := a.focus(ctx, first, later); err != nil {
		return err
	}
	return a.chooseSensors(ctx, first)
}

// watch gives long work its settings, with a checkpoint and a bar.
func (a *analysis) watch(stage, checkpoint string, work func(infer.Settings) error) error {
	defer a.summary.Time(stage)()
	bar := cli.NewBar(a.stderr, "training")
	defer bar.Close()
	s, warned := a.settings, false
	s.Checkpoint = a.path(checkpoint)
	s.Progress = func(p infer.Progress) {
		bar.Note("%s", p.Stage)
		bar.Set(p.Done, p.Total)
	}
	s.Warn = func(err error) {
		if !warned {
			a.notef("%v; training goes on", err)
			a.warnf("a checkpoint could not be saved, which does not affect the model: %v.", err)
		}
		warned = true
	}
	return work(s)
}

// saveTraining writes all that training made, before any answer can fail.
func (a *analysis) saveTraining() error {
	if err := a.saveModel(); err != nil {
		return err
	}
	a.describe(a.model.Report())
	if err := a.saveSummary(); err != nil {
		return err
	}
	check := a.report.Check
	if check == nil {
		return nil
	}
	names := qoiNames(a.model)
	if _, checked := check.Ranks.Dims(); checked < len(names) {
		names = nil
	}
	coverage, err := vedplot.Coverage(check, names)
	if err != nil {
		return err
	}
	return vedplot.Save(a.path(coverageFile), coverage)
}

// removeCheckpoints comes last, so that a run which is stopped while it answers need not train again.
func (a *analysis) removeCheckpoints() {
	for _, name := range checkpointFiles {
		path := a.path(name)
		if isDirectory(path) && !exists(filepath.Join(path, "settings.txt")) {
			continue // it is the user's
		}
		if err := os.RemoveAll(path); err != nil {
			a.warnf("%v; remove it before training here on other data.", err)
		}
	}
}
