// Package view decides what of an observation b a forward density describes, and
// on what scale: the columns that depend on x, plain or on a logarithmic scale,
// or the leading principal components of a long b.
package view

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// View maps b to a shorter or equally long vector u.
type View struct {
	Name string `json:"name"`
	// Columns describes those of b that are used.
	Columns []column.Measured `json:"columns"`
	// Axes, if not nil, projects the mapped columns.
	Axes *Axes `json:"axes,omitempty"`
	// Centre and Scale standardise what results.
	Centre []float64 `json:"centre"`
	Scale  []float64 `json:"scale"`
}

// Dim returns the length of u.
func (v *View) Dim() int { return len(v.Centre) }

// Cells returns the range of u that each discrete value stands for, or nil if u
// has none.
func (v *View) Cells() (cells []Cells) {
	if v.Axes != nil || !slices.ContainsFunc(v.Columns, column.Measured.Discrete) {
		return nil
	}
	for j, c := range v.Columns {
		cell := Cells{Binary: c.Binary(), Floor: float32(math.Inf(-1)), Ceiling: float32(math.Inf(1))}
		if c.Floored {
			_, hi := c.Cell(c.Lo)
			cell.Floor = v.standardise(hi, j)
		}
		if c.Capped {
			lo, _ := c.Cell(c.Hi)
			cell.Ceiling = v.standardise(lo, j)
		}
		cells = append(cells, cell)
	}
	return cells
}

// Cells describes a column of u. All that lies below Floor is one value of b, and
// so is all above Ceiling. A Binary column has no other.
type Cells struct {
	Binary         bool
	Floor, Ceiling float32
}

// Rows holds observations as a view sees them.
type Rows struct {
	N int
	// U holds each value, and Lo and Hi the ends of its cell, which are equal
	// for a continuous one.
	U, Lo, Hi []float32
	// LogSlope is ln p(b) − ln p(u) for each row, if the view has no axes.
	LogSlope []float64

	mapped, projected []float64
}

// maxStandard keeps squares of standardised values finite.
const maxStandard = 1e9

func (v *View) standardise(y float64, j int) float32 {
	return numeric.Clamp(float32((y-v.Centre[j])/v.Scale[j]), maxStandard)
}

// Apply sets dst from n rows of b. A discrete value is spread over its cell by
// r, or stands in the middle if r is nil.
func (v *View) Apply(dst *Rows, b []float64, n int, r *rand.Rand) {
	k := v.Dim()
	dst.N, dst.LogSlope = n, kernel.Grow(dst.LogSlope, n)
	dst.U, dst.Lo, dst.Hi = kernel.Grow(dst.U, n*k), kernel.Grow(dst.Lo, n*k), kernel.Grow(dst.Hi, n*k)
	if v.Axes != nil {
		clear(dst.LogSlope)
		for at, y := range v.project(dst, b, n) {
			dst.U[at] = v.standardise(y, at%k)
		}
		copy(dst.Lo, dst.U)
		copy(dst.Hi, dst.U)
		return
	}
	for i := range n {
		dst.LogSlope[i] = v.applyRow(dst, i*k, numeric.Row(b, i, len(b)/n), r)
	}
}

func (v *View) applyRow(dst *Rows, first int, b []float64, r *rand.Rand) (logSlope float64) {
	product := 1.0 // of slopes, which spares most logarithms
	for j := range v.Columns {
		c, at := &v.Columns[j], first+j
		lo, hi := c.Cell(b[c.Index])
		dst.Lo[at], dst.Hi[at] = v.standardise(lo, j), v.standardise(hi, j)
		place, slope := float32(0.5), (hi-lo)/v.Scale[j]
		if lo == hi {
			slope = 1 / (c.Stretch(b[c.Index]) * v.Scale[j])
		} else if r != nil {
			place = r.Float32()
		}
		dst.U[at] = dst.Lo[at] + place*(dst.Hi[at]-dst.Lo[at])
		if next := product * slope; 1e-100 < next && next < 1e100 {
			product = next
		} else {
			logSlope += math.Log(slope)
		}
	}
	return logSlope + math.Log(product)
}

// project returns the principal components of n rows of b, not yet standardised.
func (v *View) project(dst *Rows, b []float64, n int) []float64 {
	width := len(v.Columns)
	dst.mapped, dst.projected = kernel.Grow(dst.mapped, n*width), kernel.Grow(dst.projected, n*v.Axes.dim())
	for i := range n {
		row, mapped := numeric.Row(b, i, len(b)/n), numeric.Row(dst.mapped, i, width)
		for j := range v.Columns {
			mapped[j] = v.Columns[j].Value(row[v.Columns[j].Index])
		}
	}
	v.Axes.project(dst.projected, dst.mapped, n)
	return dst.projected
}

// Invert sets the columns of b that the view uses, from a draw of u.
func (v *View) Invert(b []float64, u []float32, r *rand.Rand) {
	y := make([]float64, len(u))
	for j := range y {
		y[j] = v.Centre[j] + v.Scale[j]*float64(u[j])
	}
	if v.Axes != nil {
		y = v.Axes.restore(y, r)
	}
	for j, c := range v.Columns {
		b[c.Index] = c.Inverse(y[j])
	}
}

// Check refuses a stored view that does not fit observations of the given length.
func (v *View) Check(length int) error {
	dim := len(v.Columns)
	fits := dim > 0
	for _, c := range v.Columns {
		fits = fits && 0 <= c.Index && c.Index < length && min(c.Knee, c.Step, c.Pad) >= 0
	}
	if v.Axes != nil {
		fits = fits && v.Axes.fits(dim)
		dim = v.Axes.dim()
	}
	if !fits || len(v.Centre) != dim || len(v.Scale) != dim || !(slices.Min(v.Scale) > 0) {
		return errors.New("its view of b is damaged")
	}
	return nil
}
