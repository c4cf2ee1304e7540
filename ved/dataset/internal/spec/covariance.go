package spec

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
)

// fromCovariance checks that a square is symmetric, to rounding, and positive definite.
func fromCovariance(square []row, names []string) (*ved.KnownNoise, []int, error) {
	n := len(square)
	cov := mat.NewSymDense(n, nil)
	for i, r := range square {
		for j, c := range r {
			if math.IsNaN(c.Value) || math.IsInf(c.Value, 0) || c.Percent {
				_, err := number(c, fmt.Sprintf("the covariance of %s and %s", nameOf(names, i), nameOf(names, j)))
				return nil, nil, cmp.Or(err, errorAt(c, "a covariance cannot be in percent; give plain numbers"))
			}
		}
		if r[i].Value <= 0 {
			return nil, nil, errorAt(r[i], "the variance of %s is %g; give one above zero", nameOf(names, i), r[i].Value)
		}
		for j, c := range r[:i+1] {
			mirror, largest := square[j][i], math.Sqrt(r[i].Value)*math.Sqrt(square[j][j].Value)
			switch {
			case math.Abs(c.Value-mirror.Value) > 1e-6*largest:
				return nil, nil, errorAt(c, "the covariance of %s and %s is %g, but %g on line %d; give a symmetric matrix", nameOf(names, i), nameOf(names, j), c.Value, mirror.Value, mirror.Line)
			case j < i && math.Abs(c.Value) >= largest:
				return nil, nil, errorAt(c, "%s and %s have a correlation of %.4g; give a covariance that keeps it between -1 and 1", nameOf(names, i), nameOf(names, j), c.Value/largest)
			}
			cov.SetSym(i, j, c.Value)
		}
	}
	var root mat.Cholesky
	if !root.Factorize(cov) {
		k := sort.Search(n, func(k int) bool { return !root.Factorize(cov.SliceSym(0, k+1)) })
		k = min(k, n-1)
		return nil, nil, errorAt(square[k][k], "the covariance is not positive definite, as the values before %s leave it no variance of its own; check its row, or give more digits", nameOf(names, k))
	}
	return &ved.KnownNoise{Cov: cov}, nil, nil
}
