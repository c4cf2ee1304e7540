package pairing

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// WithInputs returns the pairs that a third array has a row for, and its view row for row with them.
func (p *Pairs) WithInputs(inputs *array.Array) (*Pairs, array.View, error) {
	side, q, err := p.pairInputs(inputs)
	if err != nil {
		return nil, array.View{}, err
	}
	result := &Pairs{B: p.B, X: p.X, Notes: slices.Clone(p.Notes), Unpaired: p.Unpaired}
	// A QoI that is also an input is data in both, even if its values could be labels.
	if key := side.Array.Key; key != nil && key.IsData && slices.Contains(side.Shown(), 0) && !naming.IsIDName(key.Name) {
		q.X.Columns = nil
	} else if q.B.Columns != nil && key != nil && key.IsData {
		for _, v := range []*array.View{&result.B, &result.X} {
			if v.Array == side.Array {
				*v = v.WithoutColumns(0)
			}
		}
	}
	partner := slices.Repeat([]int32{-1}, side.Array.Rows)
	shared, _ := q.B.Dims()
	for i := range shared {
		partner[q.B.Source(i)] = int32(q.X.Source(i))
	}
	view := array.View{Array: inputs, Columns: q.X.Columns}
	result.B.Rows, result.X.Rows = nil, nil
	pairs, _ := side.Dims()
	for i := range pairs {
		if row := partner[side.Source(i)]; row >= 0 {
			view.Rows = append(view.Rows, row)
			result.B.Rows, result.X.Rows = append(result.B.Rows, int32(p.B.Source(i))), append(result.X.Rows, int32(p.X.Source(i)))
		}
	}
	if view.Rows == nil {
		return nil, view, fmt.Errorf("%s has the label of none of the pairs", inputs.Path)
	}
	result.Notes, result.Unpaired = append(result.Notes, q.Notes...), result.Unpaired+pairs-len(view.Rows)
	return result, view, nil
}

// pairInputs pairs the inputs with x or else b by label, or else by position if that leaves no doubt.
func (p *Pairs) pairInputs(inputs *array.Array) (array.View, *Pairs, error) {
	var sides []array.View
	var byPosition []*Pairs
	var failure error
	for _, side := range []array.View{p.X, p.B} {
		q := &Pairs{B: array.View{Array: side.Array}, X: array.View{Array: inputs}}
		switch err := q.pairRows(); {
		case err != nil && q.byLabel:
			return side, nil, err
		case err != nil:
			failure = cmp.Or(failure, err)
		case q.byLabel:
			return side, q, nil
		default:
			sides, byPosition = append(sides, side), append(byPosition, q)
		}
	}
	switch {
	case sides == nil:
		return p.X, nil, failure
	case len(sides) == 2 && !slices.Equal(p.B.Rows, p.X.Rows):
		return p.X, nil, fmt.Errorf("%s have their rows in different orders, so those of %s could follow either; give it their labels too", p.paths(), inputs.Path)
	}
	return sides[0], byPosition[0], nil
}
