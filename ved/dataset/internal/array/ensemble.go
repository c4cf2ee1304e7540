package array

import (
	"fmt"
	"io"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// NewEnsemble copies named variables of named realisations, but for those that are to be ignored.
func NewEnsemble(names, realisations []string, ignore string, row func(dst []float64, i int) error) (*Array, error) {
	ignored, unmatched := naming.MatchPatterns(naming.SplitPatterns(ignore), names)
	kept := View{Array: &Array{Cols: len(names), Names: names}}.WithoutColumns(ignored...)
	a := &Array{Rows: len(realisations), Cols: len(kept.Columns), Names: kept.Names(), Unmatched: unmatched, Key: NewLabels("real_name", realisations)}
	if a.Rows == 0 || a.Cols == 0 {
		return nil, fmt.Errorf("it holds %d realisations of %d variables that are not ignored; both are needed", a.Rows, a.Cols)
	}
	if twice := NewLabels("", a.Names).Repeated; twice != "" {
		return nil, fmt.Errorf("it has the variable %s twice; give each its own name", twice)
	}
	var err error
	whole, encoded := make([]float64, len(names)), make([]byte, 8*a.Cols)
	a.Block, err = block.Spool(block.Float64, 8*int64(a.Rows)*int64(a.Cols), func(w io.Writer) error {
		for i := range a.Rows {
			if err := row(whole, i); err != nil {
				return err
			}
			block.Float64.Encode(encoded, Pick(kept, whole))
			if _, err := w.Write(encoded); err != nil {
				return err
			}
		}
		return nil
	})
	return a, err
}
