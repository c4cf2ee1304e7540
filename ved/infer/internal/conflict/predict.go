package conflict

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Predict returns the Gaussian of some values given the others that b holds, in the
// user's units: a mean, and a root whose product with its transpose is the covariance.
func (d *Detector) Predict(b []float64, columns []int) (mean []float64, root *mat.Dense) {
	b = slices.Clone(b)
	for _, j := range columns {
		b[j] = d.mean[j]
	}
	r, precision := d.given(b)
	cov := inverse(block(precision, columns))
	var pull, shift mat.VecDense
	pull.MulVec(numeric.PickRows(precision, columns), mat.NewVecDense(len(r), r))
	shift.MulVec(cov, &pull)
	var lower mat.TriDense
	factor(cov).LTo(&lower)
	root = mat.DenseCopyOf(&lower)
	root.Apply(func(i, _ int, v float64) float64 { return v * d.unit[columns[i]] * d.scales[columns[i]] }, root)
	for i, j := range columns {
		mean = append(mean, d.mean[j]-d.unit[j]*shift.AtVec(i))
	}
	return mean, root
}

// Residuals returns each value less what the other sensors predict of it, in the sd of
// that prediction. The suspect values predict nothing, or their fault would show in
// their neighbours. A gap gives NaN.
func (d *Detector) Residuals(b []float64, suspects []int) []float64 {
	trusted, residuals := slices.Clone(b), make([]float64, len(b))
	for _, j := range suspects {
		trusted[j] = math.NaN()
	}
	r, precision := d.given(trusted)
	g := mat.NewVecDense(len(r), nil)
	g.MulVec(precision, mat.NewVecDense(len(r), r))
	for _, s := range d.Sensors {
		if j := s.Columns[0]; len(s.Columns) == 1 && precision.At(j, j) > 0 { // the same, without a product for each
			residuals[j] = g.AtVec(j) / math.Sqrt(precision.At(j, j)) / d.scales[j]
			continue
		}
		mean, root := d.Predict(trusted, s.Columns)
		for i, j := range s.Columns {
			residuals[j] = (b[j] - mean[i]) / mat.Norm(root.RowView(i), 2)
		}
	}
	return residuals
}

func block(m *mat.Dense, indices []int) *mat.SymDense {
	picked := mat.NewSymDense(len(indices), nil)
	for i, row := range indices {
		for k, column := range indices[:i+1] {
			picked.SetSym(i, k, m.At(row, column))
		}
	}
	return picked
}

// factor adds to the diagonal what rounding has taken from it. Failing that it gives the identity's.
func factor(s *mat.SymDense) *mat.Cholesky {
	var chol mat.Cholesky
	n := s.SymmetricDim()
	for jitter := 1e-12; jitter < 1; jitter *= 100 {
		if chol.Factorize(s) {
			return &chol
		}
		for j := range n {
			s.SetSym(j, j, s.At(j, j)*(1+jitter))
		}
	}
	chol.Factorize(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	return &chol
}

func inverse(s *mat.SymDense) *mat.SymDense {
	inverted := new(mat.SymDense)
	factor(s).InverseTo(inverted) // its only error is a poor condition, and it still gives the inverse
	return inverted
}
