package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/shard"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// loadObservations finds the observations in a file, and copies them to memory.
func loadObservations(path string, want shard.Layout, settings ReadSettings) (*Array, error) {
	if len(want.BNames) == 0 {
		want.BNames = nil
	}
	if want.B < 1 || want.BNames != nil && len(want.BNames) != want.B {
		return nil, fmt.Errorf("dataset: observations of length %d cannot have %d names", want.B, len(want.BNames))
	}
	a, err := openArray(path, settings, table.Request{Observed: true, Wanted: want.BNames})
	if err != nil {
		return nil, err
	}
	defer a.Block.Close()
	columns, err := matchObserved(a, want)
	if err != nil {
		return nil, err
	}
	result := &array.Array{Path: path, Rows: a.Rows, Cols: want.B, Names: a.Names, Notes: a.Notes, Index: a.Index, Key: a.Key}
	switch {
	case columns != nil:
		result.Names = slices.Clone(want.BNames)
		result.NoteUnused(a.Names, columns)
	case a.Cols == want.B:
		err = checkShape(path, a.Shape, want.Shape)
		if want.BNames != nil && want.B > 1 {
			result.Notef("its columns are not named as the model's, so they were taken in order: %s", naming.List(want.BNames))
		}
	case int64(a.Rows)*int64(a.Cols) == int64(want.B) && (a.Cols == 1 || a.Names == nil):
		err = checkShape(path, fullShape(a), want.Shape)
		result.Rows, result.Names, result.Index, result.Key = 1, nil, nil, nil
		result.Notef("its %d×%d values were read as one observation, row after row", a.Rows, a.Cols)
	case len(squeeze(want.Shape)) > 1:
		err = fmt.Errorf("dataset: %s is %s, but the model takes images of %s", path, shapeText(fullShape(a)), shapeText(squeeze(want.Shape)))
	default:
		err = fmt.Errorf("dataset: %s has %d rows of %d values, but an observation has %d; give one in each row", path, a.Rows, a.Cols, want.B)
	}
	if err != nil {
		return nil, err
	}
	if int64(result.Rows)*int64(result.Cols) > max(maxObservedValues, int64(want.B)) {
		return nil, fmt.Errorf("dataset: %s has %d observations of %d values, above the limit of %d values in all; split the file", path, result.Rows, result.Cols, maxObservedValues)
	}
	view := array.View{Array: a, Columns: columns}
	if a.Limits != nil && result.Rows != a.Rows {
		return nil, fmt.Errorf("dataset: %s has a value such as <0.01 in a bare column; give the observation in a row", path)
	}
	if a.Classes != nil && result.Rows == a.Rows {
		result.Classes = array.Pick(view, a.Classes)
	}
	for k, classes := range result.Classes {
		if classes != nil && knownClasses(settings.Like)[result.Names[k]] == nil && !slices.Equal(classes, []string{"False", "True"}) {
			return nil, fmt.Errorf("dataset: %s: %q in its column %q %w, and the model has no such classes", path, classes[0], result.Names[k], ErrNotNumber)
		}
	}
	result.Block, err = view.Load()
	for _, limit := range limitsOf(view) {
		result.AddLimit(limit.Column, limit.Value, limit.Above)
	}
	return wrap(result, err)
}

// matchObserved returns the column of each wanted name, or nil to take them in order.
func matchObserved(a *array.Array, want shard.Layout) ([]int, error) {
	if want.BNames == nil || a.Names == nil {
		return nil, nil
	}
	columns, err := naming.Match(a.Names, want.BNames)
	if err == nil {
		return columns, nil
	}
	wanted := naming.NewIndex(want.BNames)
	if a.LooseNames && !slices.ContainsFunc(a.Names, func(name string) bool { return wanted.Find(name) != nil }) {
		return nil, nil
	}
	advice := "give it the columns that the model was trained on"
	if a.Cols == want.B && a.Index == nil && (a.Key == nil || a.Key.IsData) {
		advice = "rename its columns, or remove its header to take them in order"
	}
	return nil, fmt.Errorf("dataset: %s: %w; %s", a.Path, err, advice)
}

func fullShape(a *array.Array) []int {
	if a.Shape == nil {
		return []int{a.Rows, a.Cols}
	}
	return append([]int{a.Rows}, a.Shape...)
}

// checkShape refuses an image that has the right number of values on other axes.
// Its channels may be stacked, and a flat list of values has no axes to get wrong.
func checkShape(path string, have, want []int) error {
	have, want = squeeze(have), squeeze(want)
	if len(have) < 2 || len(want) < 2 || slices.Equal(have, want) {
		return nil
	}
	if len(want) == 3 && slices.Equal(have, []int{want[0] * want[1], want[2]}) {
		return nil
	}
	return fmt.Errorf("dataset: %s holds an image of %s, but the model takes images of %s; transpose it to that shape", path, shapeText(have), shapeText(want))
}

func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(extent int) bool { return extent == 1 })
}

func shapeText(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", "×")
}
