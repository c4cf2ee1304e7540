package pairing

import (
	"fmt"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// labelMatch lists the rows of b and x that have equal labels, in the labels'
// order, so that neither file's order matters. They are nil if all rows match as they are.
type labelMatch struct {
	b, x  []int32
	rows  int
	alone [2]unmatchedRows // of b and of x
}

type unmatchedRows struct {
	count int
	first []string
}

func (u *unmatchedRows) add(label string) {
	const listed = 5
	u.count++
	if u.count <= listed {
		u.first = append(u.first, fmt.Sprintf("%.40q", label))
	}
}

// matchLabels tries exact labels first, so that a and A can be different rows.
func matchLabels(b, x *array.Labels) labelMatch {
	if b.Equal(x) {
		return labelMatch{rows: b.Count}
	}
	exact := mergeLabels(b, x)
	if exact.alone[0].count == 0 || exact.alone[1].count == 0 {
		return exact
	}
	b, x = b.Folded(), x.Folded()
	switch {
	case b.Repeated != "" || x.Repeated != "":
		return exact
	case b.Equal(x):
		return labelMatch{rows: b.Count}
	}
	if folded := mergeLabels(b, x); folded.rows > exact.rows {
		return folded
	}
	return exact
}

func mergeLabels(b, x *array.Labels) (m labelMatch) {
	bRows, xRows := b.SortedRows(), x.SortedRows()
	m.b, m.x = bRows[:0], xRows[:0] // overwrites only rows that were passed
	for len(bRows) > 0 || len(xRows) > 0 {
		order := len(xRows) - len(bRows) // if one side has run out
		if len(bRows) > 0 && len(xRows) > 0 {
			order = array.CompareLabels(b.At(int(bRows[0])), x.At(int(xRows[0])))
		}
		switch {
		case order < 0:
			m.alone[0].add(b.At(int(bRows[0])))
			bRows = bRows[1:]
		case order > 0:
			m.alone[1].add(x.At(int(xRows[0])))
			xRows = xRows[1:]
		default:
			m.b, m.x = append(m.b, bRows[0]), append(m.x, xRows[0])
			bRows, xRows = bRows[1:], xRows[1:]
		}
	}
	m.rows = len(m.b)
	return m
}
