package ved

import (
	"fmt"

	"github.com/go-uq/gouq/internal/memory"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
)

// ErrTooLarge is wrapped by the error of a fit that would not find the memory that
// it needs. On Linux that is known before a pair is read.
var ErrTooLarge = memory.ErrTooLarge

// checkMemory estimates the peak of a fit on n pairs from what was measured for each
// observed value. The pairs may stay on disk, so beyond a sample their number does not count.
func checkMemory(l pairs.Layout, n int, o preprocess.Options, networks bool) error {
	const perValue, perSampled, perDenseInput, perPixel = 1e3, 40, 32e3, 8e3
	training := n - n/5
	each := perValue + perSampled*float64(min(n, 300))
	switch {
	case l.IsImage() && networks:
		each = perPixel
	case l.IsImage():
		each = perValue / 10
	case networks && !o.Long(l.B, training):
		each = perDenseInput
	}
	need, remedy := each*float64(l.B), "reduce each observation to fewer values, as by averaging neighbours"
	// Least squares holds about a dozen covariances of the QoI.
	if squares := 12 * 8 * float64(l.X) * float64(l.X); !o.Reduces(l.X, training) {
		if squares > need {
			remedy = "give fewer QoI, or leave Kinds, Objective, Network and Eta unset so that their principal components are learned"
		}
		need += squares
	}
	return memory.Check(need, fmt.Sprintf("training on %d values and %d QoI", l.B, l.X), remedy)
}
