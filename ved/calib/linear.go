package calib

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Linear describes the problem b = Ay + e, x = Py, with y ~ N(ȳ, Γy) and e ~ N(0, Γe).
type Linear struct {
	A         mat.Matrix
	P         mat.Matrix    // nil means the identity: x = y
	NoiseCov  mat.Symmetric // Γe, positive definite; nil means the identity
	PriorMean []float64     // ȳ; nil means zero
	PriorCov  mat.Symmetric // Γy, which may be singular; nil means the identity
}

// LinearGaussian is a solved [Linear] problem. Its posterior is N(Pm, PΓPᵀ), with
//
//	Γ = (AᵀΓe⁻¹A + Γy⁻¹)⁻¹,  m = Γ(Γy⁻¹ȳ + AᵀΓe⁻¹b).
//
// It is safe for concurrent use.
type LinearGaussian struct {
	// With y = ȳ + Rz and Γe = EEᵀ, let E⁻¹AR = USVᵀ. The coordinates Vᵀz are
	// then independent both before and after b is seen.
	bMean, xMean []float64
	noise        *gauss.Root
	u            mat.Dense
	s            []float64 // padded with zeros to the length of z
	toX          mat.Dense // PRV
}

// NewLinearGaussian solves the problem. It keeps no reference to its matrices.
func NewLinearGaussian(p Linear) (*LinearGaussian, error) {
	if err := p.complete(); err != nil {
		return nil, err
	}
	m, n := p.A.Dims()
	prior, err := gauss.Factor(p.PriorCov)
	if err != nil {
		return nil, fmt.Errorf("calib: PriorCov %w", err)
	}
	g := new(LinearGaussian)
	g.noise, err = gauss.Factor(p.NoiseCov)
	if err != nil {
		return nil, fmt.Errorf("calib: NoiseCov %w", err)
	}
	if g.noise.Rank() < m {
		return nil, errors.New("calib: NoiseCov is singular; give every observation some noise of its own")
	}
	rank := max(prior.Rank(), 1)
	rootT, whiteT := mat.NewDense(rank, n, nil), mat.NewDense(rank, m, nil)
	for k := range rank {
		unit := make([]float64, rank)
		unit[k] = 1
		prior.Colour(rootT.RawRowView(k), unit)
		g.noise.Whiten(whiteT.RawRowView(k), times(p.A, rootT.RawRowView(k)))
	}
	var (
		svd mat.SVD
		v   mat.Dense
	)
	if !numeric.AllFinite(whiteT.RawMatrix().Data) || !svd.Factorize(whiteT.T(), mat.SVDThinU|mat.SVDFullV) {
		return nil, errors.New("calib: the problem's scales are too far apart to solve; change its units")
	}
	svd.UTo(&g.u)
	svd.VTo(&v)
	g.s = make([]float64, rank)
	copy(g.s, svd.Values(nil))
	g.toX.Product(p.P, rootT.T(), &v)
	g.bMean, g.xMean = times(p.A, p.PriorMean), times(p.P, p.PriorMean)
	return g, nil
}

// complete fills in the defaults and checks the sizes and values.
func (p *Linear) complete() error {
	if err := checkMatrix("A", p.A); err != nil {
		return err
	}
	m, n := p.A.Dims()
	identity := func(n int) *mat.DiagDense {
		ones := make([]float64, n)
		floats.AddConst(1, ones)
		return mat.NewDiagDense(n, ones)
	}
	if p.P == nil {
		p.P = identity(n)
	}
	if p.NoiseCov == nil {
		p.NoiseCov = identity(m)
	}
	if p.PriorCov == nil {
		p.PriorCov = identity(n)
	}
	if p.PriorMean == nil {
		p.PriorMean = make([]float64, n)
	}
	if err := checkMatrix("P", p.P); err != nil {
		return err
	}
	if _, cols := p.P.Dims(); cols != n || len(p.PriorMean) != n || p.PriorCov.SymmetricDim() != n || p.NoiseCov.SymmetricDim() != m {
		return fmt.Errorf("calib: A is %d×%d, so P's columns, PriorMean and PriorCov need size %[2]d and NoiseCov %[1]d; they have %[3]d, %d, %d and %d",
			m, n, cols, len(p.PriorMean), p.PriorCov.SymmetricDim(), p.NoiseCov.SymmetricDim())
	}
	return checkMatrix("PriorMean", mat.NewDense(1, n, p.PriorMean))
}

func times(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// whiten returns E⁻¹(b − Aȳ) and its coordinates along U's columns.
func (g *LinearGaussian) whiten(b []float64) (white, along []float64, err error) {
	if len(b) != len(g.bMean) {
		return nil, nil, fmt.Errorf("calib: the observation has %d values; want %d, one for each row of A", len(b), len(g.bMean))
	}
	if i := numeric.FirstNotFinite(b); i >= 0 {
		return nil, nil, fmt.Errorf("calib: value %d of the observation is %v; it must be finite", i, b[i])
	}
	white = make([]float64, len(b))
	g.noise.Whiten(white, floats.SubTo(make([]float64, len(b)), b, g.bMean))
	return white, times(g.u.T(), white), nil
}

// solve returns the mean of x given b, and a root of its covariance.
func (g *LinearGaussian) solve(b []float64) (mean []float64, root *mat.Dense, err error) {
	_, along, err := g.whiten(b)
	if err != nil {
		return nil, nil, err
	}
	z := make([]float64, len(g.s))
	for k, c := range along {
		z[k] = c * g.s[k] / (1 + g.s[k]*g.s[k])
	}
	mean = times(&g.toX, z)
	floats.Add(mean, g.xMean)
	root = new(mat.Dense)
	root.Apply(func(_, k int, v float64) float64 { return v / math.Hypot(1, g.s[k]) }, &g.toX)
	return mean, root, nil
}

// Posterior returns the mean and covariance of x given b.
func (g *LinearGaussian) Posterior(b []float64) (mean []float64, cov *mat.SymDense, err error) {
	mean, root, err := g.solve(b)
	if err != nil {
		return nil, nil, err
	}
	cov = new(mat.SymDense)
	cov.SymOuterK(1, root)
	return mean, cov, nil
}

// Sample returns n draws of x given b, one a row. It is the exact [Sampler].
func (g *LinearGaussian) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	if n < 1 {
		return nil, fmt.Errorf("calib: %d draws were asked for; ask for at least 1", n)
	}
	mean, root, err := g.solve(b)
	if err != nil {
		return nil, err
	}
	return affine(normals(n, len(g.s), rand.New(src)), root, mean), nil
}

// Simulate returns n pairs, one a row of b and of x. It panics if n < 1.
func (g *LinearGaussian) Simulate(n int, src rand.Source) (b, x *mat.Dense) {
	r := rand.New(src)
	z, white := normals(n, len(g.s), r), normals(n, len(g.bMean), r)
	b = mat.NewDense(n, len(g.bMean), nil)
	_, seen := g.u.Dims()
	signal := make([]float64, seen)
	for i := range n {
		floats.MulTo(signal, g.s[:seen], z.RawRowView(i)[:seen])
		floats.Add(white.RawRowView(i), times(&g.u, signal))
		g.noise.Colour(b.RawRowView(i), white.RawRowView(i))
		floats.Add(b.RawRowView(i), g.bMean)
	}
	return b, affine(z, &g.toX, g.xMean)
}

// LogEvidence returns log p(b), the log density of N(Aȳ, AΓyAᵀ + Γe) at b.
func (g *LinearGaussian) LogEvidence(b []float64) (float64, error) {
	white, along, err := g.whiten(b)
	if err != nil {
		return 0, err
	}
	logDet := g.noise.LogDet()
	for k := range along {
		sd := math.Hypot(1, g.s[k])
		along[k] *= 1/sd - 1
		logDet += math.Log(sd)
	}
	floats.Add(white, times(&g.u, along))
	return gauss.LogProb(white) - logDet, nil
}

func normals(rows, cols int, r *rand.Rand) *mat.Dense {
	z := mat.NewDense(rows, cols, nil)
	gauss.Fill(z.RawMatrix().Data, r)
	return z
}

// affine maps each row z to shift + Az.
func affine(z, a *mat.Dense, shift []float64) *mat.Dense {
	out := new(mat.Dense)
	out.Mul(z, a.T())
	for i := range out.RawMatrix().Rows {
		floats.Add(out.RawRowView(i), shift)
	}
	return out
}
