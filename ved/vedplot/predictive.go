package vedplot

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// PredictiveSettings control [Predictive].
type PredictiveSettings struct {
	Title, XLabel, YLabel string
	// X holds each value's position, such as its time, in any order. Nil means 1, 2, ….
	X []float64
	// Names label the values in place of X. Their bands are then not joined.
	Names []string
	// Standardise shows each value as its distance from the predicted median, in
	// predicted standard deviations. It suits values of unlike sizes or units.
	Standardise bool
}

// Predictive shows draws of b, one a row, as their median and their central 50%
// and 95% bands, with the measured b over them. Measurements outside the wider
// band stand out: many more than one in twenty suggest that the simulator cannot
// make these data. A NaN in either leaves a gap.
//
// It cannot say which sensor is at fault, since one that pulls the posterior makes
// its neighbours miss. [Residuals] can.
func Predictive(draws mat.Matrix, measured []float64, settings PredictiveSettings) (*plot.Plot, error) {
	predictions, err := settings.predictions(draws, measured)
	if err != nil {
		return nil, err
	}
	chart := Chart{
		Title: cmp.Or(settings.Title, "Predicted and measured"), XLabel: settings.XLabel, YLabel: settings.YLabel,
		Names: settings.Names, Series: []Series{{X: settings.X, Y: slices.Repeat([]float64{math.NaN()}, len(measured))}},
	}
	if settings.Standardise {
		chart.YLabel = cmp.Or(chart.YLabel, "distance from the median, in sd")
	}
	return chart.over(func(p *plot.Plot) {
		runs := joinedRuns(predictions, settings.Names == nil)
		addBand(p, "95% of predictions", tint(hue(0), 0.22), runs, func(v prediction) [2]float64 { return v.wide })
		addBand(p, "50%", tint(hue(0), 0.5), runs, func(v prediction) [2]float64 { return v.narrow })
		addMedian(p, runs)
		addMeasured(p, predictions)
	})
}

// prediction sums up the draws of one value. Its quantiles are NaN if there are none.
type prediction struct {
	x, halfWidth     float64 // of its band, if that stands alone
	measured, median float64
	narrow, wide     [2]float64
}

func (s PredictiveSettings) predictions(draws mat.Matrix, measured []float64) ([]prediction, error) {
	rows, cols := dims(draws)
	switch {
	case rows == 0 || cols == 0:
		return nil, errors.New("vedplot: the predictive plot has no draws")
	case s.X != nil && s.Names != nil:
		return nil, errors.New("vedplot: the predictive plot has both X and Names; set one of them")
	case len(measured) != cols || s.X != nil && len(s.X) != cols || s.Names != nil && len(s.Names) != cols:
		return nil, fmt.Errorf("vedplot: the predictive plot has %d columns, %d measured values, %d positions and %d names; give one for each column",
			cols, len(measured), len(s.X), len(s.Names))
	}
	var predictions []prediction
	for j := range cols {
		v := predict(sortedFinite(mat.Col(nil, j, draws)), measured[j], s.Standardise)
		v.x = float64(j + 1)
		if s.X != nil {
			v.x = s.X[j]
		}
		if numeric.IsFinite(v.x) {
			predictions = append(predictions, v)
		}
	}
	slices.SortStableFunc(predictions, func(a, b prediction) int { return cmp.Compare(a.x, b.x) })
	spacing := 1.0
	if n := len(predictions); n > 1 && predictions[0].x < predictions[n-1].x {
		spacing = (predictions[n-1].x - predictions[0].x) / float64(n-1)
	}
	for i := range predictions {
		predictions[i].halfWidth = 0.3 * spacing
	}
	return predictions, nil
}

func predict(sorted []float64, measured float64, standardise bool) prediction {
	if len(sorted) == 0 {
		sorted = []float64{math.NaN()}
	}
	centre, unit := 0.0, 1.0
	if standardise {
		centre = stat.Quantile(0.5, stat.Empirical, sorted, nil)
		unit = cmp.Or(stat.PopStdDev(sorted, nil), 1)
	}
	quantile := func(p float64) float64 { return (stat.Quantile(p, stat.Empirical, sorted, nil) - centre) / unit }
	return prediction{
		measured: (measured - centre) / unit,
		median:   quantile(0.5),
		narrow:   [2]float64{quantile(0.25), quantile(0.75)},
		wide:     [2]float64{quantile(0.025), quantile(0.975)},
	}
}

// joinedRuns returns the stretches over which bands are continuous. A prediction
// that stands alone is doubled, so that its band has some width.
func joinedRuns(predictions []prediction, join bool) (runs [][]prediction) {
	open := false
	for _, v := range predictions {
		known := numeric.IsFinite(v.median)
		switch {
		case known && open:
			runs[len(runs)-1] = append(runs[len(runs)-1], v)
		case known:
			runs = append(runs, []prediction{v})
		}
		open = known && join
	}
	for i, run := range runs {
		if len(run) == 1 {
			left, right := run[0], run[0]
			left.x, right.x = left.x-left.halfWidth, right.x+right.halfWidth
			runs[i] = []prediction{left, right}
		}
	}
	return runs
}

func addBand(p *plot.Plot, name string, fill color.Color, runs [][]prediction, ends func(prediction) [2]float64) {
	for _, run := range runs {
		band := make(plotter.XYs, 2*len(run))
		for i, v := range run {
			lo, hi := ends(v)[0], ends(v)[1]
			band[i], band[len(band)-1-i] = plotter.XY{X: v.x, Y: lo}, plotter.XY{X: v.x, Y: hi}
			include(&p.X, v.x)
			include(&p.Y, lo, hi)
		}
		p.Add(layer(func(a area) { a.fill(fill, band) }))
	}
	addKey(p, name, swatch(fill))
}

func addMedian(p *plot.Plot, runs [][]prediction) {
	style := solid(hue(0), 1.1)
	for _, run := range runs {
		median := make(plotter.XYs, len(run))
		for i, v := range run {
			median[i] = plotter.XY{X: v.x, Y: v.median}
		}
		p.Add(layer(func(a area) { a.line(style, median) }))
	}
	addKey(p, "median", stroke(style))
}

func addMeasured(p *plot.Plot, predictions []prediction) {
	var inside, outside plotter.XYs
	for _, v := range predictions {
		point := plotter.XY{X: v.x, Y: v.measured}
		switch {
		case !numeric.IsFinite(v.measured):
		case v.measured < v.wide[0] || v.measured > v.wide[1]:
			outside = append(outside, point)
		default:
			inside = append(inside, point)
		}
		include(&p.Y, v.measured)
	}
	addDots(p, "measured", inside, ink)
	if len(outside) > 0 {
		addDots(p, fmt.Sprintf("outside: %d of %d", len(outside), len(inside)+len(outside)), outside, hue(1))
	}
}
