package main

import (
	"context"
	"fmt"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/vedplot"
)

// checkpoint is named for the run, so that the same command resumes it and another starts afresh.
func (e *experiment) checkpoint() string {
	return e.path(fmt.Sprintf("%s-%s-seed%d-pairs%d-epochs%d%s.checkpoint", e.presetName, e.objective, e.seed, e.pairs, e.epochs, e.variant()))
}

// train fits the VED. Whole sinograms are shaped as images, which selects the convolutional encoder.
func (e *experiment) train(ctx context.Context, pairs ved.Data) (predictor, error) {
	defer e.summary.Time("train")()
	bar := cli.NewBar(e.progress, "training")
	defer bar.Close()
	settings := ved.Settings{
		Seed: e.seed, Epochs: e.epochs, Bounds: []ved.Bound{ved.Positive()}, Checkpoint: e.checkpoint(),
		Progress: func(p ved.Progress) {
			bar.Note("%s, held-out loss %.3f", p.Stage, p.HeldOutLoss)
			bar.Set(p.Done, p.Total)
		},
	}
	if e.usesStatistics() {
		// A few objects want far less smoothing than their like. A Gaussian can win the
		// trials on the rest, and is then too sure about objects of another kind.
		settings.Decoder = ved.Mixture
	}
	if e.objective == "paper" {
		settings.Objective, settings.Eta, settings.Latents = ved.Paper, 0.1, 128
		// From the paper's first rate, 0.05, the held-out loss does not fall.
		settings.Rate = 1e-3
	}
	observed, err := e.observedPairs(ctx, pairs)
	if err != nil {
		return predictor{}, err
	}
	model, err := ved.Fit(ctx, observed, settings)
	if err != nil {
		return predictor{}, err
	}
	bar.Close()
	skill := model.Skill()
	fmt.Fprintf(e.stdout, "\n%v\n", skill)
	e.summary.Set("training.epochs", len(model.History()))
	e.summary.Set("training.learned", skill.Learned())
	e.summary.Set("training.nll", skill.NLL)
	e.summary.Set("training.prior_nll", skill.PriorNLL)
	if err := model.Save(e.path("model.safetensors")); err != nil {
		return predictor{}, err
	}
	return predictor{model, e.observe}, vedplot.Save(e.path("training.png"), vedplot.Loss(model.History()))
}
