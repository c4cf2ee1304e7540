package ved

import (
	"context"
	"errors"
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxAxes is the most principal components that a frame keeps.
const maxAxes = 64

// linear is the ridge regression of s on the cells of u.
type linear struct {
	// Each row of projection, with its offset, maps the cells to one number:
	// first the prediction of each s, then each whitened principal component.
	projection, offset []float64
	// cellMean and cellGain standardise the cells, and axisVariance is the
	// variance of the result along each principal axis.
	cellMean, cellGain, axisVariance []float64

	// Only training needs these: the covariances of s and of its residual.
	prior, residual *mat.SymDense
}

// moments returns the mean and covariance of (cells, s) over a range of places,
// each read once for every pass.
func (f *frame) moments(ctx context.Context, c *corpus, from, to, passes int) (mean []float64, cov *mat.Dense, err error) {
	cells, q := f.grid().cells(), len(f.free)
	n := cells + q
	mean, sums := make([]float64, n), make([]float64, n*n)
	var t batch
	var joint []float64
	for pass := range passes {
		for at := from; at < to; at += f.chunkRows() {
			if err := t.loadPlaces(ctx, c, f, at, min(to, at+f.chunkRows()), uint64(pass)); err != nil {
				return nil, nil, err
			}
			joint = kernel.Grow(joint, t.n*n)
			kernel.CopyRows(joint, n, t.coarsen(), cells, t.n, cells)
			kernel.CopyRows(joint[cells:], n, t.s, q, t.n, q)
			for i := range t.n {
				floats.Add(mean, row(joint, i, n))
			}
			kernel.Product[float64]{
				M: n, N: n, K: t.n, C: sums, Stride: n, Accumulate: true,
				A: kernel.Matrix[float64]{Data: joint, Stride: n, Transposed: true}, B: kernel.Matrix[float64]{Data: joint, Stride: n},
			}.Run()
		}
	}
	count := float64(passes * (to - from))
	floats.Scale(1/count, mean)
	cov = mat.NewDense(n, n, sums)
	cov.Apply(func(i, j int, sum float64) float64 { return sum/count - mean[i]*mean[j] }, cov)
	return mean, cov, nil
}

func (f *frame) fitLinear(ctx context.Context, c *corpus) error {
	passes := 1
	if c.settings.Noise != nil {
		passes = max(1, min(4, 100000/c.train))
	}
	mean, cov, err := f.moments(ctx, c, c.held, c.held+c.train, passes)
	if err != nil {
		return err
	}
	cells, q := f.grid().cells(), len(f.free)
	f.cellMean, f.cellGain = mean[:cells], make([]float64, cells)
	for j := range cells {
		if variance := cov.At(j, j); variance > 1e-12*mean[j]*mean[j] {
			f.cellGain[j] = 1 / math.Sqrt(variance)
		}
	}
	variances, axes, err := f.principalAxes(ctx, cov)
	if err != nil {
		return err
	}
	f.offset = make([]float64, q)
	if q > 0 {
		weights, optimism, err := f.ridge(ctx, cov, variances, axes, c.train)
		if err != nil {
			return err
		}
		f.projection = weights.RawMatrix().Data
		copy(f.offset, mean[cells:])
		f.prior = symmetric(cov.Slice(cells, cells+q, cells, cells+q))
		f.residual = residualCovariance(cov, weights)
		_, heldCov, err := f.moments(ctx, c, 0, c.held, 1)
		if err != nil {
			return err
		}
		// Residuals are smaller on the pairs that were fitted. Held-out pairs
		// say by how much, within what theory allows.
		var ratio mat.Dense
		if factorise(f.residual).SolveTo(&ratio, residualCovariance(heldCov, weights)) == nil {
			optimism = max(1, min(optimism, ratio.Trace()/float64(q)))
		}
		f.residual.ScaleSym(optimism, f.residual)
	}
	for k, variance := range variances {
		if k == maxAxes || variance <= 1e-10*variances[0] {
			break
		}
		axis := mat.Col(nil, k, axes)
		floats.Scale(1/math.Sqrt(variance), axis)
		f.projection, f.offset, f.axisVariance = append(f.projection, axis...), append(f.offset, 0), append(f.axisVariance, variance)
	}
	for k := range f.offset {
		f.offset[k] -= floats.Dot(row(f.projection, k, cells), f.cellMean)
	}
	return nil
}

// principalAxes returns the variances of the standardised cells along their
// principal axes, largest first, and the axes as columns that apply to the
// cells as they are.
func (f *frame) principalAxes(ctx context.Context, cov *mat.Dense) (variances []float64, axes *mat.Dense, err error) {
	n := len(f.cellGain)
	negated := mat.NewSymDense(n, nil) // as gonum sorts eigenvalues upwards
	for i := range n {
		for j := i; j < n; j++ {
			negated.SetSym(i, j, -cov.At(i, j)*f.cellGain[i]*f.cellGain[j])
		}
	}
	// This can take seconds and cannot be interrupted, so it is left behind instead.
	var eigen mat.EigenSym
	done := make(chan bool, 1)
	go func() { done <- eigen.Factorize(negated, true) }()
	select {
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	case ok := <-done:
		if !ok {
			return nil, nil, errors.New("the principal axes of b could not be found; check b for extreme values")
		}
	}
	variances, axes = eigen.Values(nil), new(mat.Dense)
	for k, v := range variances {
		variances[k] = max(0, -v)
	}
	eigen.VectorsTo(axes)
	axes.Apply(func(i, _ int, v float64) float64 { return v * f.cellGain[i] }, axes)
	return variances, axes, nil
}

// ridge returns the weights, one row for each s, whose penalty minimises the
// generalised cross-validation score ln det Σ − 2q ln(1 − df/n). One penalty
// serves all QoI, so that linear relations among them survive. The optimism is
// the expected ratio of fresh residual variance to fitted.
func (f *frame) ridge(ctx context.Context, cov *mat.Dense, variances []float64, axes *mat.Dense, n int) (weights *mat.Dense, optimism float64, err error) {
	cells, q := len(variances), len(f.free)
	var cross, scaled, residual mat.Dense
	cross.Mul(cov.Slice(cells, cells+q, 0, cells), axes)
	best, bestPenalty := math.Inf(1), 0.0
	for penalty := 1e12; penalty > 1e-12; penalty /= 3 {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		freedom := 1.0
		for _, v := range variances {
			freedom += v / (v + penalty)
		}
		share := freedom / float64(n)
		if share > 0.9 {
			break
		}
		scaled.Apply(func(_, k int, c float64) float64 {
			return c * (variances[k] + 2*penalty) / ((variances[k] + penalty) * (variances[k] + penalty))
		}, &cross)
		residual.Mul(&scaled, cross.T())
		residual.Sub(cov.Slice(cells, cells+q, cells, cells+q), &residual)
		if score := factorise(symmetric(&residual)).LogDet() - 2*float64(q)*math.Log(1-share); score < best {
			best, bestPenalty, optimism = score, penalty, 1/((1-share)*(1-share))
		}
	}
	scaled.Apply(func(_, k int, c float64) float64 { return c / (variances[k] + bestPenalty) }, &cross)
	weights = new(mat.Dense)
	weights.Mul(&scaled, axes.T())
	return weights, optimism, nil
}

// residualCovariance returns the covariance of s − weights·cells.
func residualCovariance(cov, weights *mat.Dense) *mat.SymDense {
	q, cells := weights.Dims()
	contrast := mat.NewDense(q, cells+q, nil)
	contrast.Slice(0, q, 0, cells).(*mat.Dense).Scale(-1, weights)
	for j := range q {
		contrast.Set(j, cells+j, 1)
	}
	var out mat.Dense
	out.Product(contrast, cov, contrast.T())
	return symmetric(&out)
}

func symmetric(m mat.Matrix) *mat.SymDense {
	n, _ := m.Dims()
	return mat.NewSymDense(n, mat.DenseCopyOf(m).RawMatrix().Data)
}

// factorise returns the Cholesky factor of a finite covariance of standardised
// values, with the least that makes it positive added to its diagonal.
func factorise(cov *mat.SymDense) *mat.Cholesky {
	var factor mat.Cholesky
	n := cov.SymmetricDim()
	padded := mat.NewSymDense(n, nil)
	for jitter := 1e-14; isFinite(jitter); jitter *= 10 {
		padded.CopySym(cov)
		for j := range n {
			padded.SetSym(j, j, cov.At(j, j)+jitter)
		}
		if factor.Factorize(padded) {
			return &factor
		}
	}
	panic("ved: a covariance is not finite")
}
