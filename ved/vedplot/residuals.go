package vedplot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/account"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// Residuals shows how far each measurement lies from what the other sensors
// predict of it, with the conflicts marked. It takes the Sensors and Conflicts of
// an [infer.Posterior].
//
// Each sensor has a panel, and those of one value share one. Of more than twelve
// panels it shows the worst, in that order, and says so.
func Residuals(sensors []infer.Sensor, conflicts []infer.Conflict) (*Grid, error) {
	const mostPanels, perRow = 12, 3
	faulty := map[string]bool{}
	for _, c := range conflicts {
		for _, name := range c.Columns {
			faulty[name] = true
		}
	}
	var panels, singles []panel
	for _, s := range sensors {
		if len(s.Columns) == 0 || len(s.Columns) != len(s.Residuals) {
			return nil, fmt.Errorf("vedplot: the sensor %q has %d columns and %d residuals; give as many of each", s.Name, len(s.Columns), len(s.Residuals))
		}
		if p := (panel{Sensor: s, faulty: faulty}); len(s.Columns) > 1 {
			panels = append(panels, p)
		} else {
			singles = append(singles, p)
		}
	}
	grid := &Grid{Title: "Each measurement less what the other sensors predict", Cell: vg.Point{X: 170, Y: 85}}
	if panels == nil || len(panels) == 1 && singles == nil {
		grid.Cell = vg.Point{X: 440, Y: 130}
	}
	if singles != nil {
		panels = append(panels, shared(singles, min(mostAxisNames, int(grid.Cell.X/14))))
	}
	if panels == nil {
		return nil, errors.New("vedplot: there are no sensors, as the observation was not tested for conflicts")
	}
	if len(panels) > mostPanels {
		grid.Title += fmt.Sprintf(" (the worst %d of %d)", mostPanels, len(panels))
		panels = worst(panels, mostPanels)
	}
	for k, p := range panels {
		if k%perRow == 0 {
			grid.Plots = append(grid.Plots, nil)
		}
		grid.Plots[k/perRow] = append(grid.Plots[k/perRow], p.plot(k, k%perRow == 0, grid.Cell.X))
	}
	return grid, nil
}

type panel struct {
	infer.Sensor
	faulty map[string]bool // by column
	shared bool
}

func (p panel) conflicts() bool {
	return slices.ContainsFunc(p.Columns, func(name string) bool { return p.faulty[name] })
}

// worst returns those with a conflict, and then those with the largest residuals.
func worst(panels []panel, most int) []panel {
	badness := func(p panel) float64 {
		if p.conflicts() {
			return 1 + math.Atan(account.Largest(p.Residuals))
		}
		return math.Atan(account.Largest(p.Residuals)) - 1
	}
	slices.SortStableFunc(panels, func(p, q panel) int { return cmp.Compare(badness(q), badness(p)) })
	return panels[:most]
}

// shared puts sensors of one value into a panel.
func shared(singles []panel, most int) panel {
	all := panel{faulty: singles[0].faulty, shared: true}
	if all.Name = "single values"; len(singles) > most {
		all.Name = fmt.Sprintf("worst %d of %d values", most, len(singles))
		singles = worst(singles, most)
	}
	for _, s := range singles {
		all.Columns, all.Residuals = append(all.Columns, s.Columns[0]), append(all.Residuals, s.Residuals[0])
	}
	return all
}

func (p panel) plot(k int, labelled bool, width vg.Length) *plot.Plot {
	const ordinary, leastReach = 2, 4 // sd
	figure := newPlot(shorten(readable(p.Name, fmt.Sprint("sensor ", k+1)), titleSize, width-55), "", "")
	if labelled {
		figure.Y.Label.Text = "sd"
	}
	if p.conflicts() {
		figure.Title.Text += ": conflict"
		figure.Title.TextStyle.Color = hue(1)
	}
	var sound, faulty plotter.XYs
	for i, r := range p.Residuals {
		if point := (plotter.XY{X: float64(i + 1), Y: r}); p.faulty[p.Columns[i]] {
			faulty = append(faulty, point)
		} else {
			sound = append(sound, point)
		}
	}
	figure.Add(layer(func(a area) { a.box(tint(ink, 0.1), a.plot.X.Min, -ordinary, a.plot.X.Max, ordinary) }), horizontal(solid(tint(ink, 0.5), 0.6), 0))
	addDots(figure, "", sound, hue(0))
	figure.Add(layer(func(a area) {
		for _, point := range faulty { // a stem, for a page in black and white
			a.segment(solid(hue(1), 0.8), point.X, 0, point.X, point.Y)
		}
	}), layer(outline))
	addDots(figure, "", faulty, hue(1))
	scaleAxis(&figure.Y, false, 5)
	include(&figure.Y, append([]float64{-leastReach, leastReach}, p.Residuals...)...)
	pad(&figure.Y, 0.06)
	if p.shared {
		nameAxis(&figure.X, p.Columns, width)
		return figure
	}
	var ticks plot.ConstantTicks
	last := len(p.Columns) - 1
	for _, i := range slices.Compact([]int{0, last / 2, last}) {
		name := cmp.Or(strings.Trim(strings.Replace(p.Columns[i], p.Name, "", 1), "_ "), p.Columns[i])
		ticks = append(ticks, plot.Tick{Value: float64(i + 1), Label: shorten(readable(name, fmt.Sprint("#", i+1)), tickSize, width/3)})
	}
	figure.X.Tick.Marker, figure.X.Min, figure.X.Max = ticks, 1, float64(last+1)
	pad(&figure.X, 0.05)
	return figure
}
