package main

import (
	"context"
	"fmt"
	"os"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/figure"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
)

// train fits, saves and checks a model. It also returns the observations, which
// it reads first so that a fault in them costs no training.
func (a *analysis) train(ctx context.Context) (*ved.Model, *mat.Dense, error) {
	set, err := a.readPairs()
	if err != nil {
		return nil, nil, err
	}
	defer set.Close()
	length, count := set.Dims()
	if len(a.bounds) > 1 && len(a.bounds) != count {
		return nil, nil, cli.Usagef("-bounds has %d entries, but %s has %d columns; give one for all, or one for each", len(a.bounds), a.x.path, count)
	}
	names, _ := set.Names()
	observed, err := a.readObservations(length, names)
	if err != nil {
		return nil, nil, err
	}
	fmt.Fprintf(a.stdout, "Read %d pairs, each of %d observed values and %d QoI.\n", set.Len(), length, count)
	a.summary.Set("pairs", set.Len())

	model, err := a.fit(ctx, set)
	if err != nil {
		return nil, nil, err
	}
	if err := a.save(model); err != nil {
		return nil, nil, err
	}
	if err := os.Remove(a.path(checkpointFile)); err != nil {
		return nil, nil, err
	}
	a.describe(model)
	return model, observed, a.calibrate(ctx, model, set)
}

func (a *analysis) fit(ctx context.Context, data ved.Data) (*ved.Model, error) {
	checkpoint := a.path(checkpointFile)
	if _, err := os.Stat(checkpoint); err == nil {
		fmt.Fprintf(a.stderr, "Resuming from %s; remove it to start afresh.\n", checkpoint)
	}
	defer a.summary.Time("train")()
	bar := cli.NewBar(a.stderr, "training")
	defer bar.Close()
	model, err := ved.Fit(ctx, data, ved.Settings{
		Seed: a.seed, Epochs: a.epochs, Bounds: a.bounds, DropNaN: a.dropNaN, Checkpoint: checkpoint,
		Progress: func(p ved.Progress) {
			bar.Note("%s, held-out loss %.3f", p.Stage, p.HeldOutLoss)
			bar.Set(p.Done, p.Total)
		},
	})
	if err != nil {
		return nil, withFlags(err, "")
	}
	return model, nil
}

// calibrate checks the model on pairs that it was not trained on.
func (a *analysis) calibrate(ctx context.Context, model *ved.Model, data ved.Data) error {
	const mostPairs, mostValues = 1000, 1 << 25
	defer a.summary.Time("calibrate")()
	heldOut, names := model.HeldOut(), qoiNames(model)
	length, count := data.Dims()
	n := min(len(heldOut), mostPairs, max(1, mostValues/length))
	if n < 2 {
		a.warnf("too few pairs were held out to check the calibration.")
		return nil
	}
	b, x := mat.NewDense(n, length, nil), mat.NewDense(n, count, nil)
	for i := range n { // spread over the file, which may be sorted
		if err := data.Pair(b.RawRowView(i), x.RawRowView(i), heldOut[int64(i)*int64(len(heldOut))/int64(n)]); err != nil {
			return err
		}
	}
	checked, err := calib.Check(ctx, model.Sample, b, x, calib.Settings{Seed: a.seed, Names: names})
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stdout, "\n%v\n", checked)
	if checked.Verdict != calib.Calibrated {
		a.warnf("the calibration verdict is %q, so take the intervals with care; more pairs usually help.", checked.Verdict)
	}
	a.summary.Set("calibration.verdict", checked.Verdict.String())
	a.summary.Set("calibration.findings", checked.Findings)
	a.summary.Set("calibration.pairs", checked.Pairs)
	a.summary.Set("calibration.coverage90", checked.Coverage(0.9))
	return figure.Save(a.path(coverageFile), coveragePlot(checked, names))
}

func coveragePlot(checked *calib.Report, names []string) figure.Coverage {
	curve := func(name string, coverage func(level float64) float64) figure.Series {
		s := figure.Series{Name: name, X: floats.Span(make([]float64, 41), 0, 1)}
		for _, level := range s.X {
			s.Y = append(s.Y, coverage(level))
		}
		return s
	}
	plot := figure.Coverage{Title: fmt.Sprintf("Coverage on %d held-out pairs: %v", checked.Pairs, checked.Verdict), Pairs: checked.Pairs}
	const mostNamed = 4
	for j, name := range names {
		s := curve(name, func(level float64) float64 { return checked.CoverageOf(j, level) })
		if len(names) > mostNamed {
			s.Name, s.Faint = "", true
		}
		plot.Series = append(plot.Series, s)
	}
	if len(names) > mostNamed {
		plot.Series = append(plot.Series, curve("all QoI (each in grey)", checked.Coverage))
	}
	joint := curve("jointly (TARP)", checked.TARP)
	joint.Dashed = true
	plot.Series = append(plot.Series, joint)
	return plot
}
