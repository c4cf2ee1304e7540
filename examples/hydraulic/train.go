package main

import (
	"cmp"
	"context"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// train returns the VED, and the least-squares fit that it has to beat.
func (e *experiment) train(ctx context.Context, pairs ved.Data) (model, baseline *ved.Model, err error) {
	settings := ved.Settings{Seed: e.stream(trainStream), Noise: e.Noise.Add}
	stop := e.Summary.Time("baseline")
	if baseline, err = ved.LeastSquares(ctx, pairs, settings); err != nil {
		return nil, nil, err
	}
	stop()

	if e.Objective == "paper" {
		settings.Objective = ved.Paper
	}
	settings.Checkpoint = e.stages.path("checkpoint", e.modelKey())
	model, file, err := onceModel(e.stages, "model", e.modelKey(), ved.Read, func() (*ved.Model, error) { return e.Fit(ctx, "fitting the VED", pairs, settings) })
	if err != nil {
		return nil, nil, err
	}
	e.modelFile = file.Value
	e.Summary.Set("seconds.train", file.Seconds)
	e.Summary.SetAll("training.", "model", model.String(), "epochs", len(model.History()), "learned", model.Skill().Learned())
	if !model.Skill().Learned() {
		e.say("%v", model.Skill())
	}
	// The summary goes first, so that an older run's never describes this model.
	if err := e.saveSummary(); err != nil {
		return nil, nil, err
	}
	e.drawLoss(model.History())
	return model, baseline, model.Save(e.Path("model.safetensors"))
}

// score is how well a model does on fresh pairs.
type score struct {
	R2         float64 `json:"r2"`
	Coverage90 float64 `json:"coverage90"`
	NLL        float64 `json:"nll"`
	Verdict    string  `json:"verdict"`
	Pairs      int     `json:"pairs"`

	check *calib.Report
}

// test scores the models on the same fresh pairs.
func (e *experiment) test(ctx context.Context, model, baseline *ved.Model, refiner *forward.Model) error {
	stop := e.Summary.Time("test")
	b, x, err := e.freshPairs(ctx)
	if err != nil {
		return err
	}
	learned, err := e.score(ctx, "testing the VED", model, b, x)
	if err != nil {
		return err
	}
	linear, err := e.score(ctx, "testing least squares", baseline, b, x)
	if err != nil {
		return err
	}
	stop()
	var priorNLL float64
	for _, value := range x.RawMatrix().Data {
		priorNLL -= distuv.UnitNormal.LogProb(value) / float64(e.testPairs)
	}
	e.Summary.SetAll("", "test", learned, "baseline", linear, "prior.nll", priorNLL)

	table := tabular.New("On fresh pairs", "R²", "90% coverage", "−log density")
	table.Row("VED, "+e.Objective+" objective", learned.R2, learned.Coverage90, learned.NLL)
	var refined *calib.Report
	if refiner != nil {
		if refined, err = e.testRefined(ctx, refiner, b, x); err != nil {
			return err
		}
		table.Row("refined", refined.R2, refined.Coverage(0.9), "")
	}
	table.Row("least squares", linear.R2, linear.Coverage90, linear.NLL)
	table.Row("prior", "", "", priorNLL)
	e.say("%v", table)
	e.say("The VED. %v", learned.check)
	if refined != nil {
		e.say("The refined posterior. %v", refined)
	}
	e.evidence.direct, e.evidence.refined = learned.check, refined
	e.drawCoverage(learned.check, linear.check, refined)
	return e.saveSummary()
}

func (e *experiment) check(ctx context.Context, label string, sample calib.Sampler, draws int, b, x *mat.Dense) (*calib.Report, error) {
	bar := cli.NewBar(e.Log, label)
	defer bar.Close()
	return calib.Check(ctx, sample, b, x, calib.Settings{Seed: e.stream(checkStream), Draws: draws, Progress: func(p calib.Progress) { bar.Set(p.Done, p.Total) }})
}

func (e *experiment) score(ctx context.Context, label string, model *ved.Model, b, x *mat.Dense) (score, error) {
	check, err := e.check(ctx, label, model.Sample, 0, b, x)
	if err != nil {
		return score{}, err
	}
	logProbs := make([]float64, e.testPairs)
	for i := range logProbs {
		posterior, err := model.Posterior(b.RawRowView(i))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return score{}, err
		}
		logProbs[i] = posterior.LogProb(x.RawRowView(i))
	}
	return score{
		R2: check.R2, Coverage90: check.Coverage(0.9), NLL: -stat.Mean(logProbs, nil),
		Verdict: check.Verdict.String(), Pairs: e.testPairs, check: check,
	}, nil
}
