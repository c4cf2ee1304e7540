package main

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/examples/internal/field"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// The prior's two conductivities, and the largest variance that a mix of them has.
var (
	conductivityScale = field.Range{Min: 1, Max: 10}
	varianceScale     = field.Range{Min: 0, Max: 4.5 * 4.5}
)

// field shows a conductivity. Each node is the centre of its pixel.
func (e *experiment) field(title string, values []float64) field.Field {
	half := 0.5 / float64(e.cells)
	extent := field.Range{Min: -half, Max: 1 + half}
	return field.Field{
		Title: title, XLabel: "ξ₁", YLabel: "ξ₂", BarLabel: "conductivity",
		Values: values, Rows: e.cells + 1, Cols: e.cells + 1, X: extent, Y: extent, Scale: conductivityScale,
	}
}

func (e *experiment) drawTruth(conductivity []float64) {
	truth := e.field("True conductivity, and the wells", conductivity)
	for _, well := range e.Tomography.Wells() {
		truth.Points = append(truth.Points, plotter.XY{X: well.X, Y: well.Y})
	}
	e.Draw("true_field", truth.Plot())
}

func (e *experiment) drawLoss(history []ved.Epoch) {
	p := vedplot.Loss(history)
	p.Title.Text = "Loss of the " + e.Objective + " objective"
	e.Draw("loss", p)
}

func (e *experiment) drawCoverage(learned, linear, refined *calib.Report) {
	curves := []vedplot.Curve{
		{Name: "VED", Coverage: learned.Coverage},
		{Name: "least squares", Coverage: linear.Coverage},
		{Name: "VED, jointly (TARP)", Coverage: learned.TARP},
	}
	if refined != nil {
		curves = append(curves, vedplot.Curve{Name: "refined", Coverage: refined.Coverage}, vedplot.Curve{Name: "refined, jointly", Coverage: refined.TARP})
	}
	p := e.Checked(vedplot.CoverageCurves(e.testPairs, curves...))
	p.Title.Text = fmt.Sprintf("Coverage on %d fresh pairs", e.testPairs)
	e.Draw("coverage", p)
}

// drawMethods draws the coefficients, sample fields, and mean and variance
// fields of one or more methods.
func (e *experiment) drawMethods(prefix string, methods ...method) {
	const samples = 4
	chart := vedplot.Chart{Title: "Two-disk field: posterior means and 99% intervals", XLabel: "mode", YLabel: "coefficient"}
	fields := vedplot.Grid{Title: "Sample fields", Plots: make([][]*plot.Plot, 1+len(methods)), Cell: field.Cell}
	moments := vedplot.Grid{Title: "Two-disk field: posterior mean and variance", Cell: field.Cell}
	src := e.source(priorStream)
	for range samples {
		fields.Plots[0] = append(fields.Plots[0], e.field("prior", e.Prior.Conductivity(nil, e.Prior.Rand(nil, src))).Plot())
	}
	for k, m := range methods {
		chart.Series = append(chart.Series, m.intervals(0.99))
		shown := m.spaced(samples)
		for i := range samples {
			fields.Plots[k+1] = append(fields.Plots[k+1], e.field(m.name, e.Prior.Conductivity(nil, shown.RawRowView(i))).Plot())
		}
		mean, variance := e.Prior.Moments(m.spaced(2000))
		spread := e.field(m.name+": variance", variance)
		spread.BarLabel, spread.Scale, spread.Palette = "variance", varianceScale, field.Heat
		moments.Plots = append(moments.Plots, []*plot.Plot{e.field(m.name+": mean", mean).Plot(), spread.Plot()})
	}
	size := vg.Point{X: vg.Length(coefficients * (8 + 4*len(methods))), Y: 210}
	e.DrawGrid(prefix+"coefficients", vedplot.Grid{Plots: [][]*plot.Plot{{e.Checked(chart.Plot())}}, Cell: size})
	e.DrawGrid(prefix+"sample_fields", fields)
	e.DrawGrid(prefix+"mean_variance", moments)
}

// intervals returns the means and central credible intervals of the coefficients.
func (m method) intervals(level float64) vedplot.Series {
	set := vedplot.Series{Name: m.name, Style: vedplot.Dots}
	set.Y, _ = m.moments()
	for j := range set.Y {
		values := mat.Col(nil, j, m.draws)
		slices.Sort(values)
		set.Lo = append(set.Lo, stat.Quantile((1-level)/2, stat.Empirical, values, nil))
		set.Hi = append(set.Hi, stat.Quantile((1+level)/2, stat.Empirical, values, nil))
	}
	return set
}

func (e *experiment) drawDiagnostics(chains []*mat.Dense, diagnosis pcn.Diagnosis) {
	status := "not converged"
	if diagnosis.Converged {
		status = "converged"
	}
	correlation := vedplot.Chart{Title: "Autocorrelation of the first pCN chain (" + status + ")", XLabel: "lag, in steps", YLabel: "autocorrelation"}
	for j := range 3 {
		all := pcn.Autocorrelation(mat.Col(nil, j, chains[0]))
		curve := vedplot.Series{Name: fmt.Sprintf("coefficient %d", j+1)}
		for lag := 0; lag < len(all)/2; lag += 1 + len(all)/2000 {
			curve.X, curve.Y = append(curve.X, float64(lag)), append(curve.Y, all[lag])
		}
		correlation.Series = append(correlation.Series, curve)
	}
	e.Draw("autocorrelation", e.Checked(correlation.Plot()))
	rows, _ := chains[0].Dims()
	e.Draw("ess", e.Checked(vedplot.Chart{
		Title: fmt.Sprintf("Effective sample size of %d pCN draws (%s)", rows*len(chains), status), XLabel: "mode", YLabel: "bulk ESS",
		Series:     []vedplot.Series{{Y: diagnosis.ESS, Style: vedplot.Bars}},
		Horizontal: []vedplot.Mark{{Name: "needed for a variance", Value: 100}},
	}.Plot()))
}
