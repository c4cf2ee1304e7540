// Package train is the one training loop, for any network that is a [Task]: its
// learning rate, the average of its weights, when it stops, and its checkpoint.
package train

import (
	"context"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/layer"
)

// Task is a network with the pairs that it learns from.
type Task interface {
	// Parameters returns the network's own. A [Run] changes them in place.
	Parameters() layer.Weights
	// Decayed lists those that weight decay shrinks, or is nil for all.
	Decayed() []*layer.Param
	// Len counts the training pairs.
	Len() int
	// SetShards makes room for so many concurrent calls of BatchLoss. Zero frees it.
	SetShards(n int)
	// BatchLoss returns the summed loss of some training pairs, with the noise that key
	// selects: on the shard's tape, and as a value in the user's units.
	BatchLoss(shard int, pairs []int, key uint64, src *rng.Source) (loss *layer.Tensor, value float64, err error)
	// HeldOutLoss returns the mean loss of the held-out pairs, with the same noise every time.
	HeldOutLoss(ctx context.Context) (float64, error)
}

// Shards returns n of a task's shards, for [Task.SetShards].
func Shards[S any](shards []*S, n int) []*S {
	for len(shards) < n {
		shards = append(shards, new(S))
	}
	clear(shards[n:])
	return shards[:n]
}
