package main

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/examples/internal/field"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// drawOutcome draws the paper's six panels.
func (e *experiment) drawOutcome(o *outcome) {
	g, scale := o.scanner.Geometry, field.RangeOf(o.truth)
	e.DrawGrid(o.name, vedplot.Grid{
		Title: fmt.Sprintf("%s, with %.1f%% noise", o.title, 100*o.level), Cell: field.Cell,
		Plots: [][]*plot.Plot{{
			imagePlot("True image", g.Size, o.truth, scale, field.Grey),
			sinogramPlot(g, o.sinogram),
			histogram("Posterior of the weight", "weight", o.draws, vedplot.Mark{Name: "true best", Value: o.best.Weight}),
		}, {
			imagePlot("Mean reconstruction", g.Size, o.mean, scale, field.Grey),
			variancePlot(g.Size, o.variance),
			histogram("Reconstruction errors", "relative error (%)", inPercent(o.errors), vedplot.Mark{Name: "at the true best", Value: 100 * o.bestError}),
		}},
	})
}

// drawScan draws a measured scan's image by each rule, above the posterior.
func (e *experiment) drawScan(images spread, rules []reconstruction) {
	s, g, scale := e.measured, e.measured.Geometry, field.Range{Max: quantile(images.mean, 0.999)}
	var top []*plot.Plot
	for _, r := range rules {
		top = append(top, imagePlot(r.name, g.Size, r.image, scale, field.Grey))
	}
	e.DrawGrid("scan", vedplot.Grid{
		Title: fmt.Sprintf("The measured scan, from %d views, on pixels of %.3g mm", len(g.Degrees), s.Pixel), Cell: vg.Point{X: 256, Y: 256},
		Plots: [][]*plot.Plot{top, {
			variancePlot(g.Size, images.variance),
			histogram("Posterior of the weight", "weight", images.draws),
			sinogramPlot(g, s.Sinogram),
		}},
	})
}

func imagePlot(title string, size int, values []float64, scale field.Range, palette field.Palette) *plot.Plot {
	return field.Field{Title: title, Values: values, Rows: size, Cols: size, TopFirst: true, Scale: scale, Palette: palette}.Plot()
}

// variancePlot clips the few pixels that vary far more than the rest, and would leave those black.
func variancePlot(size int, variance []float64) *plot.Plot {
	return imagePlot("Pixel variance (top 0.5% clipped)", size, variance, field.Range{Max: quantile(variance, 0.995)}, field.Heat)
}

func sinogramPlot(g radon.Geometry, sinogram []float64) *plot.Plot {
	return field.Field{Title: "Sinogram", XLabel: "ray", YLabel: "view", Values: sinogram, Rows: len(g.Degrees), Cols: g.Rays, Palette: field.Grey}.Plot()
}

func histogram(title, label string, values []float64, marks ...vedplot.Mark) *plot.Plot {
	p := vedplot.Histogram(values, marks...)
	p.Title.Text, p.X.Label.Text = title, label
	return p
}

func (e *experiment) drawScores(s *scores, check *calib.Report) {
	n := len(s.best)
	ends := []float64{slices.Min(s.best), slices.Max(s.best)}
	weights := e.Checked(vedplot.Chart{Title: "Predicted and best weight", XLabel: "best weight", YLabel: "posterior median", LogX: true, LogY: true,
		Series: []vedplot.Series{
			{Name: "VED", X: s.best, Y: s.predicted.weights, Style: vedplot.Dots},
			{Name: "exact", X: ends, Y: ends, Style: vedplot.Dashed},
		}}.Plot())
	cumulative := func(name string, r rule) vedplot.Series {
		return vedplot.Series{Name: name, X: slices.Sorted(slices.Values(inPercent(r.excess))), Y: floats.Span(make([]float64, n), 1/float64(n), 1)}
	}
	excess := e.Checked(vedplot.Chart{Title: "Error in excess of the best", XLabel: "excess (%)", YLabel: "share below it", LogX: true,
		Series: []vedplot.Series{cumulative("VED", s.predicted), cumulative("constant", s.constant), cumulative("discrepancy", s.discrepancy)}}.Plot())
	excess.X.Min, excess.X.Max, excess.Y.Min, excess.Y.Max = 0.01, 1000, 0, 1
	coverage := e.Checked(vedplot.CoverageCurves(n, vedplot.Curve{Name: "VED", Coverage: check.Coverage}))
	coverage.Title.Text = "Coverage"
	e.DrawGrid("scores", vedplot.Grid{Title: fmt.Sprintf("%d fresh %s", n, e.objects.noun), Cell: field.Cell, Plots: [][]*plot.Plot{{weights, excess, coverage}}})
}

func inPercent(fractions []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(fractions)), 100, fractions)
}
