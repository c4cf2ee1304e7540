package linear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Components writes many standardised QoI s as mean + z·loadings + a remainder, for
// a few standardised scores z. The remainder is a Student's t with a scale for each
// QoI, so that each keeps its own spread, and it is independent of z and of b.
type Components struct {
	mean, scale []float64
	loadings    Matrix
	// estimator gives z by weighted least squares, which leaves the remainder no part of it.
	estimator Matrix
	logNorm   float64 // of the remainder's density
}

const (
	// remainderFreedom keeps a run that the components fit badly from an absurd density.
	remainderFreedom = 10
	// leastRemainder is what networks of float32 can resolve.
	leastRemainder = 1e-4
)

// derive sets what follows from the loadings and the scales.
func (c *Components) derive() error {
	k, q := c.loadings.Rows, c.loadings.Cols
	weighted := Matrix{k, q, slices.Clone(c.loadings.Data)}
	for i := range k {
		floats.Div(weighted.Row(i), c.scale)
		floats.Div(weighted.Row(i), c.scale)
	}
	information := weighted.MulT(c.loadings)
	if k == 0 || k > q || !(slices.Min(c.scale) > 0) || !numeric.AllFinite(information.Data) {
		return errors.New("the principal components of the QoI are out of range")
	}
	factor := numeric.Cholesky(mat.NewSymDense(k, information.Data))
	c.estimator = NewMatrix(k, q)
	_ = factor.SolveTo(mat.NewDense(k, q, c.estimator.Data), mat.NewDense(k, q, weighted.Data)) // only a warning of ill conditioning
	rest := float64(c.rest())
	top, _ := math.Lgamma((remainderFreedom + rest) / 2)
	bottom, _ := math.Lgamma(remainderFreedom / 2)
	c.logNorm = top - bottom - rest/2*math.Log(remainderFreedom*math.Pi) - factor.LogDet()/2
	for _, scale := range c.scale {
		c.logNorm -= math.Log(scale)
	}
	return nil
}

// Len returns the length of z.
func (c *Components) Len() int { return c.loadings.Rows }

// rest returns the dimension of the remainder.
func (c *Components) rest() int { return c.loadings.Cols - c.loadings.Rows }

// split sets z, turns s into its remainder over the scales, and returns the squares of that.
func (c *Components) split(z, s []float64) float64 {
	floats.Sub(s, c.mean)
	for k := range z {
		z[k] = floats.Dot(c.estimator.Row(k), s)
	}
	for k, score := range z {
		kernel.AddScaled(s, -score, c.loadings.Row(k))
	}
	floats.Div(s, c.scale)
	return kernel.SumSquares(s)
}

// Reduce sets z from s, which it overwrites, and returns ln p(s) − ln p(z).
func (c *Components) Reduce(z, s []float64) float64 {
	return c.logNorm - (remainderFreedom+float64(c.rest()))/2*math.Log1p(c.split(z, s)/remainderFreedom)
}

// Expand returns an s for the draw z. The bits of z seed its remainder.
func (c *Components) Expand(z []float64) []float64 {
	var seed uint64
	for _, score := range z {
		seed = rng.Derive(seed, math.Float64bits(score))
	}
	s, r := make([]float64, len(c.scale)), rand.New(rng.NewSource(seed))
	radius := math.Sqrt(remainderFreedom / distuv.ChiSquared{K: remainderFreedom, Src: r}.Rand())
	for j, scale := range c.scale {
		s[j] = radius * scale * r.NormFloat64()
	}
	steps := slices.Clone(z)
	for k := range steps {
		steps[k] -= floats.Dot(c.estimator.Row(k), s)
	}
	for k, step := range steps {
		kernel.AddScaled(s, step, c.loadings.Row(k))
	}
	floats.Add(s, c.mean)
	return s
}

// variance returns that of the remainder of QoI j.
func (c *Components) variance(j int) float64 {
	return c.scale[j] * c.scale[j] * remainderFreedom / (remainderFreedom - 2)
}

// spreads returns the standard deviation of each QoI, given the covariance of z.
func (c *Components) spreads(cov Matrix) []float64 {
	spreads, product := make([]float64, len(c.scale)), cov.Mul(c.loadings)
	for k := range c.Len() {
		kernel.AddProduct(spreads, product.Row(k), c.loadings.Row(k))
	}
	for j, variance := range spreads {
		spreads[j] = math.Sqrt(variance + c.variance(j))
	}
	return spreads
}

// Shares returns the part of some QoI's variance that each score carries, and the remainder's.
func (c *Components) Shares(qoi []int) (shares []float64, remainder float64) {
	shares = make([]float64, c.Len())
	for _, j := range qoi {
		for k := range shares {
			shares[k] += c.loadings.Row(k)[j] * c.loadings.Row(k)[j]
		}
		remainder += c.variance(j)
	}
	total := floats.Sum(shares) + remainder
	floats.Scale(1/total, shares)
	return shares, remainder / total
}

// TransferComponents moves those of q values, which are nil if there are none.
func TransferComponents(a archive.Archive, c **Components, q int) {
	a = a.Under("x.components.")
	if !a.Writing {
		if *c = nil; a.Has("loadings") && q > 0 {
			*c = new(Components)
		}
	}
	own := *c
	if own == nil {
		return
	}
	a.Finite("mean", &own.mean, q)
	a.Finite("scale", &own.scale, q)
	a.Finite("loadings", &own.loadings.Data, archive.AnyLength, q)
	if !a.Writing && a.Err() == nil {
		own.loadings.Rows, own.loadings.Cols = len(own.loadings.Data)/q, q
		a.Fail(own.derive())
	}
}
