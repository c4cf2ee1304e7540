package pairing

import (
	"math"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// haveOneName also holds for real_name beside another name that labels have.
func haveOneName(b, x *array.Labels) bool {
	return b.Name != "" && naming.Fold(b.Name) == naming.Fold(x.Name) ||
		(b.IsData || x.IsData) && naming.IsIDName(b.Name) && naming.IsIDName(x.Name) && (naming.IsRunName(b.Name) || naming.IsRunName(x.Name))
}

// candidates lists the columns by which rows could be paired. Those that only count
// come after those that name, as a program counts in whatever order it runs.
func (p *Pairs) candidates() (list [][2]*array.Labels) {
	all := func(a *array.Array) []*array.Labels {
		return slices.DeleteFunc(slices.Concat([]*array.Labels{a.Key}, a.Others, []*array.Labels{a.Index}), func(l *array.Labels) bool { return l == nil })
	}
	for _, b := range all(p.B.Array) {
		for _, x := range all(p.X.Array) {
			list = append(list, [2]*array.Labels{b, x})
		}
	}
	rank := func(sides [2]*array.Labels) int {
		b, x := sides[0], sides[1]
		named := b.Name != "" && x.Name != "" && !(b.Counts() && x.Counts())
		return slices.Index([]bool{named && haveOneName(b, x), named && !b.Counts() && !x.Counts(), true}, true)
	}
	slices.SortStableFunc(list, func(a, b [2]*array.Labels) int { return rank(a) - rank(b) })
	return list
}

// pairByNumbers pairs by any column of distinct whole numbers that both arrays have
// under one name, but not row for row.
func (p *Pairs) pairByNumbers() (bool, error) {
	const mostTried = 8
	index, tried := naming.NewIndex(p.B.Array.Names), 0
	for k, name := range p.X.Array.Names {
		found := index.Find(name)
		if found == nil || tried == mostTried {
			continue
		}
		tried++
		b, x := wholeNumbers(p.B.Array, found[0]), wholeNumbers(p.X.Array, k)
		if b == nil || x == nil || b.Equal(x) {
			continue
		}
		if paired, err := p.pairByLabel(b, x); paired || err != nil {
			return paired, err
		}
	}
	return false, nil
}

// wholeNumbers returns column j as labels, or nil if it cannot be such.
func wholeNumbers(a *array.Array, j int) *array.Labels {
	if a.Rows < array.TooManyForChance || a.Rows > array.MaxLabels || a.Cols < 2 {
		return nil
	}
	var list []string
	row, seen := make([]float64, a.Cols), map[float64]bool{}
	for i := range a.Rows {
		if a.Row(row, i) != nil || row[j] != math.Trunc(row[j]) || seen[row[j]] {
			return nil
		}
		list, seen[row[j]] = append(list, strconv.FormatFloat(row[j], 'f', 0, 64)), true
	}
	l := array.NewLabels(a.Names[j], list)
	l.IsData, l.Column = true, j
	return l
}
