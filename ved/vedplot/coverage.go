package vedplot

import (
	"errors"
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Coverage shows a report's coverage curves: one for each QoI, and the joint one
// of TARP. Of more than four QoI it names only their average, and it draws at most
// 100 of them. Nil names mean x1, x2, ….
func Coverage(report *calib.Report, names []string) (*plot.Plot, error) {
	if report == nil || report.Ranks == nil {
		return nil, errors.New("vedplot: the report is empty; pass one from calib.Check")
	}
	_, qoi := report.Ranks.Dims()
	if names != nil && len(names) != qoi {
		return nil, fmt.Errorf("vedplot: there are %d names for %d QoI; give one for each, or none", len(names), qoi)
	}
	const mostNamed, mostCurves = 4, 100
	var curves []Curve
	for j := 0; j < qoi; j += (qoi + mostCurves - 1) / mostCurves {
		curve := Curve{Style: Faint, Coverage: func(level float64) float64 { return report.CoverageOf(j, level) }}
		if qoi <= mostNamed {
			curve.Name, curve.Style = qoiName(names, j), Line
		}
		curves = append(curves, curve)
	}
	if qoi > mostNamed {
		name := "all QoI (each in grey)"
		if qoi > mostCurves {
			name = fmt.Sprintf("all %d QoI (%d in grey)", qoi, len(curves))
		}
		curves = append(curves, Curve{Name: name, Coverage: report.Coverage})
	}
	curves = append(curves, Curve{Name: "jointly (TARP)", Coverage: report.TARP, Style: Dashed})
	p, err := CoverageCurves(report.Pairs, curves...)
	if err != nil {
		return nil, err
	}
	p.Title.Text = fmt.Sprintf("Coverage on %d pairs: %v", report.Pairs, report.Verdict)
	return p, nil
}

// Curve is one line of [CoverageCurves].
type Curve struct {
	Name string
	// Coverage returns the share of true values inside the credible intervals of
	// a level. The Coverage and TARP methods of a [calib.Report] fit.
	Coverage func(level float64) float64
	Style    Style
}

// CoverageCurves shows curves of your choice, such as those of several models,
// beside the diagonal that a calibrated posterior follows. A band shows where
// one QoI's coverage on that many pairs falls 95 times in 100 if the posterior
// is exact. Zero pairs leave it out.
func CoverageCurves(pairs int, curves ...Curve) (*plot.Plot, error) {
	chart := Chart{Title: "Coverage", XLabel: "credible level", YLabel: "share of true values covered"}
	levels := floats.Span(make([]float64, 51), 0, 1)
	for k, curve := range curves {
		if curve.Coverage == nil {
			return nil, fmt.Errorf("vedplot: curve %d (%q) has no Coverage function", k+1, curve.Name)
		}
		series := Series{Name: curve.Name, X: levels, Style: curve.Style}
		for _, level := range levels {
			series.Y = append(series.Y, curve.Coverage(level))
		}
		chart.Series = append(chart.Series, series)
	}
	band, diagonal := tint(ink, 0.14), dashed(ink, 0.8)
	p, err := chart.over(func(p *plot.Plot) {
		p.Add(layer(func(a area) {
			a.fill(band, samplingBand(pairs))
			a.segment(diagonal, 0, 0, 1, 1)
			note := lettering(tickSize, draw.XCenter, draw.YCenter)
			note.Color = tint(ink, 0.6)
			a.note(note, 0.13, 0.95, "too wide")
			a.note(note, 0.86, 0.05, "too narrow")
		}))
	})
	if err != nil {
		return nil, err
	}
	addKey(p, "calibrated", stroke(diagonal))
	if pairs > 0 {
		addKey(p, "95% sampling band", swatch(band))
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 0, 1
	return p, nil
}

// samplingBand outlines level ± 1.96 binomial standard errors.
func samplingBand(pairs int) (band plotter.XYs) {
	if pairs <= 0 {
		return nil
	}
	for i := -100; i < 100; i++ {
		level := math.Abs(float64(i)) / 100
		half := math.Copysign(1.96*math.Sqrt(level*(1-level)/float64(pairs)), float64(i))
		band = append(band, plotter.XY{X: level, Y: level + half})
	}
	return band
}
