package array

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits on the labels of one table, which stay in memory.
const (
	MaxLabels     = 1 << 24
	MaxLabelBytes = 256 << 20
)

// Labels are the cells of a column that may identify the rows.
type Labels struct {
	Name     string // of the column
	Count    int
	First    int // if they count the rows, which needs no text
	text     string
	Ends     []uint32 // of each label in text
	Repeated string   // one that occurs twice, in quotes

	IsData     bool // whole numbers, which are also the array's column Column
	Column     int
	Ignored    bool  // the user left the column out
	Incidental bool  // neither its place nor its name says that it labels the rows
	Slip       error // text among numbers, which only another file can show to be a label
}

// Counts reports whether the labels only count the rows, from 0 or 1.
func (l *Labels) Counts() bool { return l.Ends == nil }

func (l *Labels) At(i int) string {
	switch {
	case l.Counts():
		return strconv.Itoa(l.First + i)
	case i == 0:
		return l.text[:l.Ends[0]]
	}
	return l.text[l.Ends[i-1]:l.Ends[i]]
}

func (l *Labels) All() []string {
	list := make([]string, l.Count)
	for i := range list {
		list[i] = l.At(i)
	}
	return list
}

func (l *Labels) Equal(other *Labels) bool {
	if l.Count != other.Count {
		return false
	}
	for i := range l.Count {
		if l.At(i) != other.At(i) {
			return false
		}
	}
	return true
}

// SortedRows returns the rows in the order of their labels.
func (l *Labels) SortedRows() []int32 {
	rows := make([]int32, l.Count)
	for i := range rows {
		rows[i] = int32(i)
	}
	if !l.Counts() {
		slices.SortFunc(rows, func(i, j int32) int { return CompareLabels(l.At(int(i)), l.At(int(j))) })
	}
	return rows
}

// CompareLabels orders 9 before 10 before base, and run9 before run10.
func CompareLabels(a, b string) int {
	switch aDigits, bDigits := IsDigits(a), IsDigits(b); {
	case aDigits && !bDigits:
		return -1
	case bDigits && !aDigits:
		return 1
	}
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

// IsDigits reports whether text is a whole number without a sign.
func IsDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// Fill stores the labels that each adds, and looks for one that is repeated.
func (l *Labels) Fill(bytes int, each func(add func(label string))) {
	var text strings.Builder
	text.Grow(bytes)
	l.Ends = make([]uint32, 0, l.Count)
	each(func(label string) {
		text.WriteString(label)
		l.Ends = append(l.Ends, uint32(text.Len()))
	})
	l.text, l.Count = text.String(), len(l.Ends)
	ascending := true // as most labels are, which spares sorting them
	for i := 1; i < l.Count && ascending; i++ {
		ascending = CompareLabels(l.At(i-1), l.At(i)) < 0
	}
	if ascending {
		return
	}
	rows := l.SortedRows()
	for k := 1; k < len(rows) && l.Repeated == ""; k++ {
		if label := l.At(int(rows[k])); label == l.At(int(rows[k-1])) {
			l.Repeated = fmt.Sprintf("%.40q", label)
		}
	}
}

// Folded returns the labels without the case and leading zeros that other
// programs change.
func (l *Labels) Folded() *Labels {
	if l.Counts() {
		return l
	}
	folded := &Labels{Count: l.Count}
	folded.Fill(len(l.text), func(add func(string)) {
		for i := range l.Count {
			label := strings.ToLower(l.At(i))
			if IsDigits(label) {
				label = cmp.Or(strings.TrimLeft(label, "0"), "0")
			}
			add(label)
		}
	})
	return folded
}

// Increases reports whether the labels count the rows from anywhere, with gaps
// for fewer than half.
func (l *Labels) Increases() bool {
	first, _ := strconv.Atoi(l.At(0))
	previous := first
	for i := 1; i < l.Count; i++ {
		number, _ := strconv.Atoi(l.At(i))
		if number <= previous {
			return false
		}
		previous = number
	}
	return previous-first < 2*l.Count
}

// NewLabels keeps a list of labels.
func NewLabels(name string, list []string) *Labels {
	l := &Labels{Name: name, Count: len(list)}
	l.Fill(0, func(add func(string)) {
		for _, label := range list {
			add(label)
		}
	})
	return l
}
