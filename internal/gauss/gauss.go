// Package gauss maps between a Gaussian and the standard normal.
package gauss

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Root is a matrix R with RRᵀ = C for a covariance C, which may be singular.
// R has as many columns as C has rank.
type Root struct {
	sd []float64 // R's diagonal, if it has nothing else

	// Otherwise row order[i] of R is rows[i], followed by zeros.
	order []int
	rows  [][]float64
	rank  int
}

// Diagonal returns the root with the given positive standard deviations.
func Diagonal(sd []float64) *Root { return &Root{sd: sd, rank: len(sd)} }

// Factor returns a root of the covariance. Its error completes a sentence that
// starts with the covariance's name.
func Factor(cov mat.Symmetric) (*Root, error) {
	n := cov.SymmetricDim()
	sd, diagonal := make([]float64, n), true
	for i := range n {
		for j := i; j < n; j++ {
			v := cov.At(i, j)
			if math.IsNaN(v) || math.IsInf(v, 0) || i == j && v < 0 {
				return nil, fmt.Errorf("has %v at (%d, %d); entries must be finite and variances not negative", v, i, j)
			}
			diagonal = diagonal && (v == 0) == (i != j)
		}
		sd[i] = math.Sqrt(cov.At(i, i))
	}
	if diagonal {
		return Diagonal(sd), nil
	}

	// Factoring the correlations makes the rank independent of the units.
	correlation := func(i, j int) float64 {
		if cov.At(i, j) == 0 {
			return 0
		}
		return cov.At(i, j) / sd[i] / sd[j]
	}
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			scaled.SetSym(i, j, correlation(i, j))
		}
	}
	r := &Root{order: make([]int, n), rows: make([][]float64, n)}
	for i := range r.order {
		r.order[i] = i
	}
	upper, rank, _ := lapack64.Pstrf(scaled.RawSymmetric(), r.order, -1, make([]float64, 2*n))
	r.rank = rank
	for i := range n {
		r.rows[i] = make([]float64, min(i+1, rank))
		for k := range r.rows[i] {
			r.rows[i][k] = upper.Data[k*upper.Stride+i]
		}
	}
	for i := rank; i < n; i++ {
		for j := i; j < n; j++ {
			if left := correlation(r.order[i], r.order[j]) - floats.Dot(r.rows[i], r.rows[j]); !(math.Abs(left) < 1e-7) {
				return nil, errors.New("is not positive semi-definite; check its off-diagonal entries")
			}
		}
	}
	for i, row := range r.rows {
		floats.Scale(sd[r.order[i]], row)
	}
	return r, nil
}

// Dim returns the number of R's rows.
func (r *Root) Dim() int { return max(len(r.sd), len(r.rows)) }

// Rank returns the number of R's columns.
func (r *Root) Rank() int { return r.rank }

// Colour sets dst to Rz. The two must not overlap.
func (r *Root) Colour(dst, z []float64) {
	if r.sd != nil {
		floats.MulTo(dst, r.sd, z)
		return
	}
	for i, row := range r.rows {
		dst[r.order[i]] = floats.Dot(row, z[:len(row)])
	}
}

// Whiten solves R·dst = x, for an x in R's range. The two must not overlap.
func (r *Root) Whiten(dst, x []float64) {
	if r.sd != nil {
		floats.DivTo(dst, x, r.sd)
		return
	}
	for i, row := range r.rows[:r.rank] {
		dst[i] = (x[r.order[i]] - floats.Dot(row[:i], dst[:i])) / row[i]
	}
}

// LogDet returns log |det R|, for a root of full rank.
func (r *Root) LogDet() (sum float64) {
	for _, sd := range r.sd {
		sum += math.Log(sd)
	}
	for i, row := range r.rows[:min(r.rank, len(r.rows))] {
		sum += math.Log(row[i])
	}
	return sum
}

// Fill sets dst to standard normal draws.
func Fill(dst []float64, r *rand.Rand) {
	for i := range dst {
		dst[i] = r.NormFloat64()
	}
}

// LogProb returns the standard normal log density at z.
func LogProb(z []float64) float64 {
	const log2Pi = 1.8378770664093454836
	return -0.5 * (floats.Dot(z, z) + float64(len(z))*log2Pi)
}

// FirstNonFinite returns the index of the first NaN or infinity, or −1.
func FirstNonFinite[T ~float32 | ~float64](x []T) int {
	for i, v := range x {
		if !(math.Abs(float64(v)) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}
