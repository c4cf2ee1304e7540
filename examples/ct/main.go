// Command ct quantifies the uncertainty in the best total-variation weight for a
// CT reconstruction, from the sinogram alone. It labels random phantoms with
// their best weights, trains a convolutional VED on them, scores it on fresh
// phantoms beside two classical rules, and draws the three tests of Afkham, Chung
// and Chung. See docs/ct.md.
//
//	go run ./examples/ct [-preset quick|paper] [-image FILE] [-out DIR]
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
)

func main() {
	cli.Main("ct", func(ctx context.Context, args []string) error { return run(ctx, args, os.Stdout, os.Stderr) })
}

// These streams under the seed lie far beyond those of the training pairs.
const (
	testStream uint64 = 1<<62 + iota
	calibrationStream
	caseStream
)

type experiment struct {
	options
	scanner          *scanner
	summary          report.Summary
	stdout, progress io.Writer
}

func run(ctx context.Context, args []string, stdout, progress io.Writer) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	e := &experiment{options: o, stdout: stdout, progress: progress}
	if e.scanner, err = newScanner(o.geometry()); err != nil {
		return err
	}
	if o.shard.N > 0 {
		return e.simulateShard(ctx)
	}
	cases, err := e.testCases() // first, so that a bad image fails at once
	if err != nil {
		return err
	}
	if err := os.MkdirAll(o.out, 0o755); err != nil {
		return fmt.Errorf("cannot make the output directory: %w", err)
	}
	e.describe()

	pairs, err := e.simulate(ctx)
	if err != nil {
		return err
	}
	defer pairs.Close()
	model, err := e.train(ctx, pairs)
	if err != nil {
		return err
	}
	if err := e.score(ctx, model, pairs); err != nil {
		return err
	}
	if err := e.runCases(ctx, model, cases); err != nil {
		return err
	}

	if err := e.summary.Save(e.path("summary.json")); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "\nThe figures, the model and summary.json are in %s\n", o.out)
	return os.RemoveAll(e.checkpoint())
}

func (e *experiment) path(name string) string { return filepath.Join(e.out, name) }

func (e *experiment) describe() {
	fmt.Fprintf(e.stdout, "CT: %d×%d pixels, %d angles of %d rays, %d phantoms, %s objective, seed %d\n",
		e.size, e.size, e.angles, e.rays, e.pairs, e.objective, e.seed)
	e.summary.Set("preset", e.presetName)
	e.summary.Set("seed", e.seed)
	e.summary.Set("objective", e.objective)
	e.summary.Set("pairs", e.pairs)
	e.summary.Set("geometry", map[string]int{"size": e.size, "angles": e.angles, "rays": e.rays})
}
