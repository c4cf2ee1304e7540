package ved

import (
	"github.com/go-uq/gouq/autodiff"
	"gonum.org/v1/gonum/mat"
)

// linearHelps reports whether least squares removes a noticeable share of the
// variance of the QoI.
func (f *frame) linearHelps() bool {
	return factorise(f.prior).LogDet()-factorise(f.residual).LogDet() > 0.05
}

// factor returns the lower Cholesky factor of the covariance of s, or of its
// least-squares residual. Without correlations it holds only the spreads.
func (f *frame) factor(residual, correlated bool) []float64 {
	q, cov := len(f.free), f.prior
	factor := make([]float64, q*q)
	if q == 0 {
		return factor
	}
	if residual {
		cov = f.residual
	}
	if !correlated {
		full := cov
		cov = mat.NewSymDense(q, nil)
		for j := range q {
			cov.SetSym(j, j, full.At(j, j))
		}
	}
	factorise(cov).LTo(mat.NewTriDense(q, mat.Lower, factor))
	return factor
}

// gaussian returns the network without layers that is the least-squares fit,
// or else the Gaussian with the mean and covariance of the prior.
func (f *frame) gaussian(leastSquares bool) (*network, error) {
	q, w := len(f.free), weights{}
	w["decoder0.weight"], w["decoder0.bias"] = autodiff.NewParam[float32](2*q, 0), autodiff.NewParam[float32](2*q)
	a := architecture{
		View: viewNone, Start: leastSquares, Family: Correlated.String(), Parts: 1, DensityDraws: 1,
		Encoder: layerSpec{Kind: "sequence"}, Decoders: []layerSpec{{Kind: "dense", Weight: "decoder0.weight", Bias: "decoder0.bias"}},
	}
	return newNetwork(f, a, w, f.factor(leastSquares, true))
}
