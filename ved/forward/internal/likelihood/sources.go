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

// Sources is for weighted sums of random events, such as statistics of counts.
// Source k has the mean hₖ = tanh(aₖ·x + cₖ) and, as in any exponential family, a
// variance in proportion to the slope of that:
//
//	u ~ N(μ + Σ hₖwₖ, diag σ² + Σ exp(gₖ)(1 − hₖ²)wₖwₖᵀ).
//
// Mean and covariance share their parameters, so fewer pairs determine them.
var Sources = &Family{
	Name:     "sources",
	Suits:    func(v *view.View) bool { return 1 < v.Dim() && v.Dim() <= recipe.ShortB/2 && v.Axes == nil },
	OwnLayer: true,
	shape:    newSources,
}

const sourceCount = 48

// sources has a row of parameters [w | g | c | a] for each source.
type sources struct {
	tails
	dim int
	// Row p of first and second picks the two values of element p of a packed
	// covariance, and diagonal marks those that are variances.
	first, second, diagonal []float32
}

func newSources(v *view.View) shape {
	dim := v.Dim()
	s := &sources{tails: newTails(dim), dim: dim}
	unit := func(j int) []float32 { return slices.Insert(make([]float32, dim-1), j, 1) }
	for i := range dim {
		for j := range i + 1 {
			s.first, s.second = append(s.first, unit(i)...), append(s.second, unit(j)...)
		}
		s.diagonal = slices.Concat(s.diagonal, make([]float32, i*dim), unit(i))
	}
	return s
}

func (s *sources) sizes(inputs int) (int, []int) {
	return tailWidths, []int{sourceCount, s.dim + 2 + inputs}
}

func (s *sources) start(outputs, free []float32, b layer.Builder) {
	s.tails.start(outputs, nil, b)
	r := rand.New(b.Source)
	for row := range slices.Chunk(free, len(free)/sourceCount) {
		w, a := row[:s.dim], row[s.dim+1:]
		for j := range w {
			w[j] = float32(0.1 * r.NormFloat64())
		}
		for j := range a {
			a[j] = float32(r.NormFloat64() / math.Sqrt(float64(len(a))))
		}
	}
}

// moments returns the mean of each row, and its packed covariance.
func (s *sources) moments(c Conditional) (mean, cov *layer.Tensor) {
	column := func(j int) *layer.Tensor { return c.free.Columns(j, j+1).Reshape(sourceCount) }
	pick := func(x *layer.Tensor, picks []float32) *layer.Tensor {
		return x.Linear(x.Tape().Const(picks, len(picks)/s.dim, s.dim), nil)
	}
	w, a := c.free.Columns(0, s.dim), c.free.Columns(s.dim+2, c.free.Shape()[1])
	h := c.inputs.Linear(a, column(s.dim+1)).Tanh()
	variances := h.Square().Scale(-1).Shift(1).Mul(column(s.dim).Exp().Reshape(1, sourceCount).RepeatRows(h.Shape()[0]))
	cov = variances.MatMul(pick(w, s.first).Mul(pick(w, s.second)))
	return c.mean.Add(h.MatMul(w)), cov.Add(pick(c.logSD.Scale(2).Exp(), s.diagonal))
}

func (s *sources) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	mean, cov := s.moments(c)
	tape, rows := mean.Tape(), mean.Shape()[0]
	terms := tape.Apply(mahalanobis{s.dim}, residual(u, mean), cov)
	return s.ofSquares(c, terms.Columns(0, 1).Reshape(rows)).Sub(terms.Columns(1, 2).Reshape(rows))
}

func (s *sources) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	mean, cov := s.moments(c)
	root := slices.Clone(numeric.Row(cov.Data(), i, cov.Shape()[1]))
	factorise(root, s.dim)
	s.widen(normals(u, r), c, i, r)
	for j := s.dim - 1; j >= 0; j-- {
		u[j] = mean.Data()[i*s.dim+j] + dot(packedRow(root, j), u)
	}
}
