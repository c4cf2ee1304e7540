package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// gapTerms is what a fit needs to predict from some of the cells. It takes them
// to be jointly Gaussian.
type gapTerms struct {
	covariance, precision []float64
	// cross is the covariance of the prediction with the cells, and explained that with itself.
	cross, explained []float64
	// withAll is the covariance of the residual. With no cell it is that of s, of
	// which withNone is the part that the missing cells do not account for.
	withAll, withNone []float64
	// scatter is the variance of a cell that is judged from just one of its values.
	scatter []float64
}

// leastVariance keeps what is given by rounding alone from seeming exact.
const leastVariance = 1e-9

// allowGaps sets the terms, given the eigenvalues and axes of the cells' covariance
// and the penalty with which missing cells are predicted from the others.
func (f *Fit) allowGaps(scatter, variances []float64, axes *mat.Dense, cov *mat.Dense, penalty float64) {
	cells := len(variances)
	var scaled, precision mat.Dense
	scaled.Apply(func(_, k int, v float64) float64 { return v / (variances[k] + max(penalty, leastVariance)) }, axes)
	precision.Mul(&scaled, axes.T())
	padded := mat.DenseCopyOf(cov.Slice(0, cells, 0, cells))
	for j := range cells {
		padded.Set(j, j, padded.At(j, j)*(1+max(penalty, leastVariance)))
	}
	f.gaps = &gapTerms{covariance: padded.RawMatrix().Data, precision: precision.RawMatrix().Data, scatter: scatter}
	if f.prior == nil {
		return
	}
	q := f.prior.SymmetricDim()
	f.explain(q)
	var rest mat.Dense
	rest.Sub(f.prior, mat.NewDense(q, q, f.gaps.explained))
	for j := range q {
		rest.Set(j, j, rest.At(j, j)+leastVariance)
		f.residual.SetSym(j, j, f.residual.At(j, j)+leastVariance)
	}
	f.gaps.withAll, f.gaps.withNone = mat.DenseCopyOf(f.residual).RawMatrix().Data, rest.RawMatrix().Data
}

// explain sets the terms that follow from the covariance and the weights of q predictions.
func (f *Fit) explain(q int) {
	terms, cells := f.gaps, len(f.CellMean)
	terms.cross, terms.explained = make([]float64, q*cells), make([]float64, q*q)
	if q > 0 {
		numeric.MultiplyTransposed(terms.cross, f.projection, terms.covariance, nil, q, cells, cells)
		numeric.MultiplyTransposed(terms.explained, terms.cross, f.projection, nil, q, q, cells)
	}
}

// LogWidening returns ln of how many times wider the residual of s[j] is with the
// covariance cov than with all values.
func (f *Fit) LogWidening(cov *mat.SymDense, j int) float64 {
	return math.Log(max(cov.At(j, j), leastVariance)/f.gaps.withAll[j*cov.SymmetricDim()+j]) / 2
}

// TransferGaps moves what a fit of q values needs for gaps.
func (f *Fit) TransferGaps(a archive.Archive, q int) {
	cells := len(f.CellMean)
	if !a.Writing {
		f.gaps = new(gapTerms)
	}
	a.Finite("gaps.precision", &f.gaps.precision, cells, cells)
	a.Finite("gaps.covariance", &f.gaps.covariance, cells, cells)
	a.Finite("gaps.scatter", &f.gaps.scatter, cells)
	a.Finite("gaps.with_all", &f.gaps.withAll, q, q)
	a.Finite("gaps.with_none", &f.gaps.withNone, q, q)
	if a.Writing || a.Err() != nil {
		return
	}
	f.explain(q)
	if !f.positive(f.gaps.precision) || !f.positive(f.gaps.covariance) || slices.Min(f.gaps.scatter) < 0 {
		a.Fail(errors.New("the covariance that fills gaps is not positive definite"))
	}
}

// positive reports whether a matrix is positive definite over the cells that vary.
func (f *Fit) positive(matrix []float64) bool {
	var all conditional
	all.reset(gaussian{f.CellMean, matrix})
	for j, gain := range f.CellGain {
		if gain != 0 {
			all.addUnknown(j, 0)
		}
	}
	return all.factorise()
}
