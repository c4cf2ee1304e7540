package front

// Loads is the number of right-hand sides that a substitution takes side by side.
const Loads = 8

// ColumnValues returns the length of the columns that Forward and Backward read. The
// column of pivot k holds 1/L_kk, and then −L_ik for each later row.
func ColumnValues(rows, pivots int) int { return pivots*rows - pivots*(pivots-1)/2 }

// Columns copies those columns out of an eliminated front of width 1.
func Columns(dst, f []float64, rows, pivots int) {
	for k := range pivots {
		row := k
		for ; row < rows && row%4 != 0; row++ {
			dst[row-k] = f[Index(row, k)]
		}
		for at := Index(row, k); row+4 <= rows; row, at = row+4, at+4*(row+4) {
			to, from := (*[4]float64)(dst[row-k:]), (*[4]float64)(f[at:])
			to[0], to[1], to[2], to[3] = from[0], from[1], from[2], from[3]
		}
		for ; row < rows; row++ {
			dst[row-k] = f[Index(row, k)]
		}
		dst = dst[rows-k:]
	}
}

// Forward applies a front's part of L⁻¹ to u, whose entries are width (1 or Loads)
// values wide. The rows, of which the pivots come first, must all index entries of u.
func Forward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	if pivots > 0 {
		forward(u, width, columns[:ColumnValues(len(rows), pivots)], rows, pivots)
	}
}

// Backward is the transpose of [Forward].
func Backward(u []float64, width int, columns []float64, rows []int32, pivots int) {
	if pivots > 0 {
		backward(u, width, columns[:ColumnValues(len(rows), pivots)], rows, pivots)
	}
}

func forwardGo(u []float64, width int, columns []float64, rows []int32, pivots int) {
	for lane := range width {
		u, columns := u[lane:], columns
		for k, pivot := range rows[:pivots] {
			later := rows[k+1:]
			value := u[int(pivot)*width] * columns[0]
			u[int(pivot)*width] = value
			for i, weight := range columns[1:][:len(later)] {
				u[int(later[i])*width] += weight * value
			}
			columns = columns[1+len(later):]
		}
	}
}

func backwardGo(u []float64, width int, columns []float64, rows []int32, pivots int) {
	for lane := range width {
		u, end := u[lane:], len(columns)
		for k := pivots - 1; k >= 0; k-- {
			rows := rows[k:]
			column := columns[end-len(rows):][:len(rows)]
			end -= len(rows)
			// The rows that were solved last come last, so that the sums need not wait for them.
			even, odd, i := u[int(rows[0])*width], 0.0, len(rows)-1
			for ; i > 1; i -= 2 {
				even += column[i] * u[int(rows[i])*width]
				odd += column[i-1] * u[int(rows[i-1])*width]
			}
			if i == 1 {
				even += column[1] * u[int(rows[1])*width]
			}
			u[int(rows[0])*width] = (even + odd) * column[0]
		}
	}
}
