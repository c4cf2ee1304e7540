package pairing

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Split takes the columns that match qoi as x, and the others as b.
func Split(a *array.Array, qoi []string) (*Pairs, error) {
	columns, unmatched := naming.MatchPatterns(qoi, a.Names)
	switch {
	case a.Names == nil:
		return nil, fmt.Errorf("its columns have no names, so %s cannot be found; give a table with a header", naming.List(qoi))
	case a.Unmatched != nil:
		return nil, fmt.Errorf("it has no column %s to ignore, only %s", naming.List(a.Unmatched), naming.List(a.Names))
	case unmatched != nil:
		return nil, fmt.Errorf("%s cannot be a QoI, as it is ignored or labels the rows", naming.List(unmatched))
	}
	taken := columns
	switch key := a.Key; {
	case key == nil || !key.IsData || key.Repeated != "" || key.Count < array.TooManyForChance:
	case slices.ContainsFunc(qoi, func(pattern string) bool { return naming.Fold(pattern) == naming.Fold(key.Name) }):
	case key.Counts() || key.Increases():
		columns = slices.DeleteFunc(columns, func(j int) bool { return j == 0 })
		taken = append(slices.Clone(columns), 0)
		a.Notef("its column %q numbers the rows, and is not data", key.Name)
	default:
		a.Notef("its column %q has a different whole number in each row, and was read as data; ignore it if it labels the rows", key.Name)
	}
	b, x := array.View{Array: a}.WithoutColumns(taken...), array.View{Array: a, Columns: columns}
	if len(b.Columns) == 0 || len(x.Columns) == 0 {
		return nil, fmt.Errorf("%d of its columns would be QoI and %d observed; both are needed", len(x.Columns), len(b.Columns))
	}
	p := &Pairs{B: b, X: x}
	for _, note := range a.Notes {
		p.notef("%s: %s", a.Path, note)
	}
	return p, nil
}
