package column

import (
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Column maps one QoI to s = (Map(x) − Centre)/Scale. A scale of zero marks one
// that is constant at its centre.
type Column struct {
	Spec
	Map
	Bound         numeric.Interval
	Centre, Scale float64

	cells Cellular // nil if it has none
	// reach is the range of s that draws keep to.
	reach numeric.Interval
	// ratioTo, if not nil, makes the map apply to x over the share that this tie derives.
	ratioTo *Tie
	tied    bool
}

func newColumn(p Profile) (Column, error) {
	c := Column{Spec: Detect(p), Bound: p.Bound, Centre: p.Extent.Lo, reach: numeric.Everything}
	if err := c.build(); err != nil || p.Extent.Width() == 0 {
		return c, err
	}
	mapped := p.values()
	for i, x := range mapped {
		mapped[i], _ = c.Forward(x)
	}
	if mean, sd := meanAndSD(mapped); sd > 0 {
		c.Centre, c.Scale = mean, sd
	}
	if c.Scale > 0 && !p.BoundsOnly && !p.FixedMaps {
		c.reach = c.findReach(p.Extent)
	}
	return c, nil
}

func (c *Column) build() (err error) {
	bound := c.Bound
	if c.ratioTo != nil {
		bound = numeric.Everything
	}
	c.Map, err = c.Build(bound)
	c.cells, _ = c.Map.(Cellular)
	return err
}

// Discrete reports whether some of the column's values have a probability of their own.
func (c *Column) Discrete() bool { return c.cells != nil }

// HasMass reports whether x has a probability of its own.
func (c *Column) HasMass(x float64) bool {
	if c.cells == nil {
		return false
	}
	y, _ := c.Forward(x)
	_, ok := c.cells.Cell(y)
	return ok
}

// takes reports whether the column can hold x.
func (c *Column) takes(x float64) bool {
	if !numeric.IsFinite(x) || !c.Bound.Holds(x) {
		return false
	}
	if c.Scale == 0 {
		return x == c.Centre
	}
	restricted, ok := c.Map.(Restricted)
	return !ok || restricted.Takes(x)
}

func (c *Column) standard(y float64) float64 { return (y - c.Centre) / c.Scale }

func (c *Column) standardInterval(y numeric.Interval) numeric.Interval {
	return numeric.Interval{Lo: c.standard(y.Lo), Hi: c.standard(y.Hi)}
}

// value returns the x of s.
func (c *Column) value(s float64) float64 {
	x := c.Inverse(c.Centre + c.Scale*s)
	if c.cells != nil || c.ratioTo != nil || c.Kind == oneSidedKind.Name {
		return x
	}
	return c.Bound.Inside(x)
}

// Support says where one s lies, for a decoder that can honour it.
type Support struct {
	// Limit is where s is cut off.
	Limit numeric.Interval
	// Classes counts the values of a categorical QoI, which stand Step apart from First.
	Classes     int
	First, Step float64

	column *Column // nil if it has no cells
}

// HasCells reports whether Cell can find any.
func (v Support) HasCells() bool { return v.column != nil }

// Cell returns the cell that holds s, if one does.
func (v Support) Cell(s float64) (cell numeric.Interval, ok bool) {
	if v.column == nil {
		return cell, false
	}
	c := v.column
	cell, ok = c.cells.Cell(c.Centre + c.Scale*s)
	return c.standardInterval(cell), ok
}

// Snap returns the s that stands for the whole of the cell that holds s.
func (v Support) Snap(s float64) float64 {
	y, _ := v.column.Forward(v.column.value(s))
	return v.column.standard(y)
}

// Support returns that of the column. If truncated is set, it is cut off at a
// two-sided bound that its map leaves closed.
func (c *Column) Support(truncated bool) Support {
	v := Support{Limit: numeric.Everything}
	switch {
	case c.cells != nil:
		v.column, v.Limit = c, c.standardInterval(c.cells.Limit())
		if classes, ok := c.Map.(categories); ok {
			v.Classes, v.First, v.Step = len(classes), c.standard(0), 1/c.Scale
		}
	case truncated && c.Bound.TwoSided() && c.ratioTo == nil && c.Kind != probitKind.Name && c.Kind != Periodic:
		lo, _ := c.Forward(c.Bound.Lo)
		hi, _ := c.Forward(c.Bound.Hi)
		v.Limit = c.standardInterval(numeric.Interval{Lo: lo, Hi: hi})
	}
	return v
}
