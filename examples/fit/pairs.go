package main

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
)

// runFiles is the simulator's runs, as the files hold them.
type runFiles struct {
	first *dataset.Set
	later []infer.Round
	open  []*dataset.Set
}

func (r *runFiles) close() {
	for _, set := range r.open {
		set.Close()
	}
}

// readRuns reads the pairs of all rounds and the observations, and gives the
// settings their noise, inputs and prior.
func (a *analysis) readRuns(ctx context.Context) (r runFiles, err error) {
	// Reading leaves a line of garbage for each row, which need not double the heap.
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	if !a.hasPairs() {
		if err := a.useSample(); err != nil {
			return r, err
		}
	}
	all, err := a.readPairs(ctx, &r, a.pairs, a.b, a.x, a.inputs)
	if err != nil {
		return r, err
	}
	unmeasured, err := a.readNoise(all)
	if err != nil {
		return r, err
	}
	if r.first = all.Without(unmeasured); a.inputs.path != "" {
		a.settings.Inputs, a.settings.InputNames = all.Inputs()
	}
	if all.Unpaired() > 0 {
		a.summary.Set("dropped_runs", all.Unpaired())
		a.warnf("%d runs were dropped, as only one of the files has them; the model holds for runs that succeed.", all.Unpaired())
	}
	if err := a.checkTraining(r.first); err != nil {
		return r, err
	}
	if a.prior.path != "" {
		if a.settings.Prior, err = dataset.ReadPrior(a.prior.path, a.prior.settings); err != nil {
			return r, withFlags(err, a.prior.flag)
		}
	}
	if a.observe.path != "" {
		if err := a.readObservationsOf(r.first); err != nil {
			return r, err
		}
	}
	return r, a.readLater(ctx, &r, all, unmeasured)
}

// readObservationsOf also gives the settings any limits of the sensors that they show.
func (a *analysis) readObservationsOf(set *dataset.Set) error {
	array, censored, err := set.ReadObservations(a.observe.path, a.observe.settings)
	if err != nil {
		return withFlags(err, a.observe.flag)
	}
	a.settings.Limits = censored.Limits()
	return a.keepObservations(array, set)
}

// readLater reads the rounds that followed the first.
func (a *analysis) readLater(ctx context.Context, r *runFiles, first *dataset.Set, unmeasured []int) error {
	replaced, _ := os.Stat(a.path(proposedFile))
	for k := range a.moreB {
		b, x, inputs := a.b, a.x, a.inputs
		b.path, x.path, b.settings.Like, x.settings.Like = a.moreB[k], a.moreX[k], first, first
		if inputs.path != "" {
			inputs.path = a.moreInputs[k]
		}
		for _, path := range []string{x.path, inputs.path} {
			if file, err := os.Stat(path); err == nil && a.propose > 0 && os.SameFile(file, replaced) {
				return fmt.Errorf("-propose would replace %s, which is read as a later round; give each round its own -out", path)
			}
		}
		set, err := a.readPairs(ctx, r, input{}, b, x, inputs)
		if err != nil {
			return err
		}
		length, count := set.Dims()
		if firstLength, firstCount := first.Dims(); length != firstLength || count != firstCount {
			return fmt.Errorf("%s and %s have %d and %d columns, but the first round has %d and %d", b.path, x.path, length, count, firstLength, firstCount)
		}
		round := infer.Round{Data: set.Without(unmeasured)}
		if inputs.path != "" {
			round.Inputs, round.InputNames = set.Inputs()
		}
		r.later = append(r.later, round)
	}
	return nil
}

// readPairs reads one round, from one table or from two files, with any inputs.
func (a *analysis) readPairs(ctx context.Context, r *runFiles, table, b, x, inputs input) (set *dataset.Set, err error) {
	if isDirectory(table.path) {
		set, err = a.openShards(ctx, table.path)
	} else if table.path != "" {
		set, err = dataset.OpenPairs(table.path, a.qoi, table.settings)
		err = withFlags(err, table.flag)
	} else {
		set, err = a.join(b, x)
	}
	if err != nil {
		return nil, err
	}
	if r.open = append(r.open, set); inputs.path != "" {
		array, err := a.open(inputs)
		if err != nil {
			return nil, err
		}
		defer array.Close()
		if set, err = set.WithInputs(array); err != nil {
			return nil, withFlags(err, inputs.flag)
		}
	}
	for _, note := range set.Notes() {
		a.notef("%s", note)
	}
	return set, nil
}
