package dataset

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// Limit is a detection limit of one column, which a table writes as <0.01 or >5.
// Values beyond it are not told apart: each stands at the limit.
type Limit struct {
	// Column counts from 0.
	Column int     `json:"column"`
	Value  float64 `json:"value"`
	// Above says that the values above it are censored, not those below.
	Above bool `json:"above"`
}

// Limits are those of an observation. Where a column has several on one side, the tightest holds.
type Limits []Limit

// Censor moves each value of b that is beyond a limit to that limit. NaN stays NaN.
// Noise that is added to a simulated b must come first.
func (l Limits) Censor(b []float64) {
	for _, limit := range l {
		if v := b[limit.Column]; limit.Above && v > limit.Value || !limit.Above && v < limit.Value {
			b[limit.Column] = limit.Value
		}
	}
}

// covers reports whether l censors all that the limit does.
func (l Limits) covers(limit Limit) bool {
	return slices.ContainsFunc(l, func(own Limit) bool {
		return own.Column == limit.Column && own.Above == limit.Above && (own.Value == limit.Value || own.Value < limit.Value == own.Above)
	})
}

func limitsOf(v array.View) (limits Limits) {
	if v.Array.Limits == nil {
		return nil
	}
	for k, j := range v.Shown() {
		limit, ok := v.Array.Limits[j]
		if ok && !math.IsInf(limit.Lo, 0) {
			limits = append(limits, Limit{k, limit.Lo, false})
		}
		if ok && !math.IsInf(limit.Hi, 0) {
			limits = append(limits, Limit{k, limit.Hi, true})
		}
	}
	return limits
}

// Limits returns the limits at which b is censored. A model that is trained on the
// set must have its observations censored at them too, as [ReadObservationsFor] does.
func (s *Set) Limits() Limits { return slices.Clone(s.limits) }

// censored returns the same pairs with b censored at the given limits too.
// Closing either set closes both.
func (s *Set) censored(limits Limits) *Set {
	censored := *s
	censored.limits = slices.Clone(s.limits)
	for _, limit := range limits {
		if !censored.limits.covers(limit) {
			censored.limits = append(censored.limits, limit)
		}
	}
	censored.read = func(b, x []float64, i int) error {
		err := s.read(b, x, i)
		censored.limits.Censor(b)
		return err
	}
	return &censored
}
