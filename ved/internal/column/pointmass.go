package column

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// pointMassKind is a continuous column in which a few values, its atoms, have a
// probability of their own. The map cuts the axis at each atom and inserts an
// interval, its cell: the probability of y in that interval is that of the atom.
// The cell of an atom at the column's end is open, which makes y a latent value
// that is censored there.
//
// Its parameters are the knee of an asinh, the width of a cell, the column's
// sign, 1 or 0 for whether the first and the last atom are its ends, and the atoms.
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
			m.span.Lo = m.atoms[0]
		}
		if params[4] != 0 {
			m.span.Hi = m.atoms[len(m.atoms)-1]
		}
		return m
	},
	Describe: func(_ numeric.Interval, params []float64) string {
		return fmt.Sprintf("is often exactly %v, and otherwise continuous", params[5:])
	},
}

const maxAtoms = 6

func detectPointMass(p Profile) (params []float64, ok bool) {
	atoms := findAtoms(p.Sorted)
	rest := slices.DeleteFunc(slices.Clone(p.Sorted), func(x float64) bool { return slices.Contains(atoms, x) })
	if len(atoms) == 0 || len(atoms) > maxAtoms || len(rest) < 2 {
		return nil, false
	}
	scale := asinh{0, kneeIfWide(rest)}
	for i, x := range rest {
		rest[i] = scale.value(x)
	}
	_, sd := meanAndSD(rest)
	// A cell of this width is about as densely filled as the line beside it.
	odds := float64(len(p.Sorted)-len(rest)) / float64(len(rest)*len(atoms))
	params = []float64{scale.knee, sd * max(0.1, min(2.5*odds, 2.5)), p.sign(), 0, 0}
	if atoms[0] == p.Extent.Lo {
		params[3] = 1
	}
	if atoms[len(atoms)-1] == p.Extent.Hi {
		params[4] = 1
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
}

func (m pointMasses) Forward(x float64) (y, logSlope float64) {
	before, isAtom := slices.BinarySearch(m.atoms, x)
	y, logSlope = m.scale.Forward(x)
	if isAtom {
		return y + m.width*(float64(before)+0.5), 0
	}
	return y + m.width*float64(before), logSlope
}

func (m pointMasses) cell(k int) numeric.Interval {
	atom := m.atoms[k]
	start := m.scale.value(atom) + m.width*float64(k)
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

func (m pointMasses) Takes(x float64) bool { return m.span.Holds(x) }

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
