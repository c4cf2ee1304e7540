package likelihood

import (
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Correlated is a Gaussian with one correlation for all x: (I + A)d ~ N(0, I),
// with A strictly lower triangular.
var Correlated = &Family{
	Name:  "correlated",
	Suits: func(v *view.View) bool { return v.Axes != nil || 1 < v.Dim() && v.Dim() <= 2*recipe.ShortB },
	shape: newCorrelated,
}

type correlated struct {
	tails
	dim   int
	below []float32 // masks A
}

func newCorrelated(v *view.View) shape {
	s := &correlated{tails: newTails(v.Dim()), dim: v.Dim(), below: make([]float32, v.Dim()*v.Dim())}
	for j := range s.dim {
		copy(numeric.Row(s.below, j, s.dim), slices.Repeat([]float32{1}, j))
	}
	return s
}

func (s *correlated) sizes(int) (int, []int) { return tailWidths, []int{s.dim, s.dim} }

func (s *correlated) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	d, logScale := c.standardised(u)
	coupling := c.free.Mul(d.Tape().Const(s.below, s.dim, s.dim))
	return s.ofSquares(c, d.Linear(coupling, nil).Add(d).Square().RowSums()).Sub(logScale)
}

func (s *correlated) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	for j := range normals(u, r) {
		for l, a := range numeric.Row(c.free.Data(), j, s.dim)[:j] {
			u[j] -= a * u[l]
		}
	}
	s.widen(u, c, i, r)
	c.colour(u, i)
}
