package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/examples/internal/field"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/tabular"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

const chosenWells = 5

// mapWorth finds what a gauge in each well is worth for one coefficient. All wells
// still inject, so a gauge gives a head for each of the others.
func (e *experiment) mapWorth(ctx context.Context, pairs ved.Data) error {
	stop := e.Summary.Time("worth")
	goal, gauges := oneQoI{pairs, e.worth - 1}, e.Tomography.Gauges()
	model, err := e.Fit(ctx, "fitting a VED that takes gaps", goal, ved.Settings{Seed: e.stream(worthStream), Noise: e.Noise.Add, Gaps: &ved.Gaps{Like: e.fewGauges(gauges)}})
	if err != nil {
		return err
	}
	worth, err := model.Worth(ctx, goal, ved.WorthSettings{Count: chosenWells, Sensors: gauges})
	if err != nil {
		return err
	}
	stop()
	table := tabular.New(fmt.Sprintf("Gauges for coefficient %d", e.worth), "ξ₁", "ξ₂", "share of variance left")
	for i, k := range worth.Order {
		well := e.Tomography.Wells()[k]
		table.Row(wellName(k), well.X, well.Y, worth.Left[i])
	}
	e.say("%v", table)
	e.Summary.SetAll("worth.", "coefficient", e.worth, "order", worth.Order, "left", worth.Left, "alone", worth.Alone)
	e.Keep(e.drawWorth(worth))
	return e.finish("worth.json", "worth.json and worth.png") // summary.json may be that of the experiment
}

func wellName(k int) string { return fmt.Sprint("well ", k+1) }

// oneQoI is pairs with all but one QoI left out.
type oneQoI struct {
	ved.Data
	qoi int
}

func (d oneQoI) Dims() (b, x int) {
	b, _ = d.Data.Dims()
	return b, 1
}

func (d oneQoI) Pair(b, x []float64, i int) error {
	all := make([]float64, coefficients)
	err := d.Data.Pair(b, all, i)
	x[0] = all[d.qoi]
	return err
}

// fewGauges returns observations that have the heads of only a few wells each.
func (e *experiment) fewGauges(gauges [][]int) *mat.Dense {
	const rows = 1000
	r := rand.New(e.source(worthStream))
	like := mat.NewDense(rows, e.heads, slices.Repeat([]float64{math.NaN()}, rows*e.heads))
	for i := range rows {
		for _, k := range r.Perm(len(gauges))[:1+i%chosenWells] {
			for _, head := range gauges[k] {
				like.Set(i, head, 0)
			}
		}
	}
	return like
}

// drawWorth colours a disk round each well, beside the bars of the greedy choice.
func (e *experiment) drawWorth(worth *ved.Worth) error {
	const side, radius = 300, 0.06
	extent := field.Range{Min: -0.1, Max: 1.1}
	centre := func(pixel int) float64 { return extent.Min + (extent.Max-extent.Min)*(float64(pixel)+0.5)/side }
	disks := field.Field{
		Title: "Each well alone", XLabel: "ξ₁", YLabel: "ξ₂", BarLabel: "share of variance explained",
		Values: slices.Repeat([]float64{math.NaN()}, side*side), Rows: side, Cols: side, X: extent, Y: extent, Palette: field.Heat,
		Scale: field.Range{Min: 0, Max: max(0.01, 1.25*(1-slices.Min(worth.Alone)))}, // its top is as white as the ground
	}
	var numbers plotter.XYLabels
	for k, well := range e.Tomography.Wells() {
		numbers.XYs = append(numbers.XYs, plotter.XY{X: well.X + 0.8*radius, Y: well.Y + 0.6*radius})
		numbers.Labels = append(numbers.Labels, fmt.Sprint(k+1))
		for at := range disks.Values {
			if math.Hypot(centre(at%side)-well.X, centre(at/side)-well.Y) < radius {
				disks.Values[at] = max(0, 1-worth.Alone[k])
			}
		}
	}
	labels, err := plotter.NewLabels(numbers)
	if err != nil {
		return err
	}
	wells := disks.Plot()
	for k := range labels.TextStyle {
		labels.TextStyle[k].Font = wells.X.Tick.Label.Font
	}
	wells.Add(labels)
	var names []string
	for _, k := range worth.Order {
		names = append(names, wellName(k))
	}
	bars := e.Checked(vedplot.Worth(names, worth.Left))
	title := fmt.Sprintf("What a gauge in each well is worth for coefficient %d", e.worth)
	return vedplot.Save(e.Path("worth.png"), &vedplot.Grid{Title: title, Plots: [][]*plot.Plot{{wells, bars}}, Cell: vg.Point{X: 240, Y: 240}})
}
