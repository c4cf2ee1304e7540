package emulator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
)

// basis writes a mapped observation as centre + t·loadings, for components t.
type basis struct {
	warps  []warp
	centre []float64
	// loadings has a row for each component, and spread holds their sds over the runs.
	loadings *mat.Dense
	spread   []float64
	// floor is the sd, on the mapped scale, of what the components leave of each value.
	floor []float64
}

func (b *basis) size() int { return len(b.spread) }

// newBasis returns the basis and the components of the runs. Noise holds the sd of
// each mapped value, or is nil if the runs hold their noise. With a noise, the
// principal components are kept whose sd is above faint times it.
func newBasis(runs *mat.Dense, warps []warp, noise []float64, faint float64, r *rand.Rand) (*basis, *mat.Dense) {
	n, m := runs.Dims()
	b := &basis{warps: warps, centre: make([]float64, m), floor: make([]float64, m)}
	u, units := mat.NewDense(m, n, nil), make([]float64, m)
	var varying []int
	for j := range m {
		values := mapped(mat.Col(u.RawRowView(j), j, runs), warps[j].forward)
		var sd float64
		if b.centre[j], sd = stat.MeanStdDev(values, nil); floats.Min(values) == floats.Max(values) {
			clear(u.RawRowView(j))
			continue
		}
		if units[j] = sd; noise != nil {
			units[j] = max(noise[j], 1e-6*sd)
		}
		floats.AddConst(-b.centre[j], values)
		floats.ScaleTo(u.RawRowView(j), 1/units[j], values)
		varying = append(varying, j)
	}
	most := min(maxComponents, n/2)
	if len(varying) == 0 {
		return nil, nil
	}
	var axes *mat.Dense
	if noise == nil && len(varying) <= most {
		axes = mat.NewDense(len(varying), m, nil)
		for c, j := range varying {
			axes.Set(c, j, 1)
		}
	} else {
		axes = principal(b.floor, u, most, faint, r)
	}
	t := gp.Mul(nil, u.T(), axes.T())
	k, _ := axes.Dims()
	for c := range k {
		b.spread = append(b.spread, mat.Norm(t.ColView(c), 2)/math.Sqrt(float64(n)))
		floats.Mul(axes.RawRowView(c), units)
	}
	for j := range m {
		b.floor[j] = max(b.floor[j], 1e-4) * units[j]
	}
	b.loadings = axes
	return b, t
}

// principal returns the leading axes of u, which has a centred run in each column.
// It sets left to the sd of what they would leave of each value of a new run.
func principal(left []float64, u *mat.Dense, most int, faint float64, r *rand.Rand) *mat.Dense {
	m, n := u.Dims()
	span := mat.NewDense(min(most+8, m, n), m, nil)
	gauss.Fill(span.RawMatrix().Data, r)
	for range 3 { // subspace iteration
		span = orthonormal(gp.Mul(nil, orthonormal(gp.Mul(nil, span, u)), u.T()))
	}
	within := gp.Mul(nil, span, u)
	variances, rotation := eigen(gp.Mul(nil, within, within.T()))
	axes, scores := gp.Mul(nil, rotation.T(), span), gp.Mul(nil, rotation.T(), within)
	k, ridge := 1, faint*faint*float64(n)
	for k < min(most, len(variances)) && variances[k] > ridge {
		k++
	}
	if k < len(variances) {
		ridge = max(ridge, variances[k])
	}
	// A run is rebuilt from the others by a ridge regression, whose leave-one-out
	// residual is the plain one over 1 − leverage.
	free := make([]float64, n)
	floats.AddConst(1-1/float64(n), free)
	for c, variance := range variances {
		row := scores.RawRowView(c)
		if c >= k {
			clear(row)
		}
		for i, v := range row {
			free[i] -= v * v / (variance + ridge)
		}
	}
	rest := gp.Mul(nil, axes.T(), scores)
	rest.Sub(u, rest)
	for j := range m {
		for i, v := range rest.RawRowView(j) {
			left[j] += v * v / max(free[i]*free[i], 0.01)
		}
		left[j] = math.Sqrt(left[j] / float64(n))
	}
	return gp.Rows(axes, 0, k)
}

// orthonormal applies Gram-Schmidt twice to the rows, and clears those that depend on earlier ones.
func orthonormal(m *mat.Dense) *mat.Dense {
	rows, _ := m.Dims()
	for i := range rows {
		row := m.RawRowView(i)
		before := floats.Norm(row, 2)
		for j := range 2 * i {
			floats.AddScaled(row, -floats.Dot(row, m.RawRowView(j%i)), m.RawRowView(j%i))
		}
		if length := floats.Norm(row, 2); length > 1e-12*before {
			floats.Scale(1/length, row)
		} else {
			clear(row)
		}
	}
	return m
}

// eigen returns the eigenvalues of a positive semidefinite matrix from the largest
// down, and its eigenvectors as columns. They are NaN if it is not finite.
func eigen(m *mat.Dense) (values []float64, vectors *mat.Dense) {
	k, _ := m.Dims()
	var negated mat.Dense
	negated.Scale(-1, m)
	var e mat.EigenSym
	vectors = mat.NewDense(k, k, nil)
	if gauss.FirstNonFinite(negated.RawMatrix().Data) >= 0 || !e.Factorize(mat.NewSymDense(k, negated.RawMatrix().Data), true) {
		values = make([]float64, k)
		floats.AddConst(math.NaN(), values)
		return values, vectors
	}
	e.VectorsTo(vectors)
	return mapped(e.Values(nil), func(v float64) float64 { return max(-v, 0) }), vectors
}
