package calib

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// R2 scores predictions of x, one pair a row of both: one less the mean squared
// error over the variance of x, averaged over the QoI that vary. It is 1 for
// perfect predictions, about 0 for the prior mean, and NaN if no QoI varies.
func R2(predicted, x mat.Matrix) (float64, error) {
	if err := checkMatrix("predicted", predicted); err != nil {
		return 0, err
	}
	if err := checkMatrix("x", x); err != nil {
		return 0, err
	}
	rows, cols := x.Dims()
	if r, c := predicted.Dims(); r != rows || c != cols {
		return 0, fmt.Errorf("calib: predicted is %d×%d but x is %d×%d; give one prediction for each value", r, c, rows, cols)
	}
	return r2(x, func(i, j int) float64 { return math.Pow(predicted.At(i, j)-x.At(i, j), 2) }), nil
}

func r2(x mat.Matrix, squaredError func(i, j int) float64) float64 {
	rows, cols := x.Dims()
	var sum, count float64
	for j := range cols {
		column := mat.Col(nil, j, x)
		if floats.Min(column) == floats.Max(column) {
			continue
		}
		var total float64
		for i := range rows {
			total += squaredError(i, j)
		}
		sum += 1 - total/float64(rows)/stat.PopVariance(column, nil)
		count++
	}
	return sum / count
}

// checkMatrix refuses a matrix that is missing, empty or not finite.
func checkMatrix(name string, m mat.Matrix) error {
	if err := finite(m); err != nil {
		return fmt.Errorf("calib: %s %w", name, err)
	}
	return nil
}

func finite(m mat.Matrix) error {
	var rows, cols int
	if !numeric.Absent(m) {
		rows, cols = m.Dims()
	}
	if rows == 0 || cols == 0 {
		return fmt.Errorf("is %d×%d; it may not be nil or empty", rows, cols)
	}
	row := make([]float64, cols)
	for i := range rows {
		if j := numeric.FirstNotFinite(mat.Row(row, i, m)); j >= 0 {
			return fmt.Errorf("has %v in row %d, column %d (counted from 0); every value must be finite", row[j], i, j)
		}
	}
	return nil
}
