package linear

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// ridge returns the weights, one row for each s, whose penalty minimises the
// generalised cross-validation score ln det Σ − 2q ln(1 − df/n). One penalty
// serves all QoI, so that linear relations among them survive. The optimism is
// the expected ratio of fresh residual variance to fitted.
//
// If cov includes a noise that was averaged over exactly, only the rest of it can
// be overfitted, and counts in df and in the optimism.
func ridge(ctx context.Context, cov *mat.Dense, noise Matrix, variances []float64, axes *mat.Dense, n int) (weights *mat.Dense, optimism, bestPenalty float64, err error) {
	cells, _ := axes.Dims()
	q := cov.RawMatrix().Rows - cells
	var cross, scaled, residual mat.Dense
	cross.Mul(cov.Slice(cells, cells+q, 0, cells), axes)
	signals := slices.Clone(variances)
	if noise.Rows > 0 {
		noise = matrixOf(axes).TMul(noise.Mul(matrixOf(axes)))
		for k := range signals {
			signals[k] = max(0, signals[k]-noise.Row(k)[k])
		}
	}
	setWeights := func(penalty float64) { // on the axes
		scaled.Apply(func(_, k int, c float64) float64 { return c / (variances[k] + penalty) }, &cross)
	}
	best := math.Inf(1)
	for penalty := 1e12; penalty > 1e-12; penalty /= 3 {
		if err := ctx.Err(); err != nil {
			return nil, 0, 0, err
		}
		freedom := 1.0
		for k, v := range variances {
			freedom += signals[k] / (v + penalty)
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
		own := 1 / ((1 - share) * (1 - share))
		score := numeric.Cholesky(numeric.Symmetric(&residual)).LogDet() - 2*float64(q)*math.Log(1-share)
		if noise.Rows > 0 {
			setWeights(penalty)
			inflate(residual.RawMatrix().Data, matrixOf(&scaled), noise, own)
			score = numeric.Cholesky(numeric.Symmetric(&residual)).LogDet()
		}
		if score < best {
			best, bestPenalty, optimism = score, penalty, own
		}
	}
	setWeights(bestPenalty)
	weights = new(mat.Dense)
	weights.Mul(&scaled, axes.T())
	return weights, optimism, bestPenalty, nil
}

// inflate multiplies a residual's covariance by the optimism, but for the noise that the weights pass on.
func inflate(residual []float64, weights, noise Matrix, optimism float64) {
	kernel.Combine(residual, optimism, residual, 1-optimism, weights.Mul(noise).MulT(weights).Data)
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
	return numeric.Symmetric(&out)
}

// dropChanceFits clears the weights of each s whose fit an F test on the distinct
// x does not confirm. Pairs that share their x repeat the same chance correlation.
func dropChanceFits(weights, cov *mat.Dense, pairs, distinct int) {
	q, cells := weights.Dims()
	residual, groups := residualCovariance(cov, weights), float64(distinct)
	// b follows x along a few directions. Its noise averages out within a group.
	freedom := min(float64(cells), float64(2*q)+float64(cells)*groups/float64(pairs), groups/2)
	null := distuv.F{D1: freedom, D2: groups - freedom - 1}
	for j := range q {
		left := residual.At(j, j) / cov.At(cells+j, cells+j)
		if left > 0 && (!(left < 1) || null.Survival((1-left)/left*null.D2/null.D1) > 0.002) {
			clear(weights.RawRowView(j))
		}
	}
}
