package linear

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// gaussian is a normal distribution with the precision matrix Λ.
type gaussian struct{ mean, precision []float64 }

// conditional conditions a gaussian on the values that are known. The others, A,
// are known only up to errors of precision D, which is zero for a missing value.
// Their corrections are normal, with the precision Λ_AA + D and the mean
//
//	−(Λ_AA + D)⁻¹ (Λ(y − mean))_A.
type conditional struct {
	gaussian
	// places lists A, and diagonal holds the diagonal of D.
	places   []int
	diagonal []float64

	factor       blas64.Triangular // U, with UᵀU = Λ_AA + D
	centred, rhs []float64
}

// reset starts from all values' being known.
func (c *conditional) reset(g gaussian) {
	c.gaussian, c.places, c.diagonal = g, c.places[:0], c.diagonal[:0]
}

func (c *conditional) addUnknown(place int, diagonal float64) {
	c.places, c.diagonal = append(c.places, place), append(c.diagonal, diagonal)
}

// factorise follows the last addUnknown. It reports whether the precision is positive definite.
func (c *conditional) factorise() (ok bool) {
	m := len(c.places)
	if m == 0 {
		return true
	}
	block := blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: kernel.Grow(c.factor.Data, m*m)}
	for i, from := range c.places {
		row := numeric.Row(c.precision, from, len(c.mean))
		for k := i; k < m; k++ {
			block.Data[i*m+k] = row[c.places[k]]
		}
		block.Data[i*m+i] += c.diagonal[i]
	}
	c.factor, ok = lapack64.Potrf(block)
	return ok
}

// complete corrects the unknown values of y. A missing one may hold any finite number.
func (c *conditional) complete(y []float64) {
	if len(c.places) == 0 {
		return
	}
	c.centred, c.rhs = kernel.Grow(c.centred, len(y)), kernel.Grow(c.rhs, len(c.places))
	floats.SubTo(c.centred, y, c.mean)
	for i, place := range c.places {
		c.rhs[i] = floats.Dot(numeric.Row(c.precision, place, len(y)), c.centred)
	}
	c.solve()
	for i, place := range c.places {
		y[place] -= c.rhs[i]
	}
}

// solveLower sets v to U⁻ᵀv. Gonum's Trsv has no vector code.
func (c *conditional) solveLower(v []float64) {
	for i := range v {
		row := numeric.Row(c.factor.Data, i, len(v))
		v[i] /= row[i]
		floats.AddScaled(v[i+1:], -v[i], row[i+1:])
	}
}

// solve multiplies rhs by (UᵀU)⁻¹.
func (c *conditional) solve() {
	v := c.rhs
	c.solveLower(v)
	for i := len(v) - 1; i >= 0; i-- {
		row := numeric.Row(c.factor.Data, i, len(v))
		v[i] = (v[i] - floats.Dot(row[i+1:], v[i+1:])) / row[i]
	}
}

// Guess is a Gaussian for rows (cells, s), from one step of the EM algorithm.
type Guess struct {
	conditional
	// LogDet is that of its covariance, which settles as the steps go on.
	LogDet float64
}

// NewGuess returns the Gaussian with the moments, or the standard one if they hold no row.
func NewGuess(m *Moments) *Guess {
	n := m.cells + m.q
	mean, cov := make([]float64, n), mat.NewDense(n, n, nil)
	least := 1.0
	if m.count > 0 {
		mean, cov = m.meanAndCovariance()
		least = 1e-9
	}
	// Too few rows would let the values present seem to fix the missing ones.
	ridge := 1e-9 + 0.1*math.Pow(float64(n)/float64(max(n, m.count)), 4)
	for j := range n {
		cov.Set(j, j, cov.At(j, j)*(1+ridge)+least)
	}
	factor, precision := numeric.Cholesky(numeric.Symmetric(cov)), new(mat.SymDense)
	_ = factor.InverseTo(precision) // only a warning of ill conditioning
	g := &Guess{LogDet: factor.LogDet()}
	g.gaussian = gaussian{mean, mat.DenseCopyOf(precision).RawMatrix().Data}
	return g
}

// Expect fills in the missing cells of a row, and adds their covariance to the
// moments, to which the row itself is still to be added.
func (g *Guess) Expect(m *Moments, cells, s, present []float64) {
	g.reset(g.gaussian)
	for j, share := range present {
		if share == 0 {
			g.addUnknown(j, 0)
		}
	}
	if len(g.places) == 0 || !g.factorise() {
		return
	}
	m.row = append(append(m.row[:0], cells...), s...)
	g.complete(m.row)
	copy(cells, m.row)
	cov, _ := lapack64.Potri(g.factor)
	n := m.cells + m.q
	for i, from := range g.places {
		m.products[from*n+from] += cov.Data[i*cov.Stride+i]
		for k := i + 1; k < len(g.places); k++ {
			m.products[from*n+g.places[k]] += cov.Data[i*cov.Stride+k]
			m.products[g.places[k]*n+from] += cov.Data[i*cov.Stride+k]
		}
	}
}
