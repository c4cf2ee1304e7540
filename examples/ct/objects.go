package main

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-uq/gouq/radon/phantom"
)

// A family draws random objects.
type family func(size int, src rand.Source) ([]float64, error)

// objects says what to train on, and what to score on.
type objects struct {
	name        string // which decides the pairs; empty for the paper's phantoms
	noun        string
	train, test family
	batch       int // of labels made together
	note        string
}

func (o options) loadObjects(size int) (objects, error) {
	switch o.objectsName {
	case "paper":
		return objects{noun: "phantoms", train: phantom.Random, test: phantom.Random, batch: batchSize}, nil
	case "mixed":
		return objects{name: "mixed-v2", noun: "mixed objects", train: mixedOrHead, test: mixedOrHead, batch: o.variedBatch}, nil
	}
	own, err := loadSlices(o.objectsName, size)
	if err != nil {
		return objects{}, fmt.Errorf("-objects %s: %w", o.objectsName, err)
	}
	own.batch = o.variedBatch
	return own, nil
}

// mixedOrHead draws one of the paper's phantoms a quarter of the time.
func mixedOrHead(size int, src rand.Source) ([]float64, error) {
	if rand.New(src).IntN(4) == 0 {
		return phantom.Random(size, src)
	}
	return phantom.Mixed(size, src)
}

// mostSlices bounds memory. A longer stack is thinned evenly.
const mostSlices = 500

// loadSlices trains on variations of the pictures in a directory. It scores on the
// last fifth, since neighbours in a stack are nearly the same.
func loadSlices(dir string, size int) (objects, error) {
	paths, err := picturesIn(dir)
	if err != nil {
		return objects{}, err
	}
	slices, digest := make([][]float64, min(len(paths), mostSlices)), sha256.New()
	for i := range slices {
		path := paths[i*len(paths)/len(slices)]
		slices[i], err = readPicture(path, 2*size)
		if err == nil {
			err = binary.Write(digest, binary.LittleEndian, quantised(slices[i]))
		}
		if err != nil {
			return objects{}, fmt.Errorf("%s: %w", filepath.Base(path), err)
		}
	}
	trained := len(slices) - len(slices)/5
	o := objects{name: fmt.Sprintf("slices-%x", digest.Sum(nil)[:6]), noun: "varied slices",
		train: variations(slices[:trained]), test: variations(slices[trained:]),
		note: fmt.Sprintf("Of the %d slices, %d are trained on and %d kept for scoring.", len(paths), trained, len(slices)-trained)}
	if trained == len(slices) {
		o.test, o.note = o.train, "With under five slices none is kept for scoring, so the scores flatter."
	}
	return o, nil
}

// quantised drops the last bits, which may differ between the machines that share a -data directory.
func quantised(slice []float64) []float32 {
	values := make([]float32, len(slice))
	for i, v := range slice {
		values[i] = float32(v)
	}
	return values
}

func picturesIn(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("give paper, mixed or a directory of slices: %w", err)
	}
	var paths []string
	for _, entry := range entries {
		if isPicture(entry.Name()) && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("it holds no PNG, JPEG or TIFF file")
	}
	return paths, nil
}

func variations(slices [][]float64) family {
	return func(size int, src rand.Source) ([]float64, error) {
		return phantom.Vary(size, slices[rand.New(src).IntN(len(slices))], src)
	}
}
