// Package noise is the known Gaussian noise of a measurement, with the covariance
//
//	f²·(Cov + diag(SD² + (Share·b)²))
//
// at the value b that has no noise. The factor f is 1, or else is unknown and log-normal.
package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// LogFactorSD is the prior's standard deviation of ln f, whose mean is zero. It
// puts 95% of the factors between a ninth and nine.
const LogFactorSD = 1.1

// Model is a noise that [New] has checked. It is safe for concurrent use.
type Model struct {
	sd, share []float64 // one for each value
	// cov is Cov and root its lower Cholesky factor, or both are nil.
	cov, root  []float64
	upToFactor bool
}

// Len returns the number of values in b.
func (m *Model) Len() int { return len(m.sd) }

// UpToFactor reports whether the factor is unknown.
func (m *Model) UpToFactor() bool { return m.upToFactor }

// Correlated reports whether the covariance has a full matrix.
func (m *Model) Correlated() bool { return m.cov != nil }

// Varies reports whether the covariance depends on b.
func (m *Model) Varies() bool { return slices.Max(m.share) > 0 }

// Spec returns a copy of what the model was made from.
func (m *Model) Spec() Spec {
	s := Spec{SD: slices.Clone(m.sd), UpToFactor: m.upToFactor}
	if m.Varies() {
		s.Share = slices.Clone(m.share)
	}
	if m.Correlated() {
		s.Cov = mat.NewSymDense(m.Len(), slices.Clone(m.cov))
	}
	return s
}

// Add adds noise to b, with a factor from its prior if that is unknown. A gap stays NaN.
func (m *Model) Add(b []float64, src rand.Source) {
	factor := 1.0
	if m.upToFactor {
		factor = math.Exp(LogFactorSD * rand.New(src).NormFloat64())
	}
	m.AddScaled(b, factor, src)
}

// AddScaled is Add for a given factor.
func (m *Model) AddScaled(b []float64, factor float64, src rand.Source) {
	normal, own := make([]float32, len(b)), rng.NewSource(src.Uint64())
	kernel.Normal(normal, own)
	for j, sd := range m.sd {
		if m.share[j] > 0 {
			sd = math.Hypot(sd, m.share[j]*b[j])
		}
		b[j] += factor * sd * float64(normal[j])
	}
	if !m.Correlated() {
		return
	}
	kernel.Normal(normal, own)
	wide := make([]float64, len(b))
	numeric.Convert(wide, normal)
	for j := range b {
		b[j] += factor * floats.Dot(numeric.Row(m.root, j, len(b))[:j+1], wide[:j+1])
	}
}

// MeanSquareFactor returns the prior's mean of f².
func (m *Model) MeanSquareFactor() float64 {
	if m.upToFactor {
		return math.Exp(2 * LogFactorSD * LogFactorSD)
	}
	return 1
}

// SD returns the standard deviation of value j where it is b, for f = 1.
func (m *Model) SD(j int, b float64) float64 {
	sd := math.Hypot(m.sd[j], m.share[j]*b)
	if m.Correlated() {
		return math.Hypot(sd, math.Sqrt(m.cov[j*m.Len()+j]))
	}
	return sd
}

// Between returns the covariance of two different values, for f = 1.
func (m *Model) Between(i, j int) float64 {
	if !m.Correlated() {
		return 0
	}
	return m.cov[i*m.Len()+j]
}

// Transfer moves the noise of so many values, which is nil if there is none.
func Transfer(a archive.Archive, m **Model, length int) {
	a = a.Under("noise.")
	if a.Writing && *m == nil || !a.Writing && !a.Has("sd") {
		return
	}
	var stored Model
	if a.Writing {
		stored = **m
	}
	unknown := []float64{0}
	if stored.upToFactor {
		unknown[0] = 1
	}
	a.Finite("sd", &stored.sd, length)
	a.Finite("share", &stored.share, length)
	a.Finite("up_to_factor", &unknown, 1)
	if stored.Correlated() || a.Has("cov") {
		a.Finite("cov", &stored.cov, length, length)
	}
	if a.Writing || a.Err() != nil {
		return
	}
	stored.upToFactor = unknown[0] != 0
	var err error
	*m, err = New(stored.Spec(), length, nil)
	a.Fail(err)
}
