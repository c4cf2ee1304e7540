package dataset

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/dataset/internal/shard"
)

// maxObservedValues limits the observations of one file, which stay in memory.
const maxObservedValues = 1 << 26

// ReadObservations reads observations of the given length, one in each row of
// the result, from any file that [OpenArray] reads. A file that holds just one
// may also have it as a column, with or without its names beside it, or as an image.
//
// If names is not nil and the file has names too, its columns are matched by
// name, whatever their order or letter case, and other columns are ignored.
// The result is in memory and needs no closing.
func ReadObservations(path string, length int, names []string, settings ReadSettings) (*Array, error) {
	return ReadObservationsFor(&Set{layout: shard.Layout{B: length, BNames: names}}, path, settings)
}

// Described says what an observation is like. A [Set] is one, and so is a ved.Model.
type Described interface {
	Dims() (b, x int)
	Names() (b, x []string)
	Shape() []int
}

// ReadObservationsFor is [ReadObservations] with the length and names of a model
// or set. If that is of images, it also refuses images of another shape.
//
// If the model has the methods Classes and Limits of a [Set], words get its codes and
// values are censored at its limits. Any other limit in the file is an [ErrNewLimit].
func ReadObservationsFor(model Described, path string, settings ReadSettings) (*Array, error) {
	a, added, err := readObservations(model, path, settings)
	if err == nil && len(added) > 0 {
		return nil, fmt.Errorf("dataset: %s: observed value %d is only known to be beyond %g, which the model never saw; %w", path, added[0].Column+1, added[0].Value, ErrNewLimit)
	}
	return a, err
}

// ReadObservations is [ReadObservationsFor] for pairs that are yet to be trained on,
// so the file may have limits such as <0.01 that the pairs lack. It also returns the
// pairs to train on, which are censored at the same limits as the observations.
func (s *Set) ReadObservations(path string, settings ReadSettings) (observed *Array, censored *Set, err error) {
	observed, added, err := readObservations(s, path, settings)
	if err != nil {
		return nil, nil, err
	}
	return observed, s.censored(added), nil
}

// readObservations also returns the file's limits that the model lacks.
func readObservations(model Described, path string, settings ReadSettings) (*Array, Limits, error) {
	want := shard.Layout{Shape: model.Shape()}
	want.B, _ = model.Dims()
	want.BNames, _ = model.Names()
	var known Limits
	if limited, ok := model.(interface{ Limits() Limits }); ok {
		known = limited.Limits()
	}
	settings.Like = model
	a, err := loadObservations(path, want, settings)
	if err != nil {
		return nil, nil, err
	}
	added := slices.DeleteFunc(limitsOf(array.View{Array: &a.data}), known.covers)
	for _, limit := range known {
		if limit.Column < 0 || limit.Column >= want.B || !a.data.AddLimit(limit.Column, limit.Value, limit.Above) {
			return nil, nil, fmt.Errorf("dataset: %s: the limit %g of the pairs leaves observed value %d no range; leave that column out", path, limit.Value, limit.Column+1)
		}
	}
	return a, added, nil
}
