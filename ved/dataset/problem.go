package dataset

import (
	"fmt"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/spec"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
	"github.com/go-uq/gouq/ved/prior"
)

// ReadNoise reads the Gaussian noise of a model's or set's observed values. The file holds one of these:
//
//   - a row of sds under the values' names, or a list of names and sds; an sd such as 2% is a share of the value
//   - PEST's observation data, in which the sd is 1/weight
//   - a square covariance
//
// Names are matched as those of observations are, and bare numbers are taken in order.
// The columns of b whose weight is zero are returned as unmeasured. The noise is
// that of the others, so leave those out with [Set.Without].
func ReadNoise(model Described, path string, settings ReadSettings) (noise *ved.KnownNoise, unmeasured []int, err error) {
	cells, err := readCells(path, settings)
	if err != nil {
		return nil, nil, err
	}
	length, _ := model.Dims()
	names, _ := model.Names()
	if len(names) == 0 {
		names = nil
	}
	if noise, unmeasured, err = spec.Noise(cells, length, names); err != nil {
		return nil, nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	return noise, unmeasured, nil
}

// ReadPrior reads a table of name, distribution, a and b, with a row for each input.
// For "normal", a and b are the mean and sd, for "lognormal" those of the natural
// logarithm, and for "uniform" and "loguniform" the two ends.
func ReadPrior(path string, settings ReadSettings) (prior.Independent, error) {
	cells, err := readCells(path, settings)
	if err != nil {
		return nil, err
	}
	inputs, err := spec.Prior(cells)
	if err != nil {
		return nil, fmt.Errorf("dataset: %s: %w", path, err)
	}
	return inputs, nil
}

func readCells(path string, settings ReadSettings) ([][]array.Cell, error) {
	a, err := openArray(path, settings, table.Request{Cells: true})
	if err != nil {
		return nil, err
	}
	defer a.Block.Close()
	if a.Cells != nil {
		return a.Cells, nil
	}
	if int64(a.Rows)*int64(a.Cols) > table.MaxCells {
		return nil, fmt.Errorf("dataset: %s has more values than the limit of %d", path, table.MaxCells)
	}
	values, cells := make([]float64, a.Cols), make([][]array.Cell, a.Rows)
	for i := range cells {
		if err := a.Row(values, i); err != nil {
			return nil, err
		}
		for j, value := range values {
			cells[i] = append(cells[i], array.Cell{Line: int32(i + 1), Column: int32(j + 1), Value: value})
		}
	}
	return cells, nil
}
