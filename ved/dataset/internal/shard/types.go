// Package shard runs a simulator, and keeps its pairs in memory or in a directory of shards.
package shard

import (
	"fmt"

	"github.com/go-uq/gouq/ved/dataset/internal/numpy"
)

// Layout is what all the pairs of a set have in common.
type Layout struct {
	B      int      `json:"b_length"`
	X      int      `json:"x_length"`
	Shape  []int    `json:"b_shape,omitempty"`
	BNames []string `json:"b_names,omitempty"`
	XNames []string `json:"x_names,omitempty"`
}

func (l Layout) Check() error {
	size := 1.0 // a float cannot wrap around
	for _, extent := range l.Shape {
		size *= float64(max(extent, 0))
	}
	switch {
	case l.B < 1 || l.X < 1 || l.B > numpy.MaxColumns || l.X > numpy.MaxColumns:
		return fmt.Errorf("the lengths B and X are %d and %d; each must be 1 to %d", l.B, l.X, numpy.MaxColumns)
	case len(l.Shape) > 3 || len(l.Shape) > 0 && size != float64(l.B):
		return fmt.Errorf("the shape of b is %v; it needs at most three axes, whose product is its length %d", l.Shape, l.B)
	case len(l.BNames) > 0 && len(l.BNames) != l.B:
		return fmt.Errorf("there are %d BNames for %d columns; name all or none", len(l.BNames), l.B)
	case len(l.XNames) > 0 && len(l.XNames) != l.X:
		return fmt.Errorf("there are %d XNames for %d columns; name all or none", len(l.XNames), l.X)
	}
	return nil
}

// Defaults and limits.
const (
	defaultPairs      = 10000
	defaultShardSize  = 256
	defaultShardBytes = 64 << 20
	MaxSize           = 1 << 20
	maxShardBytes     = 1<<31 - 1
	MaxPairs          = 1 << 30
)

// These mirror the types of package dataset, which documents them.
type (
	Part     struct{ K, N int }
	Progress struct{ Done, Total, Reused, Failed int }
	Failure  struct {
		Index int
		Err   error
	}
)

// Wrap makes the error by which callers know a failure.
type Wrap func(Failure) error
