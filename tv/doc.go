// Package tv reconstructs an image y from data b = Ay + noise, for any linear
// operator A, by minimising
//
//	‖Ay − b‖² + weight·‖Dy‖₁
//
// where D stacks the horizontal and vertical differences of neighbouring pixels
// (anisotropic total variation, with no wrap-around). Images are row-major.
//
// [Solver.Solve] finds the minimiser for one weight. [Solver.BestWeight] finds the
// weight that comes closest to a known image, [Solver.Discrepancy] the one that
// fits the data to a known noise level, and [Solver.Path] interpolates over a
// range of weights.
//
// # Method
//
// ADMM splits off z = Dy. Its least-squares step is solved inexactly by conjugate
// gradients, preconditioned in the cosine basis, which diagonalises DᵀD and nearly
// diagonalises AᵀA for blurs and tomography. One iteration is one product with A
// and one with Aᵀ. The penalty adapts, and data and operator are rescaled inside,
// so neither needs tuning.
//
// With μ the multiplier of z = Dy, a solve has converged when both
//
//	primal residual  ‖Dy − z‖ / ‖Dy‖
//	dual residual    ‖2Aᵀ(Ay − b) + Dᵀμ‖ / ‖Dᵀμ‖
//
// are within the tolerance; the dual one is always confirmed by fresh float64
// products. The denominators have small floors, proportional to the data, for a
// nearly flat image and for a weight at or near zero.
//
// # Batches
//
// The Batch methods solve many problems on all processors. With a
// [BatchOperator] and a tolerance of 1e-4 or more they also work on 16 at a time
// in float32, which is several times faster. Their results then agree with the
// single calls' to the tolerance rather than to the bit. A result never depends on
// the rest of its batch, nor on the number of processors.
package tv
