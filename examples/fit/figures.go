package main

import (
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/vedplot"
)

// drawFigures shows the posterior of observation i, and how it fits.
func (a *analysis) drawFigures(post *infer.Posterior, i int) error {
	const cornerDraws, fewestDraws = 5000, 1000
	os.Remove(a.path(residualsFile)) // an earlier run's would be of another observation
	os.Remove(a.path(predictiveFile))
	names := qoiNames(a.model)
	_, classes := a.model.Classes()
	draws := post.Sample(max(fewestDraws, min(cornerDraws, batchValues/len(names))), gouq.Stream(a.settings.Seed, 0))
	corner, err := vedplot.Corner(draws, vedplot.CornerSettings{Title: "Posterior for observation " + a.observed.name(i), Names: names, Classes: classes})
	if err != nil {
		return err
	}
	if err := vedplot.Save(a.path(cornerFile), corner); err != nil {
		return err
	}
	sensors := post.Sensors()
	if sensors != nil {
		residuals, err := vedplot.Residuals(sensors, post.Conflicts())
		if err != nil {
			return err
		}
		if err := vedplot.Save(a.path(residualsFile), residuals); err != nil {
			return err
		}
	}
	// A faulty sensor pulls the posterior, and its neighbours would then seem to miss.
	if s := a.page.Answers[i]; len(s.Conflicts) > 0 || s.Misfit {
		return nil
	}
	return a.drawPredictive(draws.Slice(0, fewestDraws, 0, len(names)), i, sensors != nil)
}

// drawPredictive lays observation i over those that its posterior expects.
func (a *analysis) drawPredictive(draws mat.Matrix, i int, tested bool) error {
	density, observed := a.model.Refined(), a.observed.RawRowView(i)
	if density == nil || a.refine == "no" || a.together || a.later != nil || floats.HasNaN(observed) {
		return nil
	}
	predicted, err := density.Predict(draws, gouq.Stream(a.settings.Seed, 0, 1))
	if err != nil {
		a.notef("%s is not drawn: %v", predictiveFile, err)
		return nil
	}
	settings := vedplot.PredictiveSettings{Title: "Predicted and measured, observation " + a.observed.name(i), Standardise: unlikeSpreads(predicted)}
	if !tested && len(observed) > 1 {
		settings.XLabel = "Not tested for conflicts: a miss may be the fault of another sensor"
	}
	if names, _ := a.model.Names(); len(names) <= 30 {
		settings.Names = names
	}
	plot, err := vedplot.Predictive(predicted, observed, settings)
	if err != nil {
		return err
	}
	return vedplot.Save(a.path(predictiveFile), plot)
}

// unlikeSpreads reports whether most bands would be too thin to see on a common axis.
func unlikeSpreads(predicted *mat.Dense) bool {
	_, length := predicted.Dims()
	var lows, highs, widths []float64
	for j := range length {
		values := slices.Sorted(slices.Values(mat.Col(nil, j, predicted)))
		lo, hi := stat.Quantile(0.025, stat.Empirical, values, nil), stat.Quantile(0.975, stat.Empirical, values, nil)
		lows, highs, widths = append(lows, lo), append(highs, hi), append(widths, hi-lo)
	}
	slices.Sort(widths)
	return widths[length/2] < (slices.Max(highs)-slices.Min(lows))/40
}
