package search

import (
	"context"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
	"github.com/go-uq/gouq/ved/internal/train"
)

// task is a VED as package train sees it.
type task struct {
	*network.Network
	design network.Design
	set    *pairs.Set
	// first is the place in the set of the first pair that is trained on, and rows
	// how many held-out pairs are read at once.
	first, rows int
	// bank, if not nil, holds all places of the set: as held-out pairs are read, and then so many copies.
	bank   *network.Bank
	copies int
	shards []*network.Batch
}

type run = train.Run[*task]

type bankKey struct {
	*preprocess.Pipeline
	*encoder.Family
}

// start adds a run of a design, on the last s.Pairs places of the set.
func (h *Search) start(ctx context.Context, d network.Design, s recipe.Schedule) (*run, error) {
	return h.group.Start(s, func(src rand.Source) (_ *task, err error) {
		t := &task{design: d, set: h.Set, first: h.Set.Held + h.Set.Train - s.Pairs, rows: min(h.Set.ChunkRows(), s.Batch), copies: h.recipe.BankCopies()}
		if t.Network, err = d.Draft(src); err != nil || t.copies == 0 {
			return t, err
		}
		key := bankKey{d.Pipeline, d.Encoder}
		if h.banks[key] == nil {
			h.banks[key], err = t.newBank(ctx)
		}
		t.bank = h.banks[key]
		return t, err
	})
}

func (t *task) newBank(ctx context.Context) (*network.Bank, error) {
	bank, batch, places := new(network.Bank), new(network.Batch), t.set.Held+t.set.Train
	for key := range uint64(t.copies + 1) {
		for from := 0; from < places; from += t.set.ChunkRows() {
			if err := batch.LoadPlaces(ctx, t.set, t.Pipeline, from, min(places, from+t.set.ChunkRows()), key); err != nil {
				return nil, err
			}
			t.Deposit(bank, batch)
		}
	}
	return bank, nil
}

func (t *task) Parameters() layer.Weights { return t.Weights }

func (t *task) Decayed() []*layer.Param { return nil }

func (t *task) Len() int { return t.set.Held + t.set.Train - t.first }

func (t *task) SetShards(n int) { t.shards = train.Shards(t.shards, n) }

func (t *task) BatchLoss(shard int, places []int, key uint64, src *rng.Source) (*layer.Tensor, float64, error) {
	batch := t.shards[shard]
	batch.Indices = batch.Indices[:0]
	for _, place := range places {
		batch.Indices = append(batch.Indices, t.first+place)
	}
	return t.loss(batch, key, src)
}

func (t *task) HeldOutLoss(ctx context.Context) (float64, error) {
	losses := make([]float64, numeric.CeilDiv(t.set.Held, t.rows))
	err := parallel.Each(ctx, parallel.Workers(len(t.shards)), len(losses), func(worker, i int) (err error) {
		batch := t.shards[worker]
		batch.Indices = batch.Indices[:0]
		for place := i * t.rows; place < min(t.set.Held, (i+1)*t.rows); place++ {
			batch.Indices = append(batch.Indices, place)
		}
		var src rng.Source
		src.Seed(rng.Derive(t.set.Seed, stream.Fixed, uint64(i)))
		_, losses[i], err = t.loss(batch, 0, &src)
		return err
	})
	return kernel.Sum(losses) / float64(t.set.Held), err
}

// loss returns that of the places in batch.Indices. Key 0 is for judging.
func (t *task) loss(batch *network.Batch, key uint64, src *rng.Source) (loss *layer.Tensor, value float64, err error) {
	for k, place := range batch.Indices {
		switch {
		case t.bank == nil:
			batch.Indices[k] = t.set.Index(place)
		case key != 0:
			batch.Indices[k] += (t.set.Held + t.set.Train) * (1 + int(rng.Derive(key+uint64(place))%uint64(t.copies)))
		}
	}
	if t.bank != nil {
		loss, value = t.BankLoss(t.design.Objective(), t.bank, batch, src)
	} else if err = batch.Load(t.set, t.Pipeline, key); err == nil {
		loss, value = t.Loss(t.design.Objective(), batch, src)
	}
	return loss, value, err
}
