package pairs

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Notes says which pairs were left out or kept together, a sentence each.
func (s *Set) Notes() (notes []string) {
	const named = 20
	var codes []float64
	for _, code := range s.Codes() {
		if !slices.Contains(codes, code.Value) {
			codes = append(codes, code.Value)
		}
	}
	if len(s.failed) > 0 {
		notes = append(notes, fmt.Sprintf("%d pairs hold %s, which looks like the mark of a failed run, and are left out: %s (counted from 0).",
			len(s.failed), numeric.List(codes, 4), numeric.List(s.failed, named)))
	}
	var spared []string
	for _, code := range s.spared {
		spared = append(spared, fmt.Sprintf("%g in %s", code.Value, s.columnName(code.Column)))
	}
	if spared != nil {
		notes = append(notes, fmt.Sprintf("Many pairs hold %s, far from the other values. That is read as a result. If it marks a failed run, write -9999 in its place.",
			numeric.List(spared, 4)))
	}
	if len(s.outliers) > 0 {
		notes = append(notes, fmt.Sprintf("%d pairs hold a value grossly far from the rest of its column, and are left out: %s (counted from 0).",
			len(s.outliers), numeric.List(s.outliers, named)))
	}
	if s.Repeated() {
		notes = append(notes, fmt.Sprintf("The %d pairs have only %d distinct x. Those that share one stay on the same side of the hold-out, and count once as evidence.",
			s.usable(), s.HeldDistinct+s.TrainDistinct))
	}
	return notes
}
