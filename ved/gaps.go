package ved

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Gaps asks [Fit] for a model that takes NaN in an observation for a missing value.
// Training then hides values at random, from none to all of them, so the model
// assumes that a gap says nothing about x. Its [Skill] and [Model.Check] are over
// such gaps too, and its file keeps up to 1,000 held-out observations.
type Gaps struct {
	// InPairs says that NaN in a simulated b is a gap, and not a failed run. Where
	// such gaps depend on x, as below a limit of detection, the model reads them as
	// evidence and [Model.Notes] says so. Settings.Noise sees zeros in their place.
	InPairs bool
	// Like, if not nil, holds observations in its rows. Training dwells on their
	// patterns of NaN, which makes the model more accurate for them.
	Like mat.Matrix
}

// TakesGaps reports whether the model was trained with Settings.Gaps.
func (m *Model) TakesGaps() bool { return m.inner().Pipeline().Gaps }

// checkGaps needs the length of an observation.
func (s *Settings) checkGaps(length int) error {
	switch {
	case s.Gaps == nil:
		return nil
	case s.Objective == Paper || s.Network != nil:
		return errors.New("the Gaps setting needs networks that see which values are missing, so it goes with neither the Paper objective nor a Network")
	case numeric.Absent(s.Gaps.Like):
		return nil
	}
	if _, cols := s.Gaps.Like.Dims(); cols != length {
		return fmt.Errorf("the observations of Gaps.Like have %d values, but those of the pairs have %d", cols, length)
	}
	return nil
}

// patterns returns those of some rows of Like, evenly spread over it.
func (g *Gaps) patterns() (patterns [][]bool) {
	const mostValues = 1 << 22
	if g == nil || numeric.Absent(g.Like) {
		return nil
	}
	rows, cols := g.Like.Dims()
	for i := 0; i < rows; i += 1 + rows/max(16, mostValues/cols) {
		missing := make([]bool, cols)
		for j := range missing {
			missing[j] = math.IsNaN(g.Like.At(i, j))
		}
		patterns = append(patterns, missing)
	}
	if !slices.ContainsFunc(patterns, func(missing []bool) bool { return slices.Contains(missing, true) }) {
		return nil
	}
	return patterns
}

// describe returns the words that a checkpoint keeps of the setting.
func (g *Gaps) describe() string {
	if g == nil {
		return ""
	}
	hash := sha256.New()
	fmt.Fprint(hash, g.patterns())
	return fmt.Sprintf(" Gaps.InPairs=%t Gaps.Like=%.8x", g.InPairs, hash.Sum(nil))
}
