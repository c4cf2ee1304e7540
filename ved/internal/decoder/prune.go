package decoder

import (
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// prune lowers the small logits of rows of parameters in place. Ends, if not nil,
// holds the limits of each row of a one-dimensional mixture.
func (m *gaussians) prune(params, ends []float32) {
	for i := 0; m.parts > 1 && i < len(params)/m.width(); i++ {
		logits, means, _, _ := m.split(numeric.Row(params, i, m.width()))
		top := slices.Max(logits)
		if ends != nil {
			// If the largest lies outside the limits, small weights may hold the mass.
			mean := means[max(0, slices.Index(logits, top))]
			if !(ends[2*i] < mean && mean < ends[2*i+1]) {
				continue
			}
		}
		for k, logit := range logits {
			logits[k] -= (recipe.PruneSteepness - 1) * max(0, top-recipe.PruneGap-logit)
		}
	}
}
