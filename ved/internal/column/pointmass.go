package column

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// pointMassKind is a continuous column in which a few values, its atoms, have a
// probability of their own. The map cuts the axis at each atom and inserts an
// interval, its cell: the probability of y in that interval is that of the atom.
// The cell of an atom at the column's end is open, which makes y a latent value
// that is censored there.
//
// Its parameters are the knee of an asinh, the width of a cell, the column's
// sign, a number for each end, and the atoms. That number is 0 if the end is no
// atom, and otherwise 1 plus the length of the empty stretch that its cell takes in.
var pointMassKind = &Kind{
	Name:     "point-mass",
	Discrete: true,
	Detect:   detectPointMass,
	New: func(bound numeric.Interval, params []float64) Map {
		if len(params) < 6 || params[0] < 0 || !(params[1] > 0) || !slices.IsSorted(params[5:]) {
			return nil
		}
		m := pointMasses{scale: asinh{0, params[0]}, width: params[1], span: withSign(bound, params[2]), atoms: params[5:]}
		if params[3] != 0 {
			m.span.Lo, m.empty[0] = m.atoms[0], params[3]-1
		}
		if params[4] != 0 {
			m.span.Hi, m.empty[1] = m.atoms[len(m.atoms)-1], params[4]-1
		}
		return m
	},
	Describe: func(_ numeric.Interval, params []float64) string {
		return fmt.Sprintf("is often exactly %v, and otherwise continuous", params[5:])
	},
}

func detectPointMass(p Profile) (params []float64, ok bool) {
	atoms := findAtoms(p.Sorted)
	rest := slices.DeleteFunc(slices.Clone(p.Sorted), func(x float64) bool { return slices.Contains(atoms, x) })
	if len(atoms) == 0 || len(atoms) > recipe.MostAtoms || len(rest) < 2 {
		return nil, false
	}
	scale := asinh{0, kneeIfWide(rest)}
	for i, x := range rest {
		rest[i] = scale.value(x)
	}
	// No draw belongs far out between the other values and a distant atom.
	reach := rest[len(rest)-1] - rest[0]
	empty := func(atom, next float64) float64 {
		if gap := math.Abs(scale.value(atom) - scale.value(next)); gap > 2*reach && len(rest) >= 20 && !p.FixedMaps {
			return gap - reach/4
		}
		return 0
	}
	values, _ := numeric.Tally(p.Sorted)
	_, sd := meanAndSD(rest)
	// A cell of this width is about as densely filled as the line beside it.
	odds := float64(len(p.Sorted)-len(rest)) / float64(len(rest)*len(atoms))
	params = []float64{scale.knee, sd * max(0.1, min(2.5*odds, 2.5)), p.sign(), 0, 0}
	if atoms[0] == p.Extent.Lo {
		params[3] = 1 + empty(values[0], values[1])
	}
	if atoms[len(atoms)-1] == p.Extent.Hi {
		params[4] = 1 + empty(values[len(values)-1], values[len(values)-2])
	}
	return append(params, atoms...), sd > 0
}

// findAtoms returns the values that occur far more often than those on either
// side, which repeat too if the column is rounded or its runs are.
func findAtoms(sorted []float64) (atoms []float64) {
	const neighbours = 9
	values, counts := numeric.Tally(sorted)
	for i, count := range counts {
		if count < max(4, len(sorted)/500) {
			continue
		}
		below, above := counts[max(0, i-neighbours):i], counts[i+1:min(len(counts), i+1+neighbours)]
		usual := max(numeric.Median(below), numeric.Median(above))
		atEnd := usual == 1 && (len(below) == 0 || len(above) == 0)
		if atEnd && (values[i] == 0 || count >= 8) || count >= 4*usual+8 && count >= len(sorted)/100 {
			atoms = append(atoms, values[i])
		}
	}
	return atoms
}

type pointMasses struct {
	scale asinh
	width float64
	span  numeric.Interval
	atoms []float64
	// empty is how far the cells of the lowest and the highest value reach inwards.
	empty [2]float64
}

func (m pointMasses) Forward(x float64) (y, logSlope float64) {
	before, isAtom := slices.BinarySearch(m.atoms, x)
	y, logSlope = m.scale.Forward(x)
	if isAtom {
		return y + m.inwards(x) + m.width*(float64(before)+0.5), 0
	}
	return y + m.width*float64(before), logSlope
}

// inwards returns how far an atom's cell is moved.
func (m pointMasses) inwards(atom float64) float64 {
	switch atom {
	case m.span.Lo:
		return m.empty[0]
	case m.span.Hi:
		return -m.empty[1]
	}
	return 0
}

func (m pointMasses) cell(k int) numeric.Interval {
	atom := m.atoms[k]
	start := m.scale.value(atom) + m.inwards(atom) + m.width*float64(k)
	return openEnds(numeric.Interval{Lo: start, Hi: start + m.width}, atom == m.span.Lo, atom == m.span.Hi)
}

// locate returns how many cells lie wholly below y, and whether the next holds it.
func (m pointMasses) locate(y float64) (before int, inside bool) {
	for k := range m.atoms {
		if cell := m.cell(k); y <= cell.Hi {
			return k, y >= cell.Lo
		}
	}
	return len(m.atoms), false
}

func (m pointMasses) Inverse(y float64) float64 {
	before, inside := m.locate(y)
	if inside {
		return m.atoms[before]
	}
	return m.span.Inside(m.scale.Inverse(y - m.width*float64(before)))
}

func (m pointMasses) Takes(x float64) bool {
	if m.empty == [2]float64{} || slices.Contains(m.atoms, x) {
		return m.span.Holds(x)
	}
	y, _ := m.Forward(x)
	_, inCell := m.locate(y)
	return m.span.Holds(x) && !inCell
}

func (m pointMasses) extent() numeric.Interval { return m.span }

func (m pointMasses) Cell(y float64) (numeric.Interval, bool) {
	before, inside := m.locate(y)
	if !inside {
		return numeric.Interval{}, false
	}
	return m.cell(before), true
}

func (m pointMasses) Limit() numeric.Interval {
	limit := m.scale.interval(m.span)
	limit.Hi += m.width * float64(len(m.atoms))
	return openEnds(limit, math.IsInf(m.cell(0).Lo, -1), math.IsInf(m.cell(len(m.atoms)-1).Hi, 1))
}
