package linear

import (
	"context"
	"errors"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// SVD is A = U·diag(√Squares)·Axes, with the largest first.
type SVD struct {
	U, Axes Matrix
	Squares []float64
}

// NewSVD keeps the components whose squared singular value is above least, and
// above rounding. It works on AAᵀ or AᵀA, whichever is smaller.
func NewSVD(ctx context.Context, a Matrix, least float64) (SVD, error) {
	wide, gram := a.Rows < a.Cols, Matrix.TMul
	if wide {
		gram = Matrix.MulT
	}
	squares, vectors, err := eigen(ctx, gram(a, a))
	if err != nil {
		return SVD{}, err
	}
	rank := floats.Count(func(d float64) bool { return d > max(least, 1e-13*squares[0]) }, squares)
	s := SVD{Squares: squares[:rank], Axes: Matrix{rank, vectors.Cols, vectors.Data[:rank*vectors.Cols]}}
	if wide {
		s.Axes = s.Axes.Mul(a)
		s.U = NewMatrix(a.Rows, rank)
	} else {
		s.U = a.MulT(s.Axes)
	}
	for k, d := range s.Squares {
		inverse := 1 / math.Sqrt(d)
		for i := range a.Rows {
			if wide {
				s.U.Row(i)[k] = vectors.Row(k)[i]
			} else {
				s.U.Row(i)[k] *= inverse
			}
		}
		if wide {
			floats.Scale(inverse, s.Axes.Row(k))
		}
	}
	return s, nil
}

// Unspanned returns the mean squared distance of a row from the flat through the
// others, for rows that sum to zero. It is what the axes miss of a fresh row.
func (s SVD) Unspanned() (mean float64) {
	if len(s.Squares) < s.U.Rows-1 {
		return 0
	}
	for i := range s.U.Rows {
		precision := 0.0
		for k, u := range s.U.Row(i) {
			precision += u * u / s.Squares[k]
		}
		mean += 1 / precision / float64(s.U.Rows)
	}
	return mean
}

// eigen returns the eigenvalues of a covariance, largest first, and its
// eigenvectors as rows. It overwrites the covariance.
func eigen(ctx context.Context, cov Matrix) (values []float64, vectors Matrix, err error) {
	n := cov.Rows
	if n == 0 {
		return nil, cov, nil
	}
	failure := errors.New("the principal axes could not be found; check the pairs for extreme values")
	if !numeric.AllFinite(cov.Data) {
		return nil, cov, failure
	}
	floats.Scale(-1, cov.Data) // as gonum sorts eigenvalues upwards
	// This can take seconds and cannot be interrupted, so it is left behind instead.
	var e mat.EigenSym
	done := make(chan bool, 1)
	go func() { done <- e.Factorize(mat.NewSymDense(n, cov.Data), true) }()
	select {
	case <-ctx.Done():
		return nil, Matrix{}, ctx.Err()
	case ok := <-done:
		if !ok {
			return nil, cov, failure
		}
	}
	values = e.Values(nil)
	for k, v := range values {
		values[k] = max(0, -v)
	}
	mat.NewDense(n, n, cov.Data).Copy(e.RawQ().T())
	return values, cov, nil
}
