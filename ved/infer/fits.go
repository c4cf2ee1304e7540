package infer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// fits holds what each way has learned from some of the pairs, or why it could not.
type fits struct {
	name    string
	problem *way.Problem
	failed  map[string]error
	// designs holds what each way's trials chose.
	designs map[string]string
	// watched says that the user sees the progress of each way.
	watched bool
}

// newFits prepares those of the given pairs. All but number 0 only serve to judge.
func (w *work) newFits(name string, rows []int, number int) *fits {
	p := w.whole.On(rows)
	if p.Fold = number > 0; p.Fold {
		p.Settings.Seed = rng.Derive(w.settings.Seed, foldStream, uint64(number))
	}
	p.Settings.Warn = w.warn
	return &fits{name: name, problem: p, failed: map[string]error{}, designs: map[string]string{}}
}

// fitAll fits the ways that each of the fits has not yet tried. A way's failure is
// kept, and is no error.
func (w *work) fitAll(ctx context.Context, stage string, all []*fits, ways []way.Way) error {
	const longObservation = 4096
	workers, tick := parallel.Workers(len(all)), w.counter(stage, len(all)*len(ways))
	if length, _ := w.Dims(); length > longObservation {
		workers = 1 // the memory was checked for one fit
	}
	return parallel.Each(ctx, workers, len(all), func(_, k int) error {
		for _, v := range ways {
			w.fitOne(ctx, all[k], v)
			if err := ctx.Err(); err != nil {
				return err
			}
			if !all[k].watched {
				tick()
			}
		}
		return nil
	})
}

func (w *work) fitOne(ctx context.Context, f *fits, v way.Way) {
	p := *f.problem
	switch {
	case p.Fitted[v.Name] != nil || f.failed[v.Name] != nil:
		return
	case v.Needs != "" && p.Fitted[v.Needs] == nil:
		f.failed[v.Name] = f.failed[v.Needs]
		return
	}
	p.Settings.Checkpoint, p.Released = w.checkpoint.of(f.name, v.Name)
	if f.watched {
		p.Settings.Progress = func(at ved.Progress) { w.progress(Progress{at.Done, at.Total, v.Name + ", " + at.Stage}) }
	}
	p.Design = new(f.designs[v.Name])
	model, err := v.Fit(ctx, &p)
	f.designs[v.Name] = *p.Design
	switch {
	case err == nil:
		p.Fitted[v.Name] = model
	case p.Fold: // its count of pairs is not the user's
		f.failed[v.Name] = errors.New("with some pairs held out, " + reason(err))
	default:
		f.failed[v.Name] = err
	}
}

// fitFinal fits every way, since one that lost may yet answer gaps, repeats or rounds.
func (w *work) fitFinal(ctx context.Context) error {
	all := withNeeds(w.settings.candidates())
	for _, v := range all {
		if w.design.Refit && w.checkpoint.released == "" { // a released checkpoint goes on with its own trials
			w.final.designs[v.Name] = w.majorityDesign(v.Name)
		}
	}
	if err := w.fitAll(ctx, "", []*fits{w.final}, all); err != nil {
		return err
	}
	for _, v := range all {
		switch err := w.final.failed[v.Name]; {
		case err == nil || errors.Is(err, way.ErrUnsuited):
		case v.Name == direct.Way.Name: // it suits all sound pairs and settings
			return err
		default:
			w.record.Warnings = append(w.record.Warnings, fmt.Sprintf("the %s way could not be fitted: %s", v.Name, reason(err)))
		}
	}
	return nil
}

// majorityDesign returns what a way's trials chose in at least three folds, or "". Those
// votes rest on more held-out pairs than the trials of one fit do.
func (w *work) majorityDesign(name string) string {
	votes := map[string]int{}
	for _, f := range w.folds {
		if votes[f.designs[name]]++; votes[f.designs[name]] == 3 {
			return f.designs[name]
		}
	}
	return ""
}

// fitHalves fits the ways that answer again, on halves of their pairs.
func (w *work) fitHalves(ctx context.Context) error {
	names := []string{w.record.Ways[0].Way}
	if w.record.WithGaps != nil {
		names = append(names, w.record.WithGaps[0].Way)
	}
	var halves []*fits
	for h, rows := range w.design.Halves {
		halves = append(halves, w.newFits(fmt.Sprint("half", h+1), rows, 1+len(w.design.Folds)+h))
		halves[h].designs = maps.Clone(w.final.designs) // they stand for the final fit, and judge nothing
	}
	err := w.fitAll(ctx, "fitting halves of the pairs", halves, withNeeds(names))
	for _, v := range withNeeds(names) {
		if !slices.ContainsFunc(halves, func(f *fits) bool { return f.problem.Fitted[v.Name] == nil }) {
			for _, f := range halves {
				w.halves[v.Name] = append(w.halves[v.Name], f.problem.Fitted[v.Name])
			}
		}
	}
	return err
}

// reason gives an error as a clause for the user.
func reason(err error) string {
	text := err.Error()
	for _, prefix := range []string{"ved: ", "forward: ", way.ErrUnsuited.Error() + ": "} {
		text = strings.TrimPrefix(text, prefix)
	}
	return text
}
