package ensemble

import (
	"cmp"
	"slices"

	"github.com/go-uq/gouq/ved/internal/network"
)

// WithMore returns the mixture with more networks, which have learned from the
// held-out pairs too. Their spread stands in for a correction of the width.
func (m *Model) WithMore(members []*network.Network) *Model {
	more := New(slices.Concat(m.members, members), m.record)
	more.ordinary, more.examples, more.recalibration, more.tested = m.ordinary, m.examples, m.recalibration, m
	more.recalibration.LogWidth = 0
	return more
}

// Tested returns the part of the model that its held-out pairs are a test of.
func (m *Model) Tested() *Model { return cmp.Or(m.tested, m) }
