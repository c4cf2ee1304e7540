package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/radon/picture"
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

// Some objects take ten times the usual iterations, so lanes would idle in a shorter batch.
const variedBatch = 4 * batchSize

func loadObjects(name string, size int, pairsDir string, measured bool) (objects, error) {
	switch name {
	case "paper":
		return objects{noun: "phantoms", train: phantom.Random, test: phantom.Random, batch: batchSize}, nil
	case "mixed":
		name, mixed := "mixed-v3", headOr(phantom.Mixed, phantom.Intricate)
		if manifest, _ := os.ReadFile(filepath.Join(pairsDir, "manifest.json")); measured || bytes.Contains(manifest, []byte("objects=mixed-v2")) {
			name, mixed = "mixed-v2", headOr(phantom.Mixed) // a twin has its own fine detail, and stored pairs keep their kind
		}
		return objects{name: name, noun: "mixed objects", train: mixed, test: mixed, batch: variedBatch}, nil
	}
	return loadSlices(name, size)
}

// headOr draws one of the paper's phantoms a quarter of the time, and else from each of the others equally.
func headOr(others ...family) family {
	return func(size int, src rand.Source) ([]float64, error) {
		if k := rand.New(src).IntN(4 * len(others)); k >= len(others) {
			return others[k%len(others)](size, src)
		}
		return phantom.Random(size, src)
	}
}

// loadSlices trains on variations of the pictures in a directory. It scores on the
// last fifth, since neighbours in a stack are nearly the same.
func loadSlices(dir string, size int) (objects, error) {
	const mostSlices = 500 // bounds memory
	slices, found, err := picture.ReadStack(dir, 2*size, mostSlices)
	if err != nil {
		return objects{}, fmt.Errorf("give paper, mixed or a directory of slices: %w", err)
	}
	// The last bits may differ between the machines that share a -data directory.
	digest, word := sha256.New(), make([]byte, 0, 4)
	for _, slice := range slices {
		for _, v := range slice {
			digest.Write(binary.LittleEndian.AppendUint32(word, math.Float32bits(float32(v))))
		}
	}
	trained := len(slices) - len(slices)/5
	o := objects{name: fmt.Sprintf("slices-%x", digest.Sum(nil)[:6]), noun: "varied slices", batch: variedBatch,
		train: variations(slices[:trained]), test: variations(slices[trained:]),
		note: fmt.Sprintf("Of the %d slices, %d are trained on and %d kept for scoring.\n", found, trained, len(slices)-trained)}
	if trained == len(slices) {
		o.test, o.note = o.train, "With under five slices none is kept for scoring, so the scores flatter.\n"
	}
	return o, nil
}

func variations(slices [][]float64) family {
	return func(size int, src rand.Source) ([]float64, error) {
		return phantom.Vary(size, slices[rand.New(src).IntN(len(slices))], src)
	}
}
