package ensemble

import (
	"cmp"
	"errors"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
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

// transferTested moves the count of the members that did not see the held-out pairs,
// and their width, if others did. It comes last, as that part shares the rest.
func (m *Model) transferTested(a archive.Archive) {
	const name = "held_out.tested"
	if m.tested == nil && !a.Has(name) {
		return
	}
	part := []float64{float64(len(m.Tested().members)), m.Tested().recalibration.LogWidth}
	a.Finite(name, &part, len(part))
	if a.Writing {
		return
	}
	if !(1 <= part[0] && part[0] <= float64(len(m.members))) {
		a.Fail(errors.New("the count of networks that held pairs out is damaged"))
		return
	}
	m.tested = New(m.members[:int(part[0])], m.record)
	m.tested.ordinary, m.tested.examples, m.tested.recalibration = m.ordinary, m.examples, m.recalibration
	m.tested.recalibration.LogWidth = part[1]
}
