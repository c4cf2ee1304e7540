package levelset

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
)

// Survey is the forward problem of hydraulic tomography: coefficients x give a conductivity,
// and that gives the heads. Its Prior and Tomography must be on one mesh. It is safe for
// concurrent use, and must not be copied.
type Survey struct {
	Prior      *Prior
	Tomography *fem.Tomography
	Noise      fem.Noise

	pool sync.Pool // of *scratch
}

type scratch struct{ fields, heads mat.Dense }

func (s *Survey) borrow() *scratch {
	if work, ok := s.pool.Get().(*scratch); ok {
		return work
	}
	return new(scratch)
}

// Heads stores in dst, and returns, the noise-free heads for each row of x. It takes
// dst as [fem.Tomography.HeadsBatch] does.
func (s *Survey) Heads(dst, x *mat.Dense) (*mat.Dense, error) {
	work := s.borrow()
	defer s.pool.Put(work)
	return s.Tomography.HeadsBatch(dst, s.conductivities(&work.fields, x))
}

func (s *Survey) conductivities(dst, x *mat.Dense) *mat.Dense {
	rows, _ := x.Dims()
	dst.Reset()
	dst.ReuseAs(rows, s.Prior.mesh.Nodes())
	for i := range rows {
		s.Prior.Conductivity(dst.RawRowView(i), x.RawRowView(i))
	}
	return dst
}

// LogLikelihoods sets dst[i] to the log density of the observed heads given row i of x.
func (s *Survey) LogLikelihoods(dst, observed []float64, x *mat.Dense) (err error) {
	work := s.borrow()
	defer s.pool.Put(work)
	fields, heads := s.conductivities(&work.fields, x), &work.heads
	heads.Reset()
	heads.ReuseAs(len(dst), len(observed))
	if len(dst) == 1 { // a batch costs as much as four
		_, err = s.Tomography.Heads(heads.RawRowView(0), fields.RawRowView(0))
	} else {
		_, err = s.Tomography.HeadsBatch(heads, fields)
	}
	for i := range dst {
		dst[i] = s.Noise.LogLikelihood(observed, heads.RawRowView(i))
	}
	return err
}

// RedrawLength gives x the length of a fresh draw from the prior. That is an exact
// Gibbs step for any posterior, since the conductivity depends only on the direction of x.
func RedrawLength(x []float64, src rand.Source) {
	r := rand.New(src)
	var squares float64
	for range x {
		z := r.NormFloat64()
		squares += z * z
	}
	floats.Scale(math.Sqrt(squares)/floats.Norm(x, 2), x)
}

// Moments returns the mean and variance of the conductivity at each node, over the rows of x.
func (p *Prior) Moments(x *mat.Dense) (mean, variance []float64) {
	rows, _ := x.Dims()
	mean, variance, field := make([]float64, p.mesh.Nodes()), make([]float64, p.mesh.Nodes()), make([]float64, p.mesh.Nodes())
	for i := range rows {
		floats.Add(mean, p.Conductivity(field, x.RawRowView(i)))
	}
	for k := range mean {
		mean[k] /= float64(rows)
		variance[k] = max(0, (p.high-mean[k])*(mean[k]-p.low)) // as it takes only two values
	}
	return mean, variance
}
