package pairing

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// pairRows pairs by the first kind of labels that the arrays share, or else by position.
func (p *Pairs) pairRows() error {
	b, x := p.B.Array, p.X.Array
	for _, sides := range p.candidates() {
		paired, err := p.pairByLabel(sides[0], sides[1])
		if paired || err != nil {
			p.byLabel = true
			return err
		}
	}
	if paired, err := p.pairByNumbers(); paired || err != nil {
		p.byLabel = true
		return err
	}
	for _, a := range []*array.Array{b, x} {
		switch {
		case a.Key != nil && a.Key.Slip != nil:
			return fmt.Errorf("%s: %w; it would be a label if the other file began with such a column too", a.Path, a.Key.Slip)
		case a.Index != nil && !a.Index.Counts():
			p.notef("only %s labels its rows, so they were paired by position", a.Path)
		}
	}
	return p.pairByPosition()
}

// pairByLabel reports false if the columns are not labels that the arrays share.
func (p *Pairs) pairByLabel(b, x *array.Labels) (bool, error) {
	sameName := haveOneName(b, x)
	indexes := b == p.B.Array.Index && x == p.X.Array.Index
	optional := b.Ignored || x.Ignored
	// Whole numbers may be data, unless the other file says otherwise.
	maybeData := !sameName && (b.IsData || x.IsData)

	if b.Repeated != "" || x.Repeated != "" {
		switch {
		case indexes && b.Equal(x):
			return true, p.pairByPosition()
		case indexes || sameName && !optional && (b.Repeated == "" || x.Repeated == ""):
			return false, p.repeatedLabel(b, x)
		}
		return false, nil
	}
	if !sameName && !indexes && (optional || maybeData && min(b.Count, x.Count) < array.TooManyForChance) {
		return false, nil
	}

	match := matchLabels(b, x)
	// pandas counts from 0 and R from 1, and neither count says more than position.
	if b.Counts() && x.Counts() && b.Count == x.Count && b.First != x.First {
		if maybeData {
			return false, nil
		}
		p.notef("%s count their rows from %d and from %d, so they were paired by position", p.paths(), b.First, x.First)
		p.dropLabelColumns(b, x)
		return true, p.pairByPosition()
	}
	shared, fewer := match.rows, min(b.Count, x.Count)
	switch {
	case 2*shared < fewer && (optional || b.Incidental || x.Incidental || b.IsData && x.IsData || !sameName && !indexes):
		return false, nil
	case 2*shared < fewer:
		return false, fmt.Errorf("%s share only %d labels in their %d and %d rows, which start with %.40q and %.40q; if they are row for row, leave the labels out of one", p.paths(), shared, b.Count, x.Count, b.At(0), x.At(0))
	case maybeData && b.Slip == nil && x.Slip == nil:
		if match.b != nil && shared == fewer {
			return false, fmt.Errorf("the first columns of %s hold the same whole numbers, but not row for row; give both one name if they label the rows, or else put another column first", p.paths())
		}
		return false, nil
	case indexes && b.Count == x.Count && shared < fewer && (b.Counts() || x.Counts()):
		return false, fmt.Errorf("%s have %d rows each, but one index counts them and the other has labels of its own, so neither position nor label surely pairs them; save both with the same index, or both with none", p.paths(), b.Count)
	}
	p.B.Rows, p.X.Rows = match.b, match.x
	p.dropLabelColumns(b, x)
	p.noteMatch(cmp.Or(b.Name, x.Name), match)
	return true, nil
}

func (p *Pairs) repeatedLabel(b, x *array.Labels) error {
	path, label := p.B.Array.Path, b.Repeated
	if label == "" {
		path, label = p.X.Array.Path, x.Repeated
	}
	return fmt.Errorf("%s has the label %s twice, so its rows cannot be paired by label; give each its own, or leave the labels out if the files are row for row", path, label)
}

func (p *Pairs) dropLabelColumns(b, x *array.Labels) {
	if b.IsData {
		p.B = p.B.WithoutColumns(b.Column)
	}
	if x.IsData {
		p.X = p.X.WithoutColumns(x.Column)
	}
}

func (p *Pairs) noteMatch(name string, match labelMatch) {
	by := "their indexes"
	if name != "" {
		by = fmt.Sprintf("%q", name)
	}
	if name != "" || match.b != nil {
		p.notef("the rows of %s were paired by %s", p.paths(), by)
	}
	for side, alone := range match.alone {
		if alone.count == 0 {
			continue
		}
		paths := [2]string{p.B.Array.Path, p.X.Array.Path}
		list := strings.Join(alone.first, ", ")
		if alone.count > len(alone.first) {
			list += ", …"
		}
		p.Unpaired += alone.count
		p.notef("%d of the rows of %s were dropped, as %s lacks their labels: %s", alone.count, paths[side], paths[1-side], list)
	}
}
