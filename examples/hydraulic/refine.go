package main

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/mat"
)

// learnForward returns the forward density that refines the VED's posteriors. The
// paper's objective is shown without that help, and gets nil.
func (e *experiment) learnForward(ctx context.Context, pairs ved.Data, model *ved.Model) (*forward.Model, error) {
	if e.Objective == "paper" {
		return nil, nil
	}
	const checkedPairs = 50 // the test on fresh pairs follows
	key := fmt.Sprintf("%s model=%x", e.modelKey(), sha256.Sum256(e.modelFile))
	refiner, file, err := onceModel(e.stages, "refined", key, forward.Read, func() (*forward.Model, error) {
		bar := cli.NewBar(e.Log, "fitting the forward density")
		defer bar.Close()
		return forward.Fit(ctx, pairs, model, forward.Settings{
			Seed: e.stream(forwardStream), Noise: e.Noise.Add, Epochs: e.Epochs, CheckedPairs: checkedPairs,
			Checkpoint: e.stages.path("refined-checkpoint", key),
			Progress: func(p forward.Progress) {
				bar.Note("%s", p.Stage)
				bar.Set(p.Done, p.Total)
			},
		})
	})
	if err != nil {
		return nil, err
	}
	e.refinerKey = fmt.Sprintf("%s refined=%x", key, sha256.Sum256(file.Value))
	e.Summary.SetAll("", "seconds.refine", file.Seconds, "refined.model", refiner.String(), "refined.held_out", refiner.Skill())
	return refiner, refiner.Save(e.Path("refined.safetensors"))
}

// testRefined puts the refined posteriors to the VED's test.
func (e *experiment) testRefined(ctx context.Context, refiner *forward.Model, b, x *mat.Dense) (*calib.Report, error) {
	const draws = 96 // the number of pairs sets the test's power, and each draw costs 20 gradients
	defer e.Summary.Time("refined_test")()
	check, err := e.check(ctx, "testing the refined posterior", refiner.Sample, draws, b, x)
	if err != nil {
		return nil, err
	}
	e.Summary.SetAll("refined.", "r2", check.R2, "coverage90", check.Coverage(0.9), "verdict", check.Verdict.String(), "pairs", check.Pairs)
	return check, nil
}

// inferRefined refines the posterior of the two-disk field, and lays the heads
// that it predicts over the observed ones.
func (e *experiment) inferRefined(ctx context.Context, refiner *forward.Model, observed []float64) (method, error) {
	stop := e.Summary.Time("refined_posterior")
	posterior, err := refiner.Posterior(ctx, observed)
	if err != nil {
		return method{}, err
	}
	refined := method{name: "refined", key: "refined.", draws: posterior.Sample(refinedDraws, e.source(drawStream))}
	stop()

	mean, sd := refined.moments()
	e.Summary.SetAll("refined.disks.", "mean", mean, "sd", sd, "converged", posterior.Converged(), "disagreement", posterior.Disagreement())

	predicted, err := refiner.Predict(refined.draws, e.source(predictiveStream))
	if err != nil {
		return method{}, err
	}
	e.Draw("predictive", e.Checked(vedplot.Predictive(predicted, observed, vedplot.PredictiveSettings{
		Title: "Two-disk field: predicted and observed heads", XLabel: "pair of wells", YLabel: "head",
	})))
	return refined, nil
}
