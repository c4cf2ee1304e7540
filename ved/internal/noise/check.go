package noise

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Spec is ved.KnownNoise.
type Spec struct {
	SD, Share  []float64
	Cov        mat.Symmetric
	UpToFactor bool
}

// New checks and copies the noise of so many values. Errors use their names, if any are given.
func New(s Spec, length int, names []string) (*Model, error) {
	name := func(j int) string {
		if j < len(names) {
			return fmt.Sprintf("b[%d] (%q)", j, names[j])
		}
		return fmt.Sprintf("b[%d]", j)
	}
	sd, sdErr := expand("SD", s.SD, length, name)
	share, shareErr := expand("Share", s.Share, length, name)
	if err := cmp.Or(sdErr, shareErr); err != nil {
		return nil, err
	}
	m := &Model{sd: sd, share: share, upToFactor: s.UpToFactor}
	if dense, ok := s.Cov.(*mat.SymDense); s.Cov != nil && !(ok && dense == nil) {
		if err := m.setCov(s.Cov, name); err != nil {
			return nil, err
		}
	}
	for j := range length {
		if m.SD(j, 1) > 0 {
			return m, nil
		}
	}
	return nil, errors.New("the known noise is zero for every value; give an SD, a Share or a Cov")
}

// expand returns one number for each value.
func expand(field string, given []float64, length int, name func(int) string) ([]float64, error) {
	for j, v := range given[:min(length, len(given))] {
		if v >= 0 && numeric.IsFinite(v) {
			continue
		}
		if len(given) == 1 {
			return nil, fmt.Errorf("the known noise has the %s %g; it must be finite and not negative", field, v)
		}
		return nil, fmt.Errorf("the known noise has the %s %g for %s; it must be finite and not negative", field, v, name(j))
	}
	switch len(given) {
	case 0:
		return make([]float64, length), nil
	case 1:
		return slices.Repeat(given, length), nil
	case length:
		return slices.Clone(given), nil
	}
	return nil, fmt.Errorf("the known noise has %d numbers in %s for %d values of b; give one for all or one for each", len(given), field, length)
}

// rounding is how far the correlations of a printed covariance may be off.
const rounding = 1e-5

func (m *Model) setCov(cov mat.Symmetric, name func(int) string) error {
	n := m.Len()
	if size := cov.SymmetricDim(); size != n {
		return fmt.Errorf("the noise's covariance is %d×%d for %d values of b; give a row and a column for each", size, size, n)
	}
	for j := range n {
		if v := cov.At(j, j); !(v >= 0 && numeric.IsFinite(v)) {
			return fmt.Errorf("the noise's covariance has the variance %g for %s; it must be finite and not negative", v, name(j))
		}
	}
	m.cov = make([]float64, n*n)
	for i := range n {
		for j := range i + 1 {
			c, most := cov.At(i, j), math.Sqrt(cov.At(i, i))*math.Sqrt(cov.At(j, j))
			if !(math.Abs(c) <= most*(1+rounding)) {
				return fmt.Errorf("the noise's covariance has %g between %s and %s, whose variances allow at most ±%g; it is no covariance", c, name(j), name(i), most)
			}
			m.cov[i*n+j], m.cov[j*n+i] = c, c
		}
	}
	var failed int
	if m.root, failed = lowerRoot(m.cov, n); failed >= 0 {
		return fmt.Errorf("the noise's covariance is not positive definite: the row of %s contradicts the rows before it; check its correlations", name(failed))
	}
	return nil
}

// lowerRoot returns the Cholesky factor of cov, or else the row at which there is
// none. A singular or rounded matrix gets the least on its diagonal that mends it.
func lowerRoot(cov []float64, n int) (root []float64, failed int) {
	root = make([]float64, n*n)
	for _, padding := range []float64{1e-12, 1e-8, 10 * rounding} {
		if failed = factorise(root, cov, n, padding); failed < 0 {
			break
		}
	}
	return root, failed
}

// factorise stands in for gonum's, which does not say where it failed. A value
// with no variance gets a row of zeros.
func factorise(root, cov []float64, n int, padding float64) (failed int) {
	for i := range n {
		row := numeric.Row(root, i, n)
		for j := range i {
			if above := numeric.Row(root, j, n); above[j] > 0 {
				row[j] = (cov[i*n+j] - floats.Dot(row[:j], above[:j])) / above[j]
			}
		}
		left := cov[i*n+i]*(1+padding) - floats.Dot(row[:i], row[:i])
		if !(left >= cov[i*n+i]*padding/2) {
			return i
		}
		row[i] = math.Sqrt(left)
	}
	return -1
}
