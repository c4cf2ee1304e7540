package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/examples/internal/figure"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
)

// The prior's two conductivities, and the largest variance that a mix of them has.
var (
	conductivityScale = figure.Range{Min: 1, Max: 10}
	varianceScale     = figure.Range{Min: 0, Max: 4.5 * 4.5}
)

func (e *experiment) draw(name string, panel figure.Panel) error {
	return figure.Save(e.path(name+".png"), panel)
}

// field shows a conductivity. Each node is the centre of its pixel.
func (e *experiment) field(title string, values []float64) figure.Field {
	half := 0.5 / float64(e.cells)
	extent := figure.Range{Min: -half, Max: 1 + half}
	return figure.Field{
		Title: title, XLabel: "ξ₁", YLabel: "ξ₂", BarLabel: "conductivity",
		Values: values, Rows: e.cells + 1, Cols: e.cells + 1, X: extent, Y: extent, Scale: conductivityScale,
	}
}

func (e *experiment) drawTruth() error {
	panel := e.field("True conductivity, and the wells", e.disks())
	for _, well := range e.survey.Wells() {
		panel.Points = append(panel.Points, [2]float64{well.X, well.Y})
	}
	return e.draw("true_field", panel)
}

func (e *experiment) drawLoss(history []ved.Epoch) error {
	training, heldOut := figure.Series{Name: "training"}, figure.Series{Name: "held out"}
	for _, epoch := range history {
		training.Y, heldOut.Y = append(training.Y, epoch.Loss), append(heldOut.Y, epoch.HeldOutLoss)
	}
	return e.draw("loss", figure.Lines{
		Title: "Loss of the " + e.objective + " objective", XLabel: "epoch", YLabel: "loss per pair",
		Series: []figure.Series{training, heldOut},
	})
}

func (e *experiment) drawCoverage(learned, linear *calib.Report) error {
	curve := func(name string, coverage func(level float64) float64) figure.Series {
		series := figure.Series{Name: name, X: floats.Span(make([]float64, 51), 0, 1)}
		for _, level := range series.X {
			series.Y = append(series.Y, coverage(level))
		}
		return series
	}
	return e.draw("coverage", figure.Coverage{
		Title: fmt.Sprintf("Coverage on %d fresh pairs", e.testPairs), Pairs: e.testPairs,
		Series: []figure.Series{curve("VED", learned.Coverage), curve("least squares", linear.Coverage), curve("VED, jointly (TARP)", learned.TARP)},
	})
}

// drawMethods draws the coefficients, sample fields, and mean and variance
// fields of one or more methods.
func (e *experiment) drawMethods(prefix string, methods ...method) error {
	const samples = 4
	coefficients := figure.Intervals{Title: "Two-disk field: posterior means and 99% intervals", XLabel: "mode", YLabel: "coefficient"}
	fields := figure.Grid{Title: "Sample fields", Columns: samples}
	src := e.source(priorStream)
	for range samples {
		fields.Panels = append(fields.Panels, e.field("prior", e.prior.Conductivity(nil, e.prior.Rand(nil, src))))
	}
	moments := figure.Grid{Title: "Two-disk field: posterior mean and variance", Columns: 2}
	for _, m := range methods {
		coefficients.Sets = append(coefficients.Sets, m.intervals(0.99))
		for _, x := range m.spaced(samples) {
			fields.Panels = append(fields.Panels, e.field(m.name, e.prior.Conductivity(nil, x)))
		}
		mean, variance := e.fieldMoments(m.spaced(2000))
		spread := e.field(m.name+": variance", variance)
		spread.BarLabel, spread.Scale, spread.Palette = "variance", varianceScale, figure.Heat
		moments.Panels = append(moments.Panels, e.field(m.name+": mean", mean), spread)
	}
	for name, panel := range map[string]figure.Panel{"coefficients": coefficients, "sample_fields": fields, "mean_variance": moments} {
		if err := e.draw(prefix+name, panel); err != nil {
			return err
		}
	}
	return nil
}

// intervals returns the means and central credible intervals of the coefficients.
func (m method) intervals(level float64) figure.Interval {
	set := figure.Interval{Name: m.name}
	set.Centre, _ = m.moments()
	for j := range set.Centre {
		values := mat.Col(nil, j, m.draws)
		slices.Sort(values)
		set.Lo = append(set.Lo, stat.Quantile((1-level)/2, stat.Empirical, values, nil))
		set.Hi = append(set.Hi, stat.Quantile((1+level)/2, stat.Empirical, values, nil))
	}
	return set
}

// fieldMoments returns the mean and variance of the draws' conductivity at each node.
func (a *aquifer) fieldMoments(draws [][]float64) (mean, variance []float64) {
	mean, variance = make([]float64, a.mesh.Nodes()), make([]float64, a.mesh.Nodes())
	var field []float64
	for k, x := range draws {
		field = a.prior.Conductivity(field, x)
		for i, y := range field {
			change := y - mean[i]
			mean[i] += change / float64(k+1)
			variance[i] += change * (y - mean[i]) / float64(len(draws))
		}
	}
	return mean, variance
}

func (e *experiment) drawDiagnostics(chains []*mat.Dense, diagnosis pcn.Diagnosis) error {
	status := "not converged"
	if diagnosis.Converged {
		status = "converged"
	}
	correlation := figure.Lines{Title: "Autocorrelation of the first pCN chain (" + status + ")", XLabel: "lag, in steps", YLabel: "autocorrelation"}
	for j := range 3 {
		all := pcn.Autocorrelation(mat.Col(nil, j, chains[0]))
		curve := figure.Series{Name: fmt.Sprintf("coefficient %d", j+1)}
		for lag := 0; lag < len(all)/2; lag += 1 + len(all)/2000 {
			curve.X, curve.Y = append(curve.X, float64(lag)), append(curve.Y, all[lag])
		}
		correlation.Series = append(correlation.Series, curve)
	}
	if err := e.draw("autocorrelation", correlation); err != nil {
		return err
	}
	rows, _ := chains[0].Dims()
	return e.draw("ess", figure.Bars{
		Title: fmt.Sprintf("Effective sample size of %d pCN draws (%s)", rows*len(chains), status), XLabel: "mode", YLabel: "bulk ESS",
		Series:     []figure.Series{{Y: diagnosis.ESS}},
		Horizontal: []figure.Mark{{Name: "needed for a variance", Value: 100}},
	})
}
