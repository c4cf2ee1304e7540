package likelihood

import (
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Full is as Correlated, but A depends on x.
var Full = &Family{
	Name:  "full",
	Suits: func(v *view.View) bool { return 1 < v.Dim() && v.Dim() <= recipe.ShortB && v.Axes == nil },
	shape: func(v *view.View) shape { return &full{newTails(v.Dim()), v.Dim()} },
}

// full has the outputs of its tails, and then A by rows.
type full struct {
	tails
	dim int
}

func (s *full) sizes(int) (int, []int) { return tailWidths + s.dim*(s.dim-1)/2, nil }

func (s *full) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	d, logScale := c.standardised(u)
	return s.ofSquares(c, d.Tape().Apply(s, d, c.rest)).Sub(logScale)
}

// couplings returns row i's A, or its gradient.
func (s *full) couplings(outputs []float32, i int) []float32 {
	width, _ := s.sizes(0)
	return numeric.Row(outputs, i, width)[tailWidths:]
}

func (s *full) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	couplings := s.couplings(c.rest.Data(), i)
	for j := range normals(u, r) {
		for l, a := range couplings[:j] {
			u[j] -= a * u[l]
		}
		couplings = couplings[j:]
	}
	s.widen(u, c, i, r)
	c.colour(u, i)
}

// Forward takes d and the outputs, and gives ‖e‖² for e = (I + A)d, which it
// leaves in the scratch space.
func (s *full) Forward(out *layer.Tensor, in []*layer.Tensor) {
	squares, whitened := out.Alloc(in[0].Shape()[0]), out.Scratch(len(in[0].Data()))
	for i := range squares {
		d, couplings := numeric.Row(in[0].Data(), i, s.dim), s.couplings(in[1].Data(), i)
		var sum float32
		for j, e := range d {
			for l, a := range couplings[:j] {
				e += a * d[l]
			}
			whitened[i*s.dim+j], sum, couplings = e, sum+e*e, couplings[j:]
		}
		squares[i] = sum
	}
}

// Backward implements autodiff.Op.
func (s *full) Backward(out *layer.Tensor, in []*layer.Tensor) {
	whitened, dOutputs := out.Scratch(len(in[0].Data())), in[1].Grad()
	if dOutputs == nil {
		dOutputs = out.Tape().Zeros(len(in[1].Data())).Data()
	}
	for i, g := range out.Grad() {
		d, dd := numeric.Row(in[0].Data(), i, s.dim), numeric.Row(in[0].Grad(), i, s.dim)
		couplings, dCouplings := s.couplings(in[1].Data(), i), s.couplings(dOutputs, i)
		for j, e := range numeric.Row(whitened, i, s.dim) {
			pull := 2 * g * e
			dd[j] += pull
			for l, a := range couplings[:j] {
				dd[l] += pull * a
				dCouplings[l] += pull * d[l]
			}
			couplings, dCouplings = couplings[j:], dCouplings[j:]
		}
	}
}
