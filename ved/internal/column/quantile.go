package column

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mathext"
)

// quantileFunction is the quantile function of one s, as a function of its normal score z.
type quantileFunction struct {
	// limit is where the model cuts s off. The knots then hold t, its probit.
	limit numeric.Interval
	// probit says that s is itself the probit of a QoI with two bounds.
	probit bool
	// cells finds the range of s that a discrete value stands for.
	cells Support
	// The function joins the knots (z, t) by lines, and extends the first and the
	// last. A level piece is a discrete value.
	z, t []float64
}

// maxScore is the furthest that a normal score is taken to lie from zero.
const maxScore = 8

func normalScore(p float64) float64 {
	return max(-maxScore, min(maxScore, mathext.NormalQuantile(max(0, min(1, p)))))
}

func logNormalPDF(z float64) float64 { return -z*z/2 - numeric.HalfLog2Pi }

// open returns t and ln dt/ds.
func (m *quantileFunction) open(s float64) (t, logSlope float64) {
	if !m.limit.TwoSided() {
		return s, 0
	}
	t = normalScore((s - m.limit.Lo) / m.limit.Width())
	return t, -logNormalPDF(t) - math.Log(m.limit.Width())
}

// piece returns the piece of the knots that holds v, counted from 0.
func piece(knots []float64, v float64) int {
	if len(knots) == 2 {
		return 0
	}
	return sort.SearchFloat64s(knots[1:len(knots)-1], v)
}

// value returns s and, if it is wanted, ds/dz. It is given Φ.
func (m *quantileFunction) value(z float64, wantSlope bool, cdf func(float64) float64) (s, slope float64) {
	k := piece(m.z, z)
	slope = (m.t[k+1] - m.t[k]) / (m.z[k+1] - m.z[k])
	t := m.t[k] + slope*(z-m.z[k])
	if _, discrete := m.cells.Cell(t); discrete {
		return m.cells.Snap(t), 0
	}
	if !m.limit.TwoSided() {
		return t, slope
	}
	if wantSlope {
		slope *= m.limit.Width() * numeric.NormalPDF(t)
	}
	return m.limit.Lo + m.limit.Width()*cdf(t), slope
}

// score returns z and ln dz/ds, for an s that is no discrete value.
func (m *quantileFunction) score(s float64) (z, logSlope float64) {
	t, logSlope := m.open(s)
	k := piece(m.t, t)
	if m.t[k] == m.t[k+1] { // beyond the first or the last value
		return math.Copysign(maxScore, t-m.t[k]), logSlope
	}
	slope := (m.z[k+1] - m.z[k]) / (m.t[k+1] - m.t[k])
	return m.z[k] + slope*(t-m.t[k]), logSlope + math.Log(slope)
}

// place is score for any s. For a discrete value it gives a z in its range, and
// the logarithm of its mass over the normal density there.
func (m *quantileFunction) place(s float64, r *rand.Rand) (z, logSlope float64) {
	cell, discrete := m.cells.Cell(s)
	if !discrete {
		return m.score(s)
	}
	lo, _ := m.score(cell.Lo)
	hi, _ := m.score(cell.Hi)
	below, share := numeric.NormalCDF(lo), 0.5
	mass := numeric.NormalCDF(hi) - below
	if r != nil {
		share = r.Float64()
	}
	z = normalScore(below + share*mass)
	return z, math.Log(mass) - logNormalPDF(z)
}

// input returns what a network is shown of s, and its slope. That undoes a
// probit, in whose tails x hardly changes.
func (m *quantileFunction) input(s float64, wantSlope bool) (input, slope float64) {
	if !m.probit {
		return s, 1
	}
	const unitSpread = 3.4641016151377544 // √12
	if wantSlope {
		slope = unitSpread * numeric.NormalPDF(s)
	}
	return unitSpread * (numeric.QuickNormalCDF(s) - 0.5), slope
}

func (m *quantileFunction) transfer(a archive.Archive) {
	a.Finite("z", &m.z, archive.AnyLength)
	a.Finite("t", &m.t, len(m.z))
	if a.Err() == nil && (len(m.z) < 2 || !slices.IsSorted(m.z) || !slices.IsSorted(m.t)) {
		a.Fail(errors.New("a quantile function of its prior does not rise"))
	}
}
