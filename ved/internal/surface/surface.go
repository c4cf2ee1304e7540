// Package surface tells runs that lack noise from an observation that has it. Such
// runs lie on a thin surface, since a few inputs decide all their values, and noise
// takes an observation off it.
package surface

import (
	"errors"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// MaxRuns and maxValues limit what a surface keeps, and so its size in a file.
const (
	MaxRuns   = 400
	maxValues = 96
)

// Surface is some values of some runs. The zero value stands for runs that are on none.
type Surface struct {
	places []int
	scales []float64
	runs   []float64 // a row for each, over the scales
}

// Places returns which of so many values a surface is made of.
func Places(values int) []int {
	places := make([]int, min(values, maxValues))
	for k := range places {
		places[k] = k * values / len(places)
	}
	return places
}

// New returns the surface of runs that hold the values at the given places, if they lie on one.
func New(places []int, runs [][]float64) (s Surface) {
	if len(runs) < 16 {
		return s
	}
	var columns [][]float64
	for k, place := range places {
		column := make([]float64, len(runs))
		for i, run := range runs {
			column[i] = run[k]
		}
		// A value with few levels, as a count has, is often the same in neighbouring runs that have noise.
		levels, _ := numeric.Tally(slices.Sorted(slices.Values(column)))
		width := levels[len(levels)-1] - levels[0]
		if floats.Scale(1/width, column); 2*len(levels) > len(runs) && numeric.AllFinite(column) {
			sd := stat.StdDev(column, nil)
			floats.Scale(1/sd, column)
			s.places, s.scales, columns = append(s.places, place), append(s.scales, width*sd), append(columns, column)
		}
	}
	if len(columns) < 2 {
		return Surface{}
	}
	for i := range runs {
		for _, column := range columns {
			s.runs = append(s.runs, column[i])
		}
	}
	const tries = 7
	thick := 0
	for i := 0; i < tries && thick <= 2; i++ {
		if !s.patchAt(numeric.Row(s.runs, i, len(columns))).thin() {
			thick++
		}
	}
	if thick > 2 {
		return Surface{}
	}
	return s
}

// Misses reports whether b lies far off the surface.
func (s Surface) Misses(b []float64) bool {
	if s.places == nil {
		return false
	}
	point := make([]float64, len(s.places))
	for k, place := range s.places {
		point[k] = b[place] / s.scales[k]
	}
	return numeric.AllFinite(point) && s.patchAt(point).misses(point)
}

// Transfer moves the surface of observations with so many values, if there is one.
func (s *Surface) Transfer(a archive.Archive, values int) {
	if a.Writing && s.places == nil || !a.Writing && !a.Has("surface.places") {
		return
	}
	a.Ints("surface.places", &s.places)
	width := len(s.places)
	if width < 2 || width > maxValues || slices.Min(s.places) < 0 || slices.Max(s.places) >= values {
		a.Fail(errors.New("the surface of the runs does not fit the observations"))
		return
	}
	a.Finite("surface.scales", &s.scales, width)
	if a.Finite("surface.runs", &s.runs, archive.AnyLength, width); len(s.runs) < 16*width {
		a.Fail(errors.New("the surface has too few runs"))
	}
}
