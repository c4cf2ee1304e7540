package main

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/examples/internal/figure"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/floats"
)

// drawOutcome draws the paper's six panels.
func drawOutcome(path string, o *outcome) error {
	g := o.scanner.Geometry
	image := func(title string, values []float64, scale figure.Range, palette figure.Palette) figure.Field {
		return figure.Field{Title: title, Values: values, Rows: g.Size, Cols: g.Size, TopFirst: true, Scale: scale, Palette: palette}
	}
	scale, half := figure.RangeOf(o.truth), float64(g.Rays)/2
	return figure.Save(path, figure.Grid{
		Title: fmt.Sprintf("%s, with %.1f%% noise", o.title, 100*o.level), Columns: 3,
		Panels: []figure.Panel{
			image("True image", o.truth, scale, figure.Grey),
			figure.Field{Title: "Sinogram", XLabel: "ray offset (pixels)", YLabel: "angle (degrees)",
				Values: o.sinogram, Rows: len(g.Degrees), Cols: g.Rays, Palette: figure.Grey, Stretch: true,
				X: figure.Range{Min: -half, Max: half}, Y: figure.Range{Max: 180}},
			figure.Histogram{Title: "Posterior of the weight", XLabel: "weight", Name: "draws", Values: o.draws,
				LogX: slices.Max(o.draws) > 10*slices.Min(o.draws), Marks: []figure.Mark{{Name: "true best", Value: o.best.Weight}}},
			image("Mean reconstruction", o.mean, scale, figure.Grey),
			// A few pixels vary far more than the rest, and would leave those black.
			image("Pixel variance (top 0.5% clipped)", o.variance, figure.Range{Max: quantile(o.variance, 0.995)}, figure.Heat),
			figure.Histogram{Title: "Reconstruction errors", XLabel: "relative error (%)", Name: "draws", Values: inPercent(o.errors),
				Marks: []figure.Mark{{Name: "at the true best", Value: 100 * o.bestError}}},
		},
	})
}

func drawTraining(path string, history []ved.Epoch) error {
	training, heldOut := figure.Series{Name: "training"}, figure.Series{Name: "held out"}
	for _, epoch := range history {
		training.Y, heldOut.Y = append(training.Y, epoch.Loss), append(heldOut.Y, epoch.HeldOutLoss)
	}
	return figure.Save(path, figure.Lines{Title: "Training", XLabel: "epoch", YLabel: "loss", Series: []figure.Series{training, heldOut}})
}

func drawScores(path string, s *scores, check *calib.Report) error {
	n := len(s.best)
	cumulative := func(name string, r rule) figure.Series {
		return figure.Series{Name: name, X: slices.Sorted(slices.Values(inPercent(r.excess))), Y: floats.Span(make([]float64, n), 1/float64(n), 1)}
	}
	coverage := figure.Series{Name: "VED", X: floats.Span(make([]float64, 51), 0, 1)}
	for _, level := range coverage.X {
		coverage.Y = append(coverage.Y, check.Coverage(level))
	}
	ends := []float64{slices.Min(s.best), slices.Max(s.best)}
	return figure.Save(path, figure.Grid{
		Title: fmt.Sprintf("%d fresh phantoms", n),
		Panels: []figure.Panel{
			figure.Lines{Title: "Predicted and best weight", XLabel: "best weight", YLabel: "posterior median", LogX: true, LogY: true,
				Series: []figure.Series{{Name: "VED", X: s.best, Y: s.predicted.weights, Dots: true}, {Name: "exact", X: ends, Y: ends, Dashed: true}}},
			figure.Lines{Title: "Error in excess of the best", XLabel: "excess (%)", YLabel: "share of phantoms below it",
				LogX: true, X: figure.Range{Min: 0.01, Max: 1000}, Y: figure.Range{Max: 1},
				Series: []figure.Series{cumulative("VED", s.predicted), cumulative("constant", s.constant), cumulative("discrepancy", s.discrepancy)}},
			figure.Coverage{Title: "Coverage", Series: []figure.Series{coverage}, Pairs: n},
		},
	})
}

func inPercent(fractions []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(fractions)), 100, fractions)
}
