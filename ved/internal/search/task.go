package search

import (
	"context"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/stream"
	"github.com/go-uq/gouq/ved/internal/train"
)

// task is a VED as package train sees it.
type task struct {
	*network.Network
	design network.Design
	set    *pairs.Set
	// rows is how many held-out pairs are read at once.
	rows   int
	shards []*network.Batch
}

type run = train.Run[*task]

// start adds a run of a design.
func (h *Search) start(d network.Design) (*run, error) {
	return h.group.Start(h.schedule, func(src rand.Source) (*task, error) {
		n, err := d.Draft(src)
		return &task{Network: n, design: d, set: h.Set, rows: min(h.Set.ChunkRows(), h.schedule.Batch)}, err
	})
}

func (t *task) Parameters() layer.Weights { return t.Weights }

func (t *task) Decayed() []*layer.Param { return nil }

func (t *task) Len() int { return t.set.Train }

func (t *task) SetShards(n int) { t.shards = train.Shards(t.shards, n) }

func (t *task) BatchLoss(shard int, places []int, key uint64, src *rng.Source) (*layer.Tensor, float64, error) {
	batch := t.shards[shard]
	batch.Indices = batch.Indices[:0]
	for _, place := range places {
		batch.Indices = append(batch.Indices, t.set.Index(t.set.Held+place))
	}
	if err := batch.Load(t.set, t.Pipeline, key); err != nil {
		return nil, 0, err
	}
	loss, value := t.Loss(t.design.Objective(), batch, src)
	return loss, value, nil
}

func (t *task) HeldOutLoss(ctx context.Context) (float64, error) {
	set := t.set
	losses := make([]float64, numeric.CeilDiv(set.Held, t.rows))
	err := parallel.Each(ctx, parallel.Workers(len(t.shards)), len(losses), func(worker, i int) error {
		batch := t.shards[worker]
		if err := batch.LoadPlaces(ctx, set, t.Pipeline, i*t.rows, min(set.Held, (i+1)*t.rows), 0); err != nil {
			return err
		}
		var src rng.Source
		src.Seed(rng.Derive(set.Seed, stream.Fixed, uint64(i)))
		_, losses[i] = t.Loss(t.design.Objective(), batch, &src)
		return nil
	})
	return kernel.Sum(losses) / float64(set.Held), err
}
