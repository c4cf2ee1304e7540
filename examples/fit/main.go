// Fit learns p(x | b) from your own pairs and answers your observations, with no
// Go written. It is package infer behind flags and files.
//
//	go run ./examples/fit
//	go run ./examples/fit -b b.csv -x x.csv -observe observe.csv -bounds 0: -out out/fit
//	go run ./examples/fit -b runs.csv -x forecasts.csv -noise 0.05 -observe observe.csv
//	go run ./examples/fit -pairs runs.xlsx -qoi 'k*,depth' -ignore comment -out out/fit
//	go run ./examples/fit -prior prior.csv -run ./model.sh -runs 100 -qoi forecast -observe measured.csv -noise 0.05
//	go run ./examples/fit -pest case.pst -runs 200 -qoi flow
//	go run ./examples/fit -model out/fit/model.safetensors -observe new.csv -out out/new
//
// With no files it runs on a sample. Files are .npy, .npz, .xlsx or text tables,
// with one pair or observation in each row; docs/fit.md has the flags and the
// outputs. An interrupted run resumes when it is started again.
package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/dirlock"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/vedplot"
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

	observed *observations // nil if there are none
	model    *infer.Model
	report   *infer.Report
	// only is the answer, if all observations or all rounds give one.
	only *infer.Posterior
	page vedplot.Report
	// unanswered ends the run with an error, once the other answers are written.
	unanswered error
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	a := &analysis{stdout: stdout, stderr: stderr, warnings: []string{}}
	if err := a.parse(args); err != nil {
		return err
	}
	if err := cli.OpenOutput(a.out); err != nil {
		return err
	}
	if a.part.N > 0 {
		return a.simulatePart(ctx)
	}
	unlock, err := dirlock.Lock(a.out)
	if err != nil {
		return err
	}
	defer unlock()
	a.page.Command = commandLine(args)
	a.summary.Set("seed", a.settings.Seed)

	obtain := a.train
	if a.modelPath != "" {
		obtain = a.load
	} else if a.simulates() {
		obtain = a.simulate
	}
	for _, step := range []func(context.Context) error{obtain, a.answer, a.writeProposals} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return a.finish()
}

func (a *analysis) finish() error {
	if a.modelPath == "" {
		a.removeCheckpoints()
	}
	return cmp.Or(a.handOver(), a.unanswered)
}

// warnf adds to the warnings that end the run and its summary.
func (a *analysis) warnf(format string, args ...any) {
	a.warnings = append(a.warnings, fmt.Sprintf(format, args...))
}

// notef tells at once what was skipped, assumed or moved.
func (a *analysis) notef(format string, args ...any) {
	fmt.Fprintf(a.stderr, "Note: %s.\n", fmt.Sprintf(format, args...))
}
