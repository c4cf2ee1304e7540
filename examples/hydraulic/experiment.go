package main

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"time"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/fem/levelset"
)

// The training pairs take the seed itself, and every other use a stream under it.
const (
	trainStream uint64 = iota
	testPairStream
	testNoiseStream
	checkStream
	observationStream
	drawStream
	priorStream
	chainStream
	latentStream
	temperStream
	worthStream
	forwardStream
	predictiveStream
	roundStream
	weighStream
)

// experiment is one run: its problem, and the results so far.
type experiment struct {
	options
	*levelset.Survey
	heads      int
	modelFile  []byte // of the trained model
	refinerKey string // spells out what decides the forward density
	stages     stages
	start      time.Time
	results    strings.Builder // what is printed at the end
	evidence   evidence
	stdout     io.Writer
}

func newExperiment(o options, stdout, log io.Writer) (*experiment, error) {
	survey, err := newSurvey(o.cells, o.level)
	if err != nil {
		return nil, err
	}
	e := &experiment{options: o, Survey: survey, stdout: stdout, start: time.Now(), stages: stages{log: log}}
	e.Log = log
	e.heads, _ = survey.Tomography.Dims()
	if e.Preset == paperPreset {
		e.stages.dir = e.Path("stages")
	}
	e.Describe()
	e.Summary.SetAll("", "complete", false, "cells", o.cells, "noise", o.level.String(), "cores", runtime.GOMAXPROCS(0))
	return e, nil
}

// openOutput finds an unwritable folder before any work is done. A shard's run writes none.
func (e *experiment) openOutput() error {
	if e.Shard.N > 0 {
		return nil
	}
	return cmp.Or(cli.OpenOutput(e.Out), cli.OpenOutput(cmp.Or(e.stages.dir, e.Out)))
}

func (e *experiment) stream(path ...uint64) uint64 { return gouq.Seed(e.Seed, path...) }

func (e *experiment) source(stream uint64) rand.Source { return gouq.Stream(e.stream(stream)) }

// say adds a paragraph to the printed results.
func (e *experiment) say(format string, args ...any) {
	fmt.Fprintf(&e.results, "\n%s\n", strings.TrimRight(fmt.Sprintf(format, args...), "\n"))
}

// saveSummary writes the results so far, so that an interrupted run leaves them.
func (e *experiment) saveSummary() error {
	e.Summary.Set("seconds.total", time.Since(e.start).Seconds())
	return e.Save("summary.json")
}

// finish saves the summary under a name, and prints the results.
func (e *experiment) finish(name, files string) error {
	e.Summary.SetAll("", "seconds.total", time.Since(e.start).Seconds(), "complete", true)
	if err := e.Save(name); err != nil {
		return err
	}
	_, err := fmt.Fprintf(e.stdout, "%s\n%s are in %s\n", &e.results, files, e.Out)
	if err == nil && e.evidence.direct != nil {
		_, err = fmt.Fprintf(e.stdout, "\n%s\n", e.evidence.conclusion())
	}
	return err
}

// problemKey spells out what decides the observation and its exact posterior.
func (e *experiment) problemKey() string {
	return fmt.Sprintf("seed=%d cells=%d noise=%v", e.Seed, e.cells, e.level)
}

// modelKey spells out what decides the model.
func (e *experiment) modelKey() string {
	return fmt.Sprintf("%s pairs=%d objective=%s epochs=%d", e.problemKey(), e.Pairs, e.Objective, e.Epochs)
}
