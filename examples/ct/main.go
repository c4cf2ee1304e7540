// Command ct quantifies the uncertainty in the best total-variation weight for a
// CT reconstruction, from the sinogram alone. It labels random objects with their
// best weights, and trains a VED on them. It then scores that on
// fresh objects beside two classical rules, and draws the three tests of Afkham,
// Chung and Chung; or it reconstructs a measured sinogram. See docs/ct.md.
//
//	go run ./examples/ct [-preset quick|paper] [-objects paper|mixed|DIR] [-image FILE] [-out DIR]
//	go run ./examples/ct -sinogram FILE -arc DEGREES -pitch MM [-source MM -detector MM] [-shift MM]
package main

import (
	"context"
	"io"
	"os"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/ved"
)

func main() {
	cli.Main("ct", func(ctx context.Context, args []string) error { return run(ctx, args, os.Stdout, os.Stderr) })
}

// These streams under the seed lie far beyond those of the training pairs.
const (
	testStream uint64 = 1<<62 + iota
	calibrationStream
	caseStream
	headStream
)

type experiment struct {
	options
	measured *scan.Scan // nil without -sinogram
	scanner  *scanner
	objects  objects
	cases    []testCase
	model    *ved.Model
	stdout   io.Writer
}

func run(ctx context.Context, args []string, stdout, progress io.Writer) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	e := &experiment{options: o, stdout: stdout}
	e.Log = progress
	if err := e.readInputs(); err != nil {
		return err
	}
	if e.Shard.N > 0 {
		_, err := e.simulate(ctx)
		return err
	}
	unlock, err := e.openOutput()
	if err != nil {
		return err
	}
	defer unlock()
	e.describe()

	// Label random objects with their best weights, and learn the weight's posterior.
	pairs, err := e.simulate(ctx)
	if err != nil {
		return err
	}
	defer pairs.Close()
	if err := e.train(ctx, pairs); err != nil {
		return err
	}

	// Score it on fresh objects, beside two classical rules.
	if err := e.score(ctx, pairs); err != nil {
		return err
	}

	// Carry it through to the images: of the paper's tests, or of the measured scan.
	reconstruct := e.runCases
	if e.measured != nil {
		reconstruct = e.reconstructScan
	}
	if err := reconstruct(ctx); err != nil {
		return err
	}
	if err := e.Save("summary.json"); err != nil {
		return err
	}
	e.printf("\nThe figures, the model and summary.json are in %s\n", e.Out)
	return os.RemoveAll(e.checkpoint())
}
