package dataset

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved/dataset/internal/shard"
)

// Settings controls [Simulate] and [SimulatePart].
type Settings struct {
	// Pairs is the number of simulations. Zero means as many as Dir was made
	// for, or else 10,000. More than Dir holds extends it, and fewer uses its
	// first ones.
	Pairs int
	// Seed decides every pair. Zero is a seed like any other.
	Seed uint64
	// Dir is the directory that keeps the pairs. Empty means memory.
	Dir string
	// ShardSize is the number of pairs in a shard, which is the unit of work
	// that is saved and shared out. It is rounded up to whole batches. Zero
	// means that of Dir, or else 256, or fewer if those would exceed 64 MiB.
	ShardSize int
	// Float32 stores observations in half the space. The QoI stay float64.
	Float32 bool
	// SkipFailures leaves failed simulations out of the set. False means that
	// the first one stops the run with a *[Failure], and that those which an
	// earlier run skipped are tried again.
	SkipFailures bool
	// Workers is the number of simulations, or batches, that run at once. Zero
	// means GOMAXPROCS.
	Workers int
	// Progress, if not nil, is called before the first simulation and after
	// each pair or batch, never concurrently.
	Progress func(Progress)
}

// Progress tells how far a run has come.
type Progress struct {
	// Done of the Total pairs are finished, counting those reused or skipped.
	Done, Total int
	// Reused were found in the directory, and Failed were skipped.
	Reused, Failed int
}

// Simulate returns the pairs that sim makes. With a Dir it makes only those that
// are missing or damaged there, and the set reads from disk. Shards finished
// before an error or a cancellation are kept.
func Simulate(ctx context.Context, sim Simulator, settings Settings) (*Set, error) {
	return newSet(run(ctx, sim, settings, Part{0, 1}))
}

// SimulatePart makes one part of the shards in settings.Dir, and returns the
// simulations of that part that were skipped. Any number of processes may work
// in the directory at once. When all parts are made, [Open] reads the set.
func SimulatePart(ctx context.Context, sim Simulator, settings Settings, part Part) ([]Failure, error) {
	if err := part.check(); err != nil {
		return nil, err
	}
	if settings.Dir == "" {
		return nil, fmt.Errorf("dataset: part %v has nowhere to go; give a directory for the pairs", part)
	}
	index, err := run(ctx, sim, settings, part)
	if err != nil {
		return nil, err
	}
	return failures(index.Skipped()), nil
}

// Open returns the pairs that [Simulate] or [SimulatePart] made in dir. It
// verifies every shard, and its error names those that are missing or damaged.
// It writes nothing.
func Open(ctx context.Context, dir string) (*Set, error) { return OpenFirst(ctx, dir, 0) }

// OpenFirst is [Open] for the first pairs of dir, which need not have the rest.
// Zero means all.
func OpenFirst(ctx context.Context, dir string, pairs int) (*Set, error) {
	return newSet(shard.Open(ctx, dir, pairs, wrapFailure))
}

func newSet(index *shard.Index, err error) (*Set, error) {
	if err != nil {
		return nil, err
	}
	s, err := index.Set()
	if err != nil {
		return nil, err
	}
	return &Set{layout: s.Layout, pairs: s.Pairs, failures: s.Failures, read: s.Pair, close: s.Close}, nil
}

func run(ctx context.Context, sim Simulator, s Settings, part Part) (*shard.Index, error) {
	if err := errors.Join(sim.check(), s.check()); err != nil {
		return nil, fmt.Errorf("dataset: %w", err)
	}
	job := shard.Settings{Dir: s.Dir, Pairs: s.Pairs, Workers: s.Workers, SkipFailures: s.SkipFailures, Part: shard.Part(part), Wrap: wrapFailure,
		Recipe: shard.Recipe{Seed: s.Seed, Fingerprint: sim.Fingerprint, Layout: sim.layout(), Float32: s.Float32, ShardSize: s.ShardSize}}
	job.Batch, job.Recipe.BatchSize = sim.batch()
	if s.Progress != nil {
		job.Progress = func(p shard.Progress) { s.Progress(Progress(p)) }
	}
	return shard.Run(ctx, job)
}

func (s Settings) check() error {
	switch {
	case s.Pairs < 0 || s.Pairs > shard.MaxPairs:
		return fmt.Errorf("the number of pairs is %d; give 1 to %d, or 0 for the default", s.Pairs, shard.MaxPairs)
	case s.ShardSize < 0 || s.ShardSize > shard.MaxSize:
		return fmt.Errorf("ShardSize is %d; give 1 to %d, or 0 for the default", s.ShardSize, shard.MaxSize)
	case s.Workers < 0:
		return fmt.Errorf("the number of workers is %d; give 1 or more, or 0 for all cores", s.Workers)
	}
	return nil
}
