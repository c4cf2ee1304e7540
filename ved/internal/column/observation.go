package column

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Observation standardises b to u = (b − Centre)/Scale, channel by channel, after
// compressing those that span orders of magnitude. A scale of zero marks a
// channel that is constant at its centre.
type Observation struct {
	Centre, Scale []float64
	compressed    []compression
}

type compression struct {
	channel int
	asinh
}

// maxStandard keeps products of standardised values finite.
const maxStandard = 1e15

// NewObservation returns the scales that suit the profiles of the channels.
func NewObservation(profiles []Profile, image bool) *Observation {
	o := new(Observation)
	for _, p := range profiles {
		// The quartiles give a normal's standard deviation, and ignore heavy tails.
		spread := numeric.SpreadOf(p.Sorted)
		scale := max(spread.Interquartile/1.349, spread.Reach/1000, p.Extent.Width()/1e6)
		if spread.Interquartile == 0 || image {
			scale = max(spread.Reach/2.326, p.Extent.Width()/100)
		}
		o.Centre, o.Scale = append(o.Centre, spread.Median), append(o.Scale, scale)
	}
	return o
}

// maxCompressed is the most channels that are tested for compression.
const maxCompressed = 1 << 14

// NewCompressed is NewObservation with wide channels compressed, or nil if there
// are none. It also returns the largest gain in normality.
func NewCompressed(profiles []Profile, image bool) (o *Observation, widest float64) {
	if len(profiles) > maxCompressed {
		return nil, 0
	}
	var compressed []compression
	profiles = slices.Clone(profiles)
	for c := range profiles {
		p := &profiles[c]
		m, gain := bestAsinh(p.Sorted)
		if !(gain > recipe.WideGain) {
			continue
		}
		compressed, widest = append(compressed, compression{c, m}), max(widest, gain)
		p.Extent, p.Sorted = m.interval(p.Extent), slices.Clone(p.Sorted)
		for i, v := range p.Sorted {
			p.Sorted[i] = m.value(v)
		}
	}
	if compressed == nil {
		return nil, 0
	}
	o = NewObservation(profiles, image)
	o.compressed = compressed
	return o, widest
}

// Compresses reports whether any channel is compressed.
func (o *Observation) Compresses() bool { return len(o.compressed) > 0 }

// Compress applies the maps of the wide channels in place.
func (o *Observation) Compress(b []float64) {
	length := len(b) / len(o.Scale)
	for _, m := range o.compressed {
		m.apply(numeric.Row(b, m.channel, length))
	}
}

// Standardise turns b into u in place.
func (o *Observation) Standardise(b []float64) {
	o.Compress(b)
	length := len(b) / len(o.Scale)
	if length == 1 { // a call for each column would cost more than its work
		o.standardiseColumns(b)
		return
	}
	for c, scale := range o.Scale {
		if values := numeric.Row(b, c, length); scale > 0 {
			kernel.Limit(values, values, o.Centre[c], 1/scale, maxStandard)
		} else {
			clear(values)
		}
	}
}

func (o *Observation) standardiseColumns(b []float64) {
	centres, scales := o.Centre[:len(b)], o.Scale[:len(b)]
	for c, scale := range scales {
		u := (b[c] - centres[c]) * (1 / scale)
		switch {
		case !(scale > 0):
			u = 0
		case math.Abs(u) > maxStandard:
			u = math.Copysign(maxStandard, u)
		}
		b[c] = u
	}
}

// BreaksConstant reports whether b departs from a value that all training pairs
// shared, by more than rounding to float32 would.
func (o *Observation) BreaksConstant(b []float64) bool {
	length := len(b) / len(o.Scale)
	for c, centre := range o.Centre {
		if o.Scale[c] != 0 {
			continue
		}
		for _, v := range numeric.Row(b, c, length) {
			if math.Abs(v-centre) > 1e-6*math.Abs(centre) {
				return true
			}
		}
	}
	return false
}
