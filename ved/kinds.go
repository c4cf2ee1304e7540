package ved

import (
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
)

// Kind says what numbers a QoI holds. [Fit] finds it out, unless Settings.Kinds
// gives it. The zero value leaves the choice to Fit.
//
// Besides the constants, [Model.Kinds] reports "probit" for two bounds, "softplus"
// or "one-sided" for one sign, "asinh" for both signs over orders of magnitude,
// "point-mass" for a value such as zero that has a probability of its own,
// "constant", "share" for a part of a fixed sum, and "tied" for what follows from b
// or other QoI.
type Kind string

const (
	// Plain is a continuous QoI that is learned as it is, and may take either
	// sign. It keeps no tie or inequality.
	Plain Kind = "plain"
	// Continuous leaves the scale to Fit, but allows no discrete value and no tie.
	Continuous Kind = column.Continuous
	// Logarithmic is a continuous QoI of one sign that is learned on the log scale.
	Logarithmic Kind = "log"
	// Count takes whole numbers.
	Count Kind = "count"
	// Categorical takes only the values that the pairs hold, at most 256.
	Categorical Kind = "categorical"
	// Periodic is an angle or a time of day. Its two Bounds are one period. Without
	// them its values must span most of 0 to 2π, 24 or 360, or of ±π or ±180. Its
	// mean lies in that range, and its sd and intervals are taken about the mean
	// round the circle, so that an interval may read −4 to 6, or 354 to 364.
	Periodic Kind = column.Periodic
)

// Kinds returns the kind of each QoI.
func (m *Model) Kinds() []Kind {
	qoi := m.inner().Pipeline().QoI
	kinds := make([]Kind, len(qoi.Columns))
	for j := range kinds {
		kinds[j] = Kind(qoi.KindOf(j))
	}
	return kinds
}

// Notes says what [Fit] found out about the pairs and their columns, and which
// bounds they suggest, a sentence each.
func (m *Model) Notes() []string { return slices.Clone(m.inner().Record().Notes) }

// LeftOut returns the indices, in order, of the pairs that were not used: for
// DropNaN, as failed runs or as gross errors.
func (m *Model) LeftOut() []int { return slices.Clone(m.inner().Record().LeftOut) }

// Probabilities returns the values of QoI j that have a probability of their own,
// in order, and those probabilities. They sum to one for a discrete QoI, and a
// continuous one has none. Like Mean, they come from fixed draws.
func (p *Posterior) Probabilities(j int) (values, probabilities []float64) {
	c := &p.inner().QoI().Columns[j]
	if !c.Discrete() {
		return nil, nil
	}
	return p.inner().FixedDraws().Probabilities(j, c.HasMass)
}
