package main

import (
	"fmt"
	"os"

	"github.com/go-uq/gouq/examples/internal/cli"
)

// readInputs comes before any work, so that a bad file fails at once.
func (e *experiment) readInputs() (err error) {
	if e.sinogram != "" {
		e.measured, e.scanner, err = e.loadScan()
		if err != nil {
			return fmt.Errorf("-sinogram %s: %w", e.sinogram, err)
		}
		e.objects, err = e.loadObjects(e.scanner.Size)
		return err
	}
	e.scanner, err = newScanner(e.geometry(), labelTolerance)
	if err != nil {
		return err
	}
	e.objects, err = e.loadObjects(e.size)
	if err != nil {
		return err
	}
	if e.objectsName != "paper" {
		e.scanner.quiet = quietNoise
	}
	e.cases, err = e.testCases()
	return err
}

// checkRoom finds now what would otherwise fail after the training.
func (e *experiment) checkRoom() error {
	const mostValues = 1 << 27 // a gibibyte
	rows, _ := e.scanner.op.Dims()
	if e.tests > mostValues/rows {
		return cli.Usagef("-tests is %d, whose sinograms would not fit in memory; give at most %d", e.tests, mostValues/rows)
	}
	if e.pairsDir() == "" && e.pairs > 2*mostValues/rows {
		return cli.Usagef("-pairs is %d, and only %d are kept in memory; give a -data directory", e.pairs, 2*mostValues/rows)
	}
	if err := cli.OpenOutput(e.out); err != nil {
		return err
	}
	for _, name := range results {
		if err := e.checkResult(e.path(name)); err != nil {
			return err
		}
	}
	if sameFile(e.objectsName, e.out) && e.objectsName != "paper" && e.objectsName != "mixed" {
		return cli.Usagef("-out is the directory of slices, which the figures would join; give another")
	}
	return nil
}

var results = []string{"summary.json", "model.safetensors", "training.png", "scores.png",
	"phantom.png", "jitter.png", "image.png", "scan.png", "reconstruction.npy", "variance.npy"}

func (e *experiment) checkResult(path string) error {
	if sameFile(path, e.image) || sameFile(path, e.sinogram) {
		return cli.Usagef("%s is an input, and the name of a result; give another -out", path)
	}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return fmt.Errorf("%s is a directory, where a result is to go; give another -out", path)
	}
	return nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
