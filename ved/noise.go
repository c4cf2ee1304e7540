package ved

import "gonum.org/v1/gonum/mat"

// KnownNoise is the Gaussian noise of a measurement, for pairs whose b has none.
// Its covariance is Cov + diag(SD² + (Share·b)²), and any of the three may be nil.
type KnownNoise struct {
	// SD and Share each hold one number for all values of b, or one for each.
	SD, Share []float64
	Cov       mat.Symmetric
	// UpToFactor says that the noise is known only up to a factor, which is then
	// inferred from each observation.
	UpToFactor bool
}
