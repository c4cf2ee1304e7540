package dataset

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Classes returns, for each column that a table wrote as words, the word for each of
// its values 0, 1, 2 and so on. They are in alphabetical order. A column of numbers
// has nil, and so has a side without any classes.
func (s *Set) Classes() (b, x [][]string) { return cloneEach(s.bClasses), cloneEach(s.xClasses) }

func cloneEach(lists [][]string) [][]string {
	if !slices.ContainsFunc(lists, func(list []string) bool { return list != nil }) {
		return nil
	}
	lists = slices.Clone(lists)
	for j := range lists {
		lists[j] = slices.Clone(lists[j])
	}
	return lists
}

// knownClasses returns the classes of a model or set by the names of their columns.
func knownClasses(model Described) map[string][]string {
	classified, ok := model.(interface{ Classes() (b, x [][]string) })
	if !ok {
		return nil
	}
	known := map[string][]string{}
	add := func(names []string, classes [][]string) {
		for j := range min(len(names), len(classes)) {
			known[names[j]] = classes[j]
			if _, taken := known[naming.Fold(names[j])]; !taken {
				known[naming.Fold(names[j])] = classes[j]
			}
		}
	}
	if s, ok := model.(*Set); ok {
		add(s.inputs.names, s.inputs.classes)
	}
	bNames, xNames := model.Names()
	b, x := classified.Classes()
	add(xNames, x)
	add(bNames, b)
	return known
}

// Without returns the same pairs without some columns of b, such as those that
// [ReadNoise] finds unmeasured. Closing either set closes both.
func (s *Set) Without(columns []int) *Set {
	if len(columns) == 0 {
		return s
	}
	kept := array.View{Array: &array.Array{Cols: s.layout.B}}.WithoutColumns(columns...)
	fewer := *s
	fewer.layout.B, fewer.layout.Shape, fewer.limits = len(kept.Columns), nil, nil
	fewer.layout.BNames, fewer.bClasses = array.Pick(kept, s.layout.BNames), array.Pick(kept, s.bClasses)
	for _, limit := range s.limits {
		if k, found := slices.BinarySearch(kept.Columns, limit.Column); found {
			fewer.limits = append(fewer.limits, Limit{k, limit.Value, limit.Above})
		}
	}
	if s.files != nil {
		files := *s.files
		files.B.Columns = array.Pick(kept, files.B.Shown())
		fewer.files = &files
	}
	var wholeRows parallel.Cache[[]float64]
	fewer.read = func(b, x []float64, i int) error {
		whole := wholeRows.Get()
		defer wholeRows.Put(whole)
		*whole = kernel.Grow(*whole, s.layout.B)
		err := s.read(*whole, x, i)
		for k, j := range kept.Columns {
			b[k] = (*whole)[j]
		}
		return err
	}
	return &fewer
}

// inputs are those of the simulator, row for row with the pairs.
type inputs struct {
	values  *mat.Dense
	names   []string
	classes [][]string
}

// WithInputs returns the pairs of a set from files together with the simulator's
// inputs, whose rows are found by the rules of [Join]. A pair whose label the array
// lacks is left out. The array may be closed at once. Closing either set closes both.
func (s *Set) WithInputs(a *Array) (*Set, error) {
	if s.files == nil {
		return nil, fmt.Errorf("dataset: %s cannot be paired with simulated pairs; make the inputs their QoI", a.data.Path)
	}
	files, view, err := s.files.WithInputs(&a.data)
	if err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	rows, cols := view.Dims()
	if cols == 0 || a.data.Limits != nil {
		return nil, fmt.Errorf("dataset: %s holds only labels, or values such as <0.01; give the exact inputs of each run", a.data.Path)
	}
	joined := newFileSet(files)
	joined.inputs = inputs{mat.NewDense(rows, cols, nil), view.Names(), array.Pick(view, a.data.Classes)}
	for i := range rows {
		if err := view.Row(joined.inputs.values.RawRowView(i), i); err != nil {
			return nil, err
		}
	}
	limits := s.Limits()
	for k := range limits { // b loses its first column if the inputs show that to be labels
		limits[k].Column -= s.layout.B - joined.layout.B
	}
	return joined.censored(slices.DeleteFunc(limits, func(l Limit) bool { return l.Column < 0 })), nil
}

// Inputs returns a copy of the inputs that [Set.WithInputs] added, one row for each
// pair, and their names if they have any. Without inputs it returns nil.
func (s *Set) Inputs() (*mat.Dense, []string) {
	if s.inputs.values == nil {
		return nil, nil
	}
	return mat.DenseCopyOf(s.inputs.values), slices.Clone(s.inputs.names)
}
