package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/dirlock"
	"github.com/go-uq/gouq/radon/picture"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

// readInputs comes before any work, so that a bad file fails at once.
func (e *experiment) readInputs() (err error) {
	if e.sinogram == "" {
		e.scanner, err = newScanner(e.geometry(), labelTolerance)
	} else if err = e.loadScan(); err != nil {
		err = fmt.Errorf("-sinogram %s: %w", e.sinogram, err)
	}
	if err != nil {
		return err
	}
	if e.objects, err = loadObjects(e.objectsName, e.scanner.Size, e.Data, e.measured != nil); err != nil {
		return fmt.Errorf("-objects %s: %w", e.objectsName, err)
	}
	if e.measured == nil {
		e.cases, err = e.testCases()
	}
	return err
}

// loadScan prepares the measured sinogram, and a scanner that simulates its like.
func (e *experiment) loadScan() error {
	values, notes, err := readSinogram(e.sinogram)
	if err != nil {
		return err
	}
	e.scanSettings.Size = cmp.Or(e.scanSettings.Size, min(e.scanSize, values.RawMatrix().Cols))
	if e.measured, err = scan.Prepare(values, e.scanSettings); err != nil {
		return err
	}
	e.measured.Notes = append(notes, e.measured.Notes...)
	e.scanner, err = newScannerLike(e.measured)
	return err
}

// readSinogram returns the values of a picture, a NumPy file or a table, and what
// was assumed in reading them.
func readSinogram(path string) (values *mat.Dense, notes []string, err error) {
	if picture.Is(path) {
		grey, err := picture.Decode(path)
		if err == nil {
			values, err = scan.FromImage(grey)
		}
		return values, nil, err
	}
	array, err := dataset.OpenArray(path, dataset.ReadSettings{})
	if err != nil {
		return nil, nil, err
	}
	defer array.Close()
	if rows, cols := array.Dims(); rows > 100_000_000/max(1, cols) {
		return nil, nil, fmt.Errorf("it has %d×%d values; give one slice's, at most 100 million", rows, cols)
	}
	values, err = array.Dense()
	return values, array.Notes(), err
}

// openOutput finds now what would otherwise fail after the training, and locks -out.
func (e *experiment) openOutput() (unlock func(), err error) {
	const mostValues = 1 << 27 // a gibibyte
	rows, _ := e.scanner.op.Dims()
	switch {
	case e.tests > mostValues/rows:
		return nil, cli.Usagef("-tests is %d, whose sinograms would not fit in memory; give at most %d", e.tests, mostValues/rows)
	case e.pairsDir() == "" && e.Pairs > 2*mostValues/rows:
		return nil, cli.Usagef("-pairs is %d, and only %d are kept in memory; give a -data directory", e.Pairs, 2*mostValues/rows)
	case sameFile(e.objectsName, e.Out) && e.objectsName != "paper" && e.objectsName != "mixed":
		return nil, cli.Usagef("-out is the directory of slices, which the figures would join; give another")
	}
	if err := cli.OpenOutput(e.Out); err != nil {
		return nil, err
	}
	for _, name := range results {
		path := e.Path(name)
		if sameFile(path, e.image) || sameFile(path, e.sinogram) {
			return nil, cli.Usagef("%s is an input, and the name of a result; give another -out", path)
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return nil, fmt.Errorf("%s is a directory, where a result is to go; give another -out", path)
		}
	}
	if unlock, err = dirlock.Lock(e.Out); err != nil {
		return nil, fmt.Errorf("-out %s: %w", e.Out, err)
	}
	return unlock, nil
}

var results = []string{"summary.json", "model.safetensors", "training.png", "scores.png",
	"phantom.png", "jitter.png", "image.png", "scan.png", "reconstruction.npy", "variance.npy"}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
