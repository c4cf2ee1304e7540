// Fit learns p(x | b) from your own pairs and answers your observations, with no
// Go written.
//
//	go run ./examples/fit
//	go run ./examples/fit -b b.csv -x x.csv -observe observe.csv -bounds 0: -out out/fit
//	go run ./examples/fit -model out/fit/model.safetensors -observe new.csv -out out/new
//
// With no files it runs on a sample. Files are .npy, .npz or text tables, with
// one pair or observation in each row; docs/data.md has the rules and the
// outputs. An interrupted run resumes when it is started again.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved"
)

// The files that a run writes.
const (
	modelFile      = "model.safetensors"
	checkpointFile = "checkpoint"
	summaryFile    = "summary.json"
	samplesFile    = "samples.npy"
	tableFile      = "posterior.csv"
	cornerFile     = "corner.png"
	coverageFile   = "coverage.png"
)

func main() {
	cli.Main("fit", func(ctx context.Context, args []string) error { return run(ctx, args, os.Stdout, os.Stderr) })
}

// analysis is one run of the program.
type analysis struct {
	options
	stdout, stderr io.Writer
	summary        report.Summary
	warnings       []string
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	a := &analysis{stdout: stdout, stderr: stderr, warnings: []string{}}
	if err := a.parse(args); err != nil {
		return err
	}
	if err := os.MkdirAll(a.out, 0o777); err != nil {
		return err
	}
	if a.b.path == "" && a.model == "" {
		if err := a.useSample(); err != nil {
			return err
		}
	}
	a.summary.Set("seed", a.seed)

	obtain := a.train
	if a.model != "" {
		obtain = a.load
	}
	model, observed, err := obtain(ctx)
	if err != nil {
		return err
	}
	if observed != nil {
		if err := a.answer(ctx, model, observed); err != nil {
			return err
		}
	}

	a.summary.Set("warnings", a.warnings)
	if err := a.summary.Save(a.path(summaryFile)); err != nil {
		return err
	}
	fmt.Fprintln(stdout)
	for _, warning := range a.warnings {
		fmt.Fprintln(stdout, "Warning:", warning)
	}
	fmt.Fprintf(stdout, "The results are in %s.\n", a.out)
	return nil
}

func (a *analysis) path(name string) string { return filepath.Join(a.out, name) }

func (a *analysis) warnf(format string, args ...any) {
	a.warnings = append(a.warnings, fmt.Sprintf(format, args...))
}

// load reuses a trained model. It also returns the observations.
func (a *analysis) load(context.Context) (*ved.Model, *mat.Dense, error) {
	model, err := ved.Load(a.model)
	if err != nil {
		return nil, nil, err
	}
	length, _ := model.Dims()
	names, _ := model.Names()
	observed, err := a.readObservations(length, names)
	if err != nil {
		return nil, nil, err
	}
	source, _ := os.Stat(a.model)
	if there, err := os.Stat(a.path(modelFile)); err != nil || !os.SameFile(source, there) {
		if err := a.save(model); err != nil {
			return nil, nil, err
		}
	}
	a.describe(model)
	fmt.Fprintln(a.stdout, "Calibration needs pairs, so its verdict is in the results of the run that trained this model.")
	return model, observed, nil
}

// save writes the model, and removes the results of the one that it replaces.
func (a *analysis) save(model *ved.Model) error {
	if err := model.Save(a.path(modelFile)); err != nil {
		return err
	}
	for _, name := range []string{summaryFile, samplesFile, tableFile, cornerFile, coverageFile} {
		if err := os.Remove(a.path(name)); err != nil && !os.IsNotExist(err) {
			return err
		}
	}
	return nil
}

func (a *analysis) describe(model *ved.Model) {
	skill := model.Skill()
	fmt.Fprintln(a.stdout, skill)
	if !skill.Learned() {
		a.warnf("the model is not shown to beat the prior, so its answers may say nothing about your observations.")
	}
	bNames, _ := model.Names()
	a.summary.Set("b_names", bNames)
	a.summary.Set("names", qoiNames(model))
	a.summary.Set("held_out.r2", skill.R2)
	a.summary.Set("held_out.nll", skill.NLL)
	a.summary.Set("held_out.least_squares_nll", skill.LeastSquaresNLL)
	a.summary.Set("held_out.prior_nll", skill.PriorNLL)
}

func qoiNames(model *ved.Model) []string {
	_, names := model.Names()
	for _, count := model.Dims(); len(names) < count; {
		names = append(names, fmt.Sprint("x", len(names)+1))
	}
	return names
}
