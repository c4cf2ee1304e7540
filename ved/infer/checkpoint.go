package infer

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// checkpoint is a directory with the settings, a checkpoint of each fit that takes
// long, and at last the model. The zero value keeps nothing.
type checkpoint struct {
	dir string
	// released is a checkpoint of ved.Fit on all pairs that was given in its place.
	released string
	// whole says that a saved model is all that Fit would return.
	whole bool
	warn  func(error)
}

// openCheckpoint takes the job as describe gives it.
func openCheckpoint(s Settings, job []string, warn func(error)) (checkpoint, error) {
	c := checkpoint{dir: s.Checkpoint, whole: s.Noise == nil, warn: warn}
	if c.dir == "" {
		return c, nil
	}
	if info, err := os.Stat(c.dir); err == nil && !info.IsDir() {
		c.released, c.dir = c.dir, c.dir+"-folds"
	}
	path := filepath.Join(c.dir, settingsFile)
	kept, err := os.ReadFile(path)
	if err == nil && string(kept) == strings.Join(job, "\n") {
		return c, nil
	}
	if c.holdsWork() {
		if err != nil {
			return c, fmt.Errorf("%s holds files and is no checkpoint; move it away, or choose another place", c.dir)
		}
		lines := append(strings.Split(string(kept), "\n"), make([]string, len(job))...)
		for i, line := range job[:len(job)-1] {
			if lines[i] != line {
				return c, fmt.Errorf("the checkpoint %s is of another fit (%s, and now %s); give the same again, or remove it to start afresh", c.dir, lines[i], line)
			}
		}
		if err := os.Remove(c.modelPath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return c, err
		}
	}
	if err := os.MkdirAll(c.dir, 0o777); err != nil {
		return c, fmt.Errorf("the checkpoint cannot be written: %w", err)
	}
	return c, atomicfile.WriteString(path, strings.Join(job, "\n"))
}

const settingsFile = "settings.txt"

// holdsWork reports whether the directory has any file but the settings and those that a kill left.
func (c checkpoint) holdsWork() bool {
	entries, _ := os.ReadDir(c.dir)
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		_, temporary := atomicfile.Destination(e.Name())
		return !temporary && e.Name() != settingsFile
	})
}

// describe lists what decides the result, a line each. The last holds what no single
// fit depends on, so those are kept if only that line changes.
func (s *Settings) describe(digest uint64, m *Model) []string {
	var noise, prior, gaps []float64
	if known := s.KnownNoise; known != nil {
		noise = slices.Concat(known.SD, []float64{-1}, known.Share, values(known.Cov))
	}
	for _, input := range s.Prior {
		prior = append(prior, input.Quantile(0.01), input.Quantile(0.5), input.Quantile(0.9))
	}
	if s.Gaps != nil {
		gaps = append(values(s.Gaps.Like), 1)
		for i, v := range gaps {
			if !math.IsNaN(v) {
				gaps[i] = 0 // only the pattern counts
			}
		}
	}
	bNames, xNames := m.Names()
	rest := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %q %q", s.Sensors, bNames, xNames, m.record.Inputs, m.record.BClasses, m.record.XClasses))
	return strings.Split(fmt.Sprintf("Pairs=%016x\nSeed=%d\nBounds=%v\nKnownNoise=%x\nUpToFactor=%t\nNoise=%t\nPrior=%x\nGaps=%x\nInPairs=%t\nKeepAll=%t\nKinds=%q\nPlainB=%t\nEpochs=%d\nLimits=%v\nWays=%q Names=%.8x",
		digest, s.Seed, s.Bounds, hash(0, noise), s.KnownNoise != nil && s.KnownNoise.UpToFactor, s.Noise != nil, hash(0, prior),
		hash(0, gaps), s.Gaps != nil && s.Gaps.InPairs, s.KeepAll, s.Kinds, s.PlainB, s.Epochs, m.record.Limits, s.candidates(), rest), "\n")
}

func values(m mat.Matrix) []float64 {
	if numeric.Absent(m) {
		return nil
	}
	return mat.DenseCopyOf(m).RawMatrix().Data
}

// of returns the file for one way's fit, and whether it may be a released one.
func (c checkpoint) of(fits, way string) (path string, released bool) {
	switch released = c.released != "" && fits == "final"; {
	case c.dir == "":
		return "", false
	case released && way == direct.Way.Name:
		return c.released, true
	case released && way == refined.Way.Name: // where examples/fit kept it
		return filepath.Join(filepath.Dir(c.released), "refined-"+filepath.Base(c.released)), true
	}
	return filepath.Join(c.dir, fits+"-"+way), false
}

func (c checkpoint) modelPath() string { return filepath.Join(c.dir, "finished.safetensors") }

// finished returns the model of a run that came to its end, or nil.
func (c checkpoint) finished() *Model {
	if c.dir == "" || !c.whole {
		return nil
	}
	m, _ := Load(c.modelPath()) // a damaged one is made again
	return m
}

func (c checkpoint) finish(m *Model) {
	if c.dir == "" || !c.whole {
		return
	}
	if err := m.Save(c.modelPath()); err != nil {
		c.warn(err)
	}
}
