// Package lab holds what the paper's two experiments share: their flags, their results,
// and the library's long calls with a progress bar.
package lab

import (
	"cmp"
	"context"
	"io"
	"path/filepath"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/plot"
)

// Run is one run of an experiment.
type Run struct {
	Preset, Objective, Out, Data string
	Seed                         uint64
	Pairs, Epochs                int
	Shard                        dataset.Part

	// Log takes the progress.
	Log     io.Writer
	Summary report.Summary
	failure error
}

// Path returns that of a result.
func (r *Run) Path(name string) string { return filepath.Join(r.Out, name) }

// Describe puts the shared flags in the summary.
func (r *Run) Describe() {
	r.Summary.SetAll("", "preset", r.Preset, "objective", r.Objective, "seed", r.Seed, "pairs", r.Pairs)
}

// Keep remembers a failure to make or write a result, for [Run.Save] to return. The other results are still written.
func (r *Run) Keep(err error) { r.failure = cmp.Or(r.failure, err) }

// Checked returns the plot, or else keeps the error and returns a blank one.
func (r *Run) Checked(p *plot.Plot, err error) *plot.Plot {
	if r.Keep(err); err != nil {
		return plot.New()
	}
	return p
}

// Draw writes a plot as name.png.
func (r *Run) Draw(name string, p *plot.Plot) { r.Keep(vedplot.Save(r.Path(name+".png"), p)) }

// DrawGrid writes a grid of plots as name.png.
func (r *Run) DrawGrid(name string, g vedplot.Grid) { r.Keep(vedplot.Save(r.Path(name+".png"), &g)) }

// Save writes the summary, and returns the first failure so far.
func (r *Run) Save(name string) error {
	r.Keep(r.Summary.Save(r.Path(name)))
	return r.failure
}

// Simulate returns the training pairs. With -shard it makes only that part of them, and returns nil.
func (r *Run) Simulate(ctx context.Context, label string, simulator dataset.Simulator, s dataset.Settings) (*dataset.Set, error) {
	defer r.Summary.Time("simulate")()
	if r.Shard.N > 0 {
		label += ", part " + r.Shard.String()
	}
	bar := cli.NewBar(r.Log, label)
	defer bar.Close()
	s.Pairs, s.Seed, s.Progress = r.Pairs, r.Seed, func(p dataset.Progress) {
		if p.Reused > 0 {
			bar.Note("%d reused", p.Reused)
		}
		r.Summary.Set("pairs_reused", p.Reused)
		bar.Set(p.Done, p.Total)
	}
	if r.Shard.N > 0 {
		_, err := dataset.SimulatePart(ctx, simulator, s, r.Shard)
		return nil, err
	}
	return dataset.Simulate(ctx, simulator, s)
}

// Fit trains a VED for at most -epochs.
func (r *Run) Fit(ctx context.Context, label string, pairs ved.Data, s ved.Settings) (*ved.Model, error) {
	bar := cli.NewBar(r.Log, label)
	defer bar.Close()
	s.Epochs, s.Progress = r.Epochs, func(p ved.Progress) {
		bar.Note("%s, held-out loss %.3f", p.Stage, p.HeldOutLoss)
		bar.Set(p.Done, p.Total)
	}
	return ved.Fit(ctx, pairs, s)
}
