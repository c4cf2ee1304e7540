package column

import (
	"errors"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Transfer moves the maps. Truncated must be set.
func (q *QoI) Transfer(a archive.Archive, l pairs.Layout) {
	var bounds, centres, scales, reaches []float64
	var specs []Spec
	for _, c := range q.Columns {
		bounds, specs = append(bounds, c.Bound.Lo, c.Bound.Hi), append(specs, c.Spec)
		centres, scales = append(centres, c.Centre), append(scales, c.Scale)
		reaches = append(reaches, c.reach.Lo, c.reach.Hi)
	}
	a.Floats("x.bounds", &bounds, l.X, 2)
	a.Finite("x.centre", &centres, l.X)
	a.Finite("x.scale", &scales, l.X)
	if a.Writing && a.Version >= 3 || a.Has("x.reach") {
		a.Floats("x.reach", &reaches, l.X, 2)
	}
	if a.Err() != nil {
		return
	}
	columns := make([]Column, l.X)
	for j := range columns {
		columns[j] = Column{Bound: numeric.Interval{Lo: bounds[2*j], Hi: bounds[2*j+1]}, Centre: centres[j], Scale: scales[j], reach: numeric.Everything}
		if reaches != nil {
			columns[j].reach = numeric.Interval{Lo: reaches[2*j], Hi: reaches[2*j+1]}
		}
	}
	if a.Version == 1 {
		specs = q.transferMargins(a, columns)
	} else {
		archive.JSON(a, "x.kinds", &specs)
		archive.JSON(a, "x.ties", &q.Ties)
	}
	if a.Version >= 3 {
		archive.JSON(a, "x.inequalities", &q.Inequalities)
		archive.JSON(a, "x.failure", &q.Failure)
	}
	if !a.Writing && a.Err() == nil {
		a.Fail(q.adopt(columns, specs, l))
	}
	linear.TransferComponents(a, &q.Components, len(q.Free))
	if q.Components != nil && q.Supports() != nil {
		a.Fail(errors.New("a QoI that is learned through principal components is not continuous"))
	}
}

// transferMargins serves format 1, in which a column's bounds decide its kind.
func (q *QoI) transferMargins(a archive.Archive, columns []Column) (specs []Spec) {
	margins := make([]float64, len(columns))
	for j, c := range q.Columns {
		if len(c.Params) > 0 {
			margins[j] = c.Params[0]
		}
	}
	a.Finite("x.margin", &margins, len(columns))
	for j, c := range columns {
		spec := Detect(Profile{Bound: c.Bound, Rules: Rules{Truncated: q.Truncated, BoundsOnly: true}})
		if len(spec.Params) > 0 {
			spec.Params[0] = margins[j]
		}
		specs = append(specs, spec)
	}
	return specs
}

// adopt checks and builds the columns of a file.
func (q *QoI) adopt(columns []Column, specs []Spec, l pairs.Layout) error {
	outside := func(terms []Term, n int) bool {
		return slices.ContainsFunc(terms, func(t Term) bool { return t.Column < 0 || t.Column >= n })
	}
	broken := func(t Tie) bool { return outside(t.X, l.X) || outside(t.B, l.B) || t.Column < 0 || t.Column >= l.X }
	unfit := func(v Inequality) bool { return len(v.X) < 2 || outside(v.X, l.X) }
	if len(specs) != l.X || slices.ContainsFunc(q.Ties, broken) || slices.ContainsFunc(q.Inequalities, unfit) || !q.Failure.Fits(l.X) {
		return errors.New("the kinds, ties or constraints of x do not fit its columns")
	}
	for j := range columns {
		columns[j].Spec = specs[j]
	}
	q.Columns = columns
	q.link()
	for j := range q.Columns {
		c := &q.Columns[j]
		if !c.Bound.Valid() || !c.reach.Valid() || math.Signbit(c.Scale) {
			return errors.New("a bound, a reach or a scale of x is out of range")
		}
		if err := c.build(); err != nil {
			return err
		}
	}
	return nil
}

// Transfer moves the maps of so many channels.
func (o *Observation) Transfer(a archive.Archive, channels int) {
	a.Finite("b.centre", &o.Centre, channels)
	a.Finite("b.scale", &o.Scale, channels)
	if a.Version == 1 {
		return
	}
	var maps []float64
	for _, m := range o.compressed {
		maps = append(maps, float64(m.channel), m.centre, m.knee)
	}
	a.Finite("b.asinh", &maps, archive.AnyLength, 3)
	if a.Writing {
		return
	}
	o.compressed = nil
	for m := range slices.Chunk(maps, 3) {
		if !(0 <= m[0] && m[0] < float64(channels)) {
			a.Fail(errors.New("a map of b has no column"))
			return
		}
		o.compressed = append(o.compressed, compression{int(m[0]), asinh{m[1], m[2]}})
	}
}
