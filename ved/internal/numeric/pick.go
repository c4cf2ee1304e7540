package numeric

import "gonum.org/v1/gonum/mat"

// Range returns from, from+1, …, to−1.
func Range(from, to int) []int {
	numbers := make([]int, to-from)
	for i := range numbers {
		numbers[i] = from + i
	}
	return numbers
}

// Pick returns the values at the given places, or nil for none.
func Pick[T any](values []T, places []int) (picked []T) {
	for _, i := range places {
		picked = append(picked, values[i])
	}
	return picked
}

// PickRows returns a copy of the given rows, of which there must be one.
func PickRows(m *mat.Dense, rows []int) *mat.Dense {
	picked := mat.NewDense(len(rows), m.RawMatrix().Cols, nil)
	for i, row := range rows {
		picked.SetRow(i, m.RawRowView(row))
	}
	return picked
}
