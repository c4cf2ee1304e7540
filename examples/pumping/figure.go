package main

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot"

	"github.com/go-uq/gouq/ved/vedplot"
)

// wellRecord is the readings at one distance in order of time, and a curve's values there.
type wellRecord struct {
	distance                           float64
	times, readings, fitted, residuals []float64
}

func (a *aquiferTest) byWell(readings, x []float64) (wells []wellRecord) {
	order := make([]int, len(readings))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(a.places[i].distance, a.places[j].distance), cmp.Compare(a.places[i].time, a.places[j].time))
	})
	for _, j := range order {
		p := a.places[j]
		if len(wells) == 0 || wells[len(wells)-1].distance != p.distance {
			wells = append(wells, wellRecord{distance: p.distance})
		}
		w, fitted := &wells[len(wells)-1], a.drawdown(x, p)
		w.times, w.readings = append(w.times, p.time), append(w.readings, readings[j])
		w.fitted, w.residuals = append(w.fitted, fitted), append(w.residuals, readings[j]-fitted)
	}
	return wells
}

// drawFit lays the curves of x over the readings, with the residuals below.
func (a *aquiferTest) drawFit(path string, readings, x []float64) error {
	fit := vedplot.Chart{Title: "Theis's curve at the posterior mean", XLabel: "time (min)", YLabel: "drawdown (m)", LogX: true}
	left := vedplot.Chart{Title: "Residuals", XLabel: "time (min)", YLabel: "reading less curve (m)", LogX: true, Horizontal: []vedplot.Mark{{}}}
	for _, w := range a.byWell(readings, x) {
		name := fmt.Sprintf("%g m", w.distance)
		fit.Series = append(fit.Series,
			vedplot.Series{X: w.times, Y: w.fitted, Style: vedplot.Faint},
			vedplot.Series{Name: name, X: w.times, Y: w.readings, Style: vedplot.Dots})
		left.Series = append(left.Series, vedplot.Series{Name: name, X: w.times, Y: w.residuals, Style: vedplot.Dots})
	}
	var grid vedplot.Grid
	for _, chart := range []vedplot.Chart{fit, left} {
		p, err := chart.Plot()
		if err != nil {
			return err
		}
		grid.Plots = append(grid.Plots, []*plot.Plot{p})
	}
	return vedplot.Save(path, &grid)
}
