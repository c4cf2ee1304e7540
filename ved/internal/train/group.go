package train

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// Group is the runs of one fit. A search must base each of its choices only on the
// first epochs of earlier runs, so that it repeats them when it resumes.
type Group[T Task] struct {
	Seed       uint64
	Checkpoint *Checkpoint
	// Warn, if set, is told of faults that training can go on without mending.
	Warn func(error)
	Runs []*Run[T]
}

// Start adds a run, as far on as the checkpoint has it. Draft draws its first weights.
func (g *Group[T]) Start(s recipe.Schedule, draft func(rand.Source) (T, error)) (*Run[T], error) {
	id := len(g.Runs)
	seed := rng.Derive(g.Seed, stream.Step, uint64(id))
	task, err := draft(rng.NewSource(seed, stream.Weights))
	if err != nil {
		return nil, err
	}
	r := &Run[T]{Task: task}
	r.Plateau = optim.Plateau{Rate: s.Rate, Floor: min(recipe.FloorRate, s.Rate), Patience: s.Patience / 2}
	if r.loop, err = newLoop(task, s, seed); err != nil {
		return nil, err
	}
	g.Runs = append(g.Runs, r)
	return r, g.Checkpoint.track(&r.State, &r.loop)
}

// Advance trains the runs side by side, until each has stopped or made the given
// epochs. It calls report after each.
func (g *Group[T]) Advance(ctx context.Context, epochs int, runs []*Run[T], report func()) error {
	for {
		var active []*Run[T]
		for _, r := range runs {
			if r.Stopped || len(r.History) >= epochs {
				r.Task.SetShards(0)
				clear(r.tapes[:cap(r.tapes)])
			} else {
				active = append(active, r)
			}
		}
		if active == nil {
			return nil
		}
		gaveUp := make([]error, len(active))
		err := parallel.Each(ctx, parallel.Workers(len(active)), len(active), func(_, i int) error {
			r := active[i]
			err := r.pass(ctx, len(active) == 1)
			if errors.Is(err, ErrDiverged) && len(r.History) > 0 {
				gaveUp[i], err = fmt.Errorf("a network stopped early, with its best of %d epochs: %w", len(r.History), err), nil
			}
			return err
		})
		if err != nil {
			return err
		}
		g.warn(errors.Join(gaveUp...))
		g.warn(g.Checkpoint.saveIfDue())
		report()
	}
}

// Save writes the checkpoint, if there is one.
func (g *Group[T]) Save() { g.warn(g.Checkpoint.save()) }

func (g *Group[T]) warn(err error) {
	if err != nil && g.Warn != nil {
		g.Warn(err)
	}
}
