// Package linear is the least-squares fit that networks start from and have to
// beat, with the principal axes of the observations.
package linear

import (
	"context"
	"math"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxAxes is the most principal components that a fit keeps.
const maxAxes = 64

// Fit is the ridge regression of the standardised QoI s on an observation's cells.
type Fit struct {
	// CellMean and CellGain standardise the cells, and AxisVariance is the
	// variance of the result along each principal axis.
	CellMean, CellGain, AxisVariance []float64

	// Each row of projection, with its offset, maps the cells to one number:
	// first the prediction of each s, then each whitened principal component.
	projection, offset []float64
	// Only training needs these: the covariances of s and of its residual.
	prior, residual *mat.SymDense
	gaps            *gapTerms // nil unless cells may be missing
}

// New fits the training moments, which come from so many pairs with so many distinct x.
// Scatter is nil, or allows gaps: it is the variance of each cell if it is judged from one of its values.
func New(ctx context.Context, training, heldOut *Moments, pairs, distinct int, scatter []float64) (*Fit, error) {
	cells, q := training.cells, training.q
	mean, cov := training.meanAndCovariance()
	f := &Fit{CellMean: mean[:cells], CellGain: make([]float64, cells), offset: append([]float64{}, mean[cells:]...)}
	for j := range cells {
		if variance := cov.At(j, j); variance > 1e-12*mean[j]*mean[j] {
			f.CellGain[j] = 1 / math.Sqrt(variance)
		}
	}
	variances, axes, err := f.principalAxes(ctx, cov, training.noise, scatter != nil)
	if err != nil {
		return nil, err
	}
	// Cells predict one another with less need of a penalty than they may predict s.
	penalty := min(1, 4*float64(cells)/float64(pairs))
	if q > 0 {
		weights, optimism, chosen, err := ridge(ctx, cov, training.noise, variances, axes, pairs)
		if err != nil {
			return nil, err
		}
		penalty *= min(chosen, 1)
		if distinct < pairs {
			dropChanceFits(weights, cov, pairs, distinct)
		}
		f.projection = weights.RawMatrix().Data
		f.prior = numeric.Symmetric(cov.Slice(cells, cells+q, cells, cells+q))
		f.residual = residualCovariance(cov, weights)
		if training.noise.Rows > 0 {
			inflate(f.residual.RawSymmetric().Data, matrixOf(weights), training.noise, optimism)
		} else {
			_, heldCov := heldOut.meanAndCovariance()
			f.inflateResidual(residualCovariance(heldCov, weights), optimism)
		}
	}
	if scatter != nil {
		f.allowGaps(scatter, variances, axes, cov, penalty)
	}
	f.addAxes(variances, axes)
	for k := range f.offset {
		f.offset[k] -= floats.Dot(numeric.Row(f.projection, k, cells), f.CellMean)
	}
	return f, nil
}

// inflateResidual allows for residuals' being smaller on the pairs that were
// fitted. Held-out pairs say by how much, within the optimism that theory allows.
func (f *Fit) inflateResidual(heldOut *mat.SymDense, optimism float64) {
	var ratio mat.Dense
	if err := numeric.Cholesky(f.residual).SolveTo(&ratio, heldOut); err == nil {
		optimism = max(1, min(optimism, ratio.Trace()/float64(heldOut.SymmetricDim())))
	}
	f.residual.ScaleSym(optimism, f.residual)
}

func (f *Fit) addAxes(variances []float64, axes *mat.Dense) {
	for k, variance := range variances {
		if k == maxAxes || variance <= 1e-10*variances[0] {
			break
		}
		axis := mat.Col(nil, k, axes)
		floats.Scale(1/math.Sqrt(variance), axis)
		f.projection = append(f.projection, axis...)
		f.offset = append(f.offset, 0)
		f.AxisVariance = append(f.AxisVariance, variance)
	}
}

// Project sets each of the rows of dst to the prediction of s and then as many
// whitened principal components as fill its width.
func (f *Fit) Project(dst, cells []float64, rows, width int) {
	numeric.MultiplyTransposed(dst, cells, f.projection, f.offset[:width], rows, width, len(f.CellMean))
}

// Unexplained returns ln det of the residual's covariance.
func (f *Fit) Unexplained() float64 {
	if f.residual == nil {
		return 0
	}
	return numeric.Cholesky(f.residual).LogDet()
}

// Predicts reports whether the fit has any weight for s[j].
func (f *Fit) Predicts(j int) bool {
	return floats.Norm(numeric.Row(f.projection, j, len(f.CellMean)), 1) > 0
}

// Helps reports whether the fit removes a noticeable share of the variance of s.
func (f *Fit) Helps() bool {
	return numeric.Cholesky(f.prior).LogDet()-f.Unexplained() > 0.05
}

// Spreads returns the residual's standard deviation in each s or, if those are the
// scores of components, in each QoI.
func (f *Fit) Spreads(c *Components) (spreads []float64) {
	if c != nil {
		return c.spreads(matrixOf(mat.DenseCopyOf(f.residual)))
	}
	for j := 0; f.residual != nil && j < f.residual.SymmetricDim(); j++ {
		spreads = append(spreads, math.Sqrt(max(f.residual.At(j, j), 0)+1e-14))
	}
	return spreads
}

// Factor returns the lower Cholesky factor of the covariance of s, or of its
// residual. Without correlations it holds only the spreads.
func (f *Fit) Factor(residual, correlated bool) []float64 {
	cov := f.prior
	if residual {
		cov = f.residual
	}
	if cov == nil {
		return []float64{}
	}
	return Factor(cov, correlated)
}

// Factor returns the lower Cholesky factor of cov, or of its diagonal.
func Factor(cov *mat.SymDense, correlated bool) []float64 {
	q := cov.SymmetricDim()
	if !correlated {
		full := cov
		cov = mat.NewSymDense(q, nil)
		for j := range q {
			cov.SetSym(j, j, full.At(j, j))
		}
	}
	factor := make([]float64, q*q)
	numeric.Cholesky(cov).LTo(mat.NewTriDense(q, mat.Lower, factor))
	return factor
}

// Transfer moves a fit of q values on so many cells.
func (f *Fit) Transfer(a archive.Archive, cells, q int) {
	a.Finite("linear.cell_mean", &f.CellMean, cells)
	a.Finite("linear.cell_gain", &f.CellGain, cells)
	a.Finite("linear.axis_variance", &f.AxisVariance, archive.AnyLength)
	a.Finite("linear.projection", &f.projection, q+len(f.AxisVariance), cells)
	a.Finite("linear.offset", &f.offset, q+len(f.AxisVariance))
}
