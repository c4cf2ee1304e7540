package likelihood

import (
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Shifted is noise of any shape that is the same for all x: one mixture of
// Gaussians, which x only moves and scales.
var Shifted = &Family{
	Name:  "shifted mixture",
	Suits: suitsMixture,
	Rigid: true,
	shape: func(v *view.View) shape { return mixtureOf(v, true) },
}

// Mixture is a mixture of Gaussians that depends on x in every way.
var Mixture = &Family{
	Name:  "mixture",
	Suits: suitsMixture,
	shape: func(v *view.View) shape { return mixtureOf(v, false) },
}

func suitsMixture(v *view.View) bool { return v.Dim() <= recipe.FewQoI && v.Axes == nil }

func mixtureOf(v *view.View, fixed bool) shape {
	parts := max(2, min(10, 20/v.Dim()))
	return &gaussians{decoder.NewGaussians(parts, v.Dim()), parts, fixed}
}

// gaussians gives d the mixture decoder's distribution.
type gaussians struct {
	*decoder.Gaussians
	parts int
	// fixed says that its parameters are the shape's own, and no outputs.
	fixed bool
}

func (s *gaussians) components() int { return s.parts }

func (s *gaussians) sizes(int) (int, []int) {
	if s.fixed {
		return 0, []int{1, s.Width()}
	}
	return s.Width(), nil
}

func (s *gaussians) start(outputs, free []float32, b layer.Builder) {
	params := s.Start(b)
	copy(outputs, params)
	copy(free, params)
}

func (s *gaussians) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	d, logScale := c.standardised(u)
	tape, rows, params := d.Tape(), d.Shape()[0], c.rest
	if s.fixed {
		params = c.free.RepeatRows(rows)
	}
	// The density's gradient needs somewhere to go, even if the parameters are constant.
	if !c.learning && (s.fixed || c.linear) {
		params = tape.Var(params.Data(), rows, s.Width())
	}
	return s.LogProb(params, d).Sub(logScale)
}

func (s *gaussians) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	var params []float32
	if s.fixed {
		params = c.free.Data()
	} else {
		params = numeric.Row(c.rest.Data(), i, s.Width())
	}
	s.Draw(u, slices.Clone(params), normals(make([]float32, s.NoiseWidth()), r))
	c.colour(u, i)
}
