package decoder

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// prune lowers the small logits of rows of parameters in place. Ends, if not nil,
// holds the limits of each row of a one-dimensional mixture.
func (m *gaussians) prune(params, ends []float32) {
	for i := 0; m.parts > 1 && i < len(params)/m.width(); i++ {
		logits, means, _, _ := m.split(numeric.Row(params, i, m.width()))
		top, largest := logits[0], 0
		for k, logit := range logits {
			if logit > top {
				top, largest = logit, k
			}
		}
		if ends != nil {
			// If the largest lies outside the limits, small weights may hold the mass.
			mean := means[largest]
			if !(ends[2*i] < mean && mean < ends[2*i+1]) {
				continue
			}
		}
		for k, logit := range logits {
			gap := top - recipe.PruneGap - logit
			gap = math.Float32frombits(math.Float32bits(gap) &^ uint32(int32(math.Float32bits(gap))>>31)) // max(0, gap), without a branch
			logits[k] -= (recipe.PruneSteepness - 1) * gap
		}
	}
}
