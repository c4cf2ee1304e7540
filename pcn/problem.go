package pcn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Problem is a posterior, proportional to prior × likelihood.
//
// Give either form of the likelihood, or both. They are called from several
// goroutines at once, and must not keep x. A value of −Inf rules a point out;
// NaN, +Inf or an error stops the run.
type Problem struct {
	// Prior is a Gaussian prior, which every sampler takes.
	Prior Gaussian
	// LogLikelihood returns log L(x). The evidence includes its constant terms.
	LogLikelihood func(x []float64) (float64, error)
	// LogLikelihoods sets dst[i] to log L of row i of x. [Temper] prefers it.
	LogLikelihoods func(dst []float64, x *mat.Dense) error
	// GeneralPrior, in place of Prior, is any continuous prior with a density, such
	// as one from [Independent]. Chains do not take it. Its LogProb is −Inf outside
	// its support, where the likelihood is never called. Both of its methods are
	// called concurrently.
	GeneralPrior Distribution
}

// Gaussian is a normal distribution, such as a *distmv.Normal. Its covariance
// may be singular. One that is diagonal costs O(n) a step, and any other O(n²).
type Gaussian interface {
	// Mean returns the mean, in a new slice if dst is nil.
	Mean(dst []float64) []float64
	// CovarianceMatrix stores the covariance in dst, which is empty.
	CovarianceMatrix(dst *mat.SymDense)
}

// StandardNormal is the prior N(0, I) of that many dimensions, as for the
// coefficients of a Karhunen–Loève expansion. Samplers never form its matrix.
type StandardNormal int

// Mean returns zeros, in dst if that is not nil.
func (n StandardNormal) Mean(dst []float64) []float64 {
	return append(dst[:0], make([]float64, max(n, 0))...)
}

// CovarianceMatrix stores the identity in dst.
func (n StandardNormal) CovarianceMatrix(dst *mat.SymDense) {
	if dst.IsEmpty() {
		dst.ReuseAsSym(int(n))
	}
	dst.CopySym(mat.NewDiagDense(int(n), ones(int(n))))
}

func ones(n int) []float64 {
	v := make([]float64, n)
	floats.AddConst(1, v)
	return v
}

// Progress tells how far a sampler has got.
type Progress struct {
	// Done and Total count one chain's steps, burn-in included. For [Temper],
	// Done counts likelihood evaluations, and Total is 0 as it is unknown. For [Reweight] both count draws.
	Done, Total int
	// Temperature is the likelihood's exponent, which [Temper] raises from 0 to 1.
	Temperature float64
	// Acceptance is the share of recent proposals that were accepted.
	Acceptance float64
}

// likelihood holds a Problem's two forms of it, of which one may be nil.
type likelihood struct {
	single func(x []float64) (float64, error)
	batch  func(dst []float64, x *mat.Dense) error
}

// likelihood also checks that the problem has exactly one prior.
func (p Problem) likelihood() (l likelihood, err error) {
	switch gaussian, general := !isNil(p.Prior), !isNil(p.GeneralPrior); {
	case !gaussian && !general:
		return l, errors.New("pcn: Problem.Prior is nil; give a *distmv.Normal or a pcn.StandardNormal, or set GeneralPrior")
	case gaussian && general:
		return l, errors.New("pcn: the problem has both a Prior and a GeneralPrior; set one of them")
	case p.LogLikelihood == nil && p.LogLikelihoods == nil:
		return l, errors.New("pcn: the problem has no likelihood; set LogLikelihood or LogLikelihoods")
	}
	return likelihood{p.LogLikelihood, p.LogLikelihoods}, nil
}

// target is a checked Problem with a Gaussian prior, as pCN chains need.
type target struct {
	likelihood
	*gaussianPrior
}

func newTarget(p Problem) (*target, error) {
	l, err := p.likelihood()
	if err != nil {
		return nil, err
	}
	if isNil(p.Prior) {
		return nil, errors.New("pcn: pCN chains need a Gaussian Prior; use Temper for a GeneralPrior")
	}
	prior, err := newGaussianPrior(p.Prior)
	if err != nil {
		return nil, err
	}
	return &target{l, prior}, nil
}

// isNil also sees the nil pointer that a failed distmv.NewNormal returns.
func isNil[T any](value T) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// evaluate sets dst to the log-likelihoods of x's rows, which the user's code may
// overwrite. With an error it returns the row at fault, or −1 for a whole batch.
func (l likelihood) evaluate(ctx context.Context, dst []float64, x *mat.Dense) (row int, err error) {
	batched := l.batch != nil && (len(dst) > 1 || l.single == nil)
	if batched {
		for i := range dst {
			dst[i] = math.NaN() // exposes a value that is left unset
		}
		err = l.batch(dst, x)
		if err != nil {
			return -1, fmt.Errorf("the likelihood failed: %w", err)
		}
	}
	for i := range dst {
		if !batched {
			if err := ctx.Err(); err != nil {
				return i, err
			}
			dst[i], err = l.single(slices.Clip(x.RawRowView(i)))
			if err != nil {
				return i, fmt.Errorf("the likelihood failed: %w", err)
			}
		}
		if !(dst[i] < math.Inf(1)) {
			return i, fmt.Errorf("the log-likelihood is %v; return -Inf to rule a point out", dst[i])
		}
	}
	return 0, nil
}

// metropolis accepts with probability min(1, exp(logRatio)), and never for NaN.
func metropolis(r *rand.Rand, logRatio float64) bool { return -r.ExpFloat64() < logRatio }

// agree reports whether two log-likelihoods are equal but for a solver's rounding.
func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(a)) }

// count is a named setting that may not be negative.
type count struct {
	name  string
	value int
}

func checkCounts(counts ...count) error {
	for _, c := range counts {
		if c.value < 0 {
			return fmt.Errorf("pcn: %s is %d; use a positive number, or 0 for the default", c.name, c.value)
		}
	}
	return nil
}

// checkSize refuses a result of more than 2³⁵ numbers (256 GB), which would end the program.
func checkSize(what string, rows float64, cols int) error {
	if rows*float64(cols) > min(1<<35, math.MaxInt/8) {
		return fmt.Errorf("pcn: %.3g %s of %d dimensions would not fit in memory; ask for fewer", rows, what, cols)
	}
	return nil
}
