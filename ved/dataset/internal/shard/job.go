package shard

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
)

// maxSaving bounds the finished shards that wait in memory for the disk.
const maxSaving = 4

// job is one run of a simulator. Batches, not shards, are handed to the workers,
// so that all cores stay busy however few the shards are.
type job struct {
	*Index   // what was found, replaced by what is made
	settings Settings

	mu       sync.Mutex
	pending  map[int]*pendingShard // by place in the index
	progress Progress
}

// Settings describes a run, as dataset.Settings does. The recipe's ShardSize may be zero.
type Settings struct {
	Recipe         Recipe
	Batch          Batch
	Dir            string
	Part           Part
	Pairs, Workers int
	SkipFailures   bool
	Progress       func(Progress)
	Wrap           Wrap
}

// Run fills in the defaults, claims the directory and makes the shards that it lacks.
func Run(ctx context.Context, s Settings) (*Index, error) {
	m := &manifest{Format: format, Pairs: cmp.Or(s.Pairs, defaultPairs), Recipe: s.Recipe}
	size := cmp.Or(m.ShardSize, min(defaultShardSize, max(1, int(defaultShardBytes/m.pairBytes()))))
	m.ShardSize = (size + m.BatchSize - 1) / m.BatchSize * m.BatchSize
	if s.Dir != "" {
		if old, err := readManifest(s.Dir); err == nil {
			m.Pairs = cmp.Or(s.Pairs, old.Pairs)
			if s.Recipe.ShardSize == 0 && old.BatchSize == m.BatchSize {
				m.ShardSize = old.ShardSize
			}
		}
	}
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	j := &job{Index: newIndex(newStore(s.Dir, m), s.Part, s.Wrap), settings: s, pending: map[int]*pendingShard{}}
	return j.Index, j.run(ctx)
}

func (j *job) run(ctx context.Context) error {
	if j.dir != "" {
		if err := j.claim(); err != nil {
			return err
		}
		if err := j.findAll(ctx); err != nil {
			return err
		}
	}
	var todo []int32
	for k := range j.lengths {
		found, want := j.get(k), j.spanOf(k)
		j.progress.Total += want.len()
		failed := len(found.failuresBelow(want.end))
		if found.end >= want.end && (failed == 0 || j.settings.SkipFailures) {
			j.progress.Done += want.len()
			j.progress.Reused += want.len() - failed
			j.progress.Failed += failed
		} else {
			todo = append(todo, int32(k))
		}
	}
	j.report()
	if err := j.make(ctx, todo); err != nil || j.dir == "" {
		return err
	}
	j.removeStale()
	return j.claim() // a run with fewer pairs may have raced with this one's start
}

func (j *job) report() {
	if j.settings.Progress != nil {
		j.settings.Progress(j.progress)
	}
}

// make simulates and saves the shards listed in todo.
func (j *job) make(parent context.Context, todo []int32) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	var saving sync.WaitGroup
	defer saving.Wait() // also if Progress panics
	slots := make(chan struct{}, maxSaving)

	batches := j.manifest.ShardSize / j.manifest.BatchSize
	pieces := len(todo) * batches
	cores := cmp.Or(j.settings.Workers, runtime.GOMAXPROCS(0))
	workers := make([]*worker, max(1, min(pieces, cores)))
	err := parallel.Each(ctx, len(workers), pieces, func(id, piece int) error {
		k := int(todo[piece/batches])
		want := j.spanOf(k)
		first := want.first + piece%batches*j.manifest.BatchSize
		if first >= want.end {
			return nil
		}
		if workers[id] == nil {
			workers[id] = newWorker(j.settings.Batch, j.manifest)
		}
		batch := span{first, min(first+j.manifest.BatchSize, want.end)}
		finished, err := j.makeBatch(ctx, workers[id], k, batch)
		if finished != nil {
			slots <- struct{}{}
			saving.Go(func() {
				defer func() { <-slots }()
				saved, err := j.save(finished.shard())
				if err != nil {
					cancel(err)
					return
				}
				j.put(k, saved)
			})
		}
		return err
	})
	saving.Wait()
	switch {
	case parent.Err() != nil:
		return fmt.Errorf("dataset: stopped after %d of %d pairs: %w", j.progress.Done, j.progress.Total, parent.Err())
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return err
}

// makeBatch adds a batch to shard k, and returns the shard if that finished it.
func (j *job) makeBatch(ctx context.Context, w *worker, k int, batch span) (*pendingShard, error) {
	reused := j.copyBatch(w, j.get(k), batch)
	if !reused {
		w.simulate(ctx, batch.first, batch.len())
	}
	d := j.pendingShard(k)
	failed := 0
	for r, err := range w.errs[:batch.len()] {
		switch {
		case err == nil:
		case ctx.Err() != nil: // not the simulator's fault, so never recorded
			return nil, ctx.Err()
		case !j.settings.SkipFailures:
			return nil, fmt.Errorf("%w; mend the simulator, or set SkipFailures", j.wrap(Failure{batch.first + r, err}))
		default:
			failed++
		}
		d.put(batch.first+r, w.b.RawRowView(r), w.x.RawRowView(r), err)
	}
	if err := ctx.Err(); err != nil && !reused {
		return nil, err // an interrupted simulator may have returned early
	}

	j.mu.Lock()
	defer j.mu.Unlock()
	j.progress.Done += batch.len()
	j.progress.Failed += failed
	if reused {
		j.progress.Reused += batch.len()
	}
	j.report()
	d.missing -= batch.len()
	if d.missing > 0 {
		return nil, nil
	}
	delete(j.pending, k)
	return d, nil
}

func (j *job) pendingShard(k int) *pendingShard {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.pending[k] == nil {
		j.pending[k] = newPendingShard(j.manifest, j.spanOf(k))
	}
	return j.pending[k]
}
