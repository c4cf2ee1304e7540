package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/runs"
)

const runsDirectory = "runs"

// simulate makes the runs that -out lacks, and learns from all.
func (a *analysis) simulate(ctx context.Context) error {
	study, result, err := a.makeRuns(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(a.writeRuns(result), a.checkTraining(result.Drawn), a.checkAnswers(result.Drawn, 1)); err != nil {
		return err
	}
	var later []infer.Round
	if a.settings, later = a.settings.WithRuns(study, result); a.onlyObservation() == nil {
		later = nil
	}
	err = a.learn(ctx, result.Drawn, later)
	for k := 0; err != nil && k < len(result.Warnings); k++ {
		a.notef("%s", result.Warnings[k]) // they may be its cause
	}
	return err
}

// simulatePart makes one part of the runs. Other parts may work in -out at the same time.
func (a *analysis) simulatePart(ctx context.Context) error {
	_, result, err := a.makeRuns(ctx)
	if err != nil {
		return err
	}
	for _, warning := range a.warnings {
		fmt.Fprintln(a.stdout, "Warning:", warning)
	}
	fmt.Fprintf(a.stdout, "Part %v has %d good runs. When all parts are made, give the same command without -shard.\n", a.part, result.Drawn.Len())
	return nil
}

// onlyObservation returns the one that rounds would serve, or nil if the runs must serve others too.
func (a *analysis) onlyObservation() []float64 {
	if a.observed == nil || a.observed.RawMatrix().Rows > 1 || a.together || a.worth > 0 {
		return nil
	}
	return a.observed.RawRowView(0)
}

func (a *analysis) makeRuns(ctx context.Context) (runs.Study, *runs.Result, error) {
	study, err := a.readStudy(ctx)
	if err != nil {
		return study, nil, err
	}
	defer a.summary.Time("runs")()
	bar := cli.NewBar(a.stderr, "running")
	defer bar.Close()
	var last dataset.Progress
	study.Progress = func(p dataset.Progress) {
		if p.Done-p.Reused == 1 && a.part.N == 0 {
			a.removeCheckpoints() // they are of fewer runs
		}
		last = p
		bar.Note("%d reused, %d failed", p.Reused, p.Failed)
		bar.Set(p.Done, p.Total)
	}
	a.settings.Gaps, a.settings.Ways = a.gapSettings(), a.ways(a.settings.KnownNoise != nil)
	result, err := infer.Spend(ctx, study, a.onlyObservation(), a.settings)
	if err != nil {
		return study, nil, err
	}
	for _, warning := range result.Warnings {
		a.warnf("%s.", warning)
	}
	type failure struct {
		Run   int    `json:"run"`
		Cause string `json:"cause"`
	}
	failures := []failure{}
	for _, f := range result.Failures {
		failures = append(failures, failure{f.Number, f.Err.Error()})
	}
	a.summary.Set("runs.total", last.Done)
	a.summary.Set("runs.reused", last.Reused)
	a.summary.Set("runs.proposed", result.Proposed.Len())
	a.summary.Set("runs.failed", len(failures))
	a.summary.Set("runs.failures", failures)
	return study, result, nil
}

// writeRuns writes the runs as the tables that -b, -x, -inputs and their -more forms take.
func (a *analysis) writeRuns(result *runs.Result) (err error) {
	const mostInputs = 1000 // more would take as long to write as the rest of the work
	write := func(name string, values []float64, names, labels []string) {
		path := filepath.Join(a.path(runsDirectory), name+".csv")
		if len(values) == 0 {
			os.Remove(path)
			return
		}
		err = errors.Join(err, dataset.WriteTable(path, mat.NewDense(len(values)/len(names), len(names), values), names, labels))
	}
	_, inputNames := result.Drawn.Inputs()
	for prefix, set := range map[string]*runs.Set{"": result.Drawn, "more-": result.Proposed} {
		bNames, xNames := set.Names()
		b, x := make([]float64, set.Len()*len(bNames)), make([]float64, set.Len()*len(xNames))
		for i := range set.Len() {
			set.Pair(b[i*len(bNames):][:len(bNames)], x[i*len(xNames):][:len(xNames)], i)
		}
		var y []float64
		if inputs, _ := set.Inputs(); inputs != nil && len(inputNames) <= mostInputs {
			y = inputs.RawMatrix().Data
		}
		write(prefix+"b", b, bNames, nil)
		write(prefix+"x", x, xNames, nil)
		write(prefix+"inputs", y, inputNames, nil)
	}
	var failed []float64
	var numbers []string
	for _, f := range result.Failures {
		failed, numbers = append(failed, f.Inputs...), append(numbers, "run "+strconv.Itoa(f.Number))
	}
	write("failed-inputs", failed, inputNames, numbers)
	return err
}

// openShards reads a directory that dataset.Simulate has filled.
func (a *analysis) openShards(ctx context.Context, dir string) (*dataset.Set, error) {
	set, err := dataset.Open(ctx, dir)
	if err != nil {
		return nil, err
	}
	if failures := set.Failures(); len(failures) > 0 {
		a.summary.Set("dropped_runs", len(failures))
		a.warnf("%d simulations failed, so the model holds for runs that succeed; the first was number %d: %v.", len(failures), failures[0].Index, failures[0].Err)
	}
	return set, nil
}
