package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Family is one kind of distribution of d.
type Family struct {
	Name  string
	Suits func(*view.View) bool
	// OwnLayer says that it has a hidden layer of its own, and is trained with no Depth.
	OwnLayer bool
	// Rigid says that x cannot change its shape, as it must to follow a network's errors.
	Rigid bool
	shape func(*view.View) shape
}

// Families lists the families, simplest first.
var Families = []*Family{Independent, Correlated, Sources, Full, Shifted, Mixture}

func find(name string) *Family {
	for _, f := range Families {
		if f.Name == name {
			return f
		}
	}
	return nil
}

// shape is a family's distribution for one view.
type shape interface {
	// sizes returns how many outputs it needs beside μ and ln σ, and the shape of
	// its own parameters, or nil.
	sizes(inputs int) (outputs int, free []int)
	// start sets those, which are zero, so that d is near N(0, I).
	start(outputs, free []float32, b layer.Builder)
	logProb(c Conditional, u *view.Rows) *layer.Tensor
	draw(u []float32, c Conditional, i int, r *rand.Rand)
}

func normals(dst []float32, r *rand.Rand) []float32 {
	for j := range dst {
		dst[j] = float32(r.NormFloat64())
	}
	return dst
}

// colour turns d into u for row i, in place.
func (c Conditional) colour(d []float32, i int) {
	mean, logSD := numeric.Row(c.mean.Data(), i, len(d)), numeric.Row(c.logSD.Data(), i, len(d))
	for j := range d {
		d[j] = mean[j] + float32(math.Exp(float64(logSD[j])))*d[j]
	}
}

// weighted is a shape whose first outputs are the logits of so many components.
type weighted interface{ components() int }

func prune(logits []float32) {
	top := slices.Max(logits)
	for k, logit := range logits {
		logits[k] -= (recipe.PruneSteepness - 1) * max(0, top-recipe.PruneGap-logit)
	}
}
