package vedplot

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// CornerSettings control [Corner].
type CornerSettings struct {
	Title string
	// Names are those of the columns. Nil means x1, x2, ….
	Names []string
	// Truth, if not nil, is marked with dashed lines.
	Truth []float64
	// TruthName names it in the legend. Empty means "truth".
	TruthName string
	// Classes, if not nil, names the values 0, 1, … of each column that holds classes.
	Classes [][]string
}

const mostCornerColumns = 10

// Corner shows draws, one a row, by their histograms: of each column on the
// diagonal, and of each pair of columns below it. Of more than ten columns it
// shows the first ten that vary, and says so.
//
// A column of few distinct values is drawn as bars of probability, a point mass
// as a stem beside its probability, and a column over many decades on a log scale.
func Corner(draws mat.Matrix, settings CornerSettings) (*Grid, error) {
	return settings.corner(draws, mostCornerColumns)
}

func (s CornerSettings) corner(draws mat.Matrix, most int) (*Grid, error) {
	rows, cols := dims(draws)
	if rows == 0 || cols == 0 {
		return nil, errors.New("vedplot: the corner plot has no draws")
	}
	if s.Names != nil && len(s.Names) != cols || s.Truth != nil && len(s.Truth) != cols {
		return nil, fmt.Errorf("vedplot: the corner plot has %d columns, %d names and %d true values; give one for each column, or none",
			cols, len(s.Names), len(s.Truth))
	}
	shown := cornerColumns(draws, most)
	side := vg.Length(82 + 170/len(shown))
	grid := &Grid{Title: shorten(s.Title, headingSize, widestTitle), Cell: vg.Point{X: side, Y: side}}
	if len(shown) < cols {
		grid.Title += fmt.Sprintf(" (%d of %d quantities)", len(shown), cols)
	}
	columns := make([]cornerColumn, len(shown))
	for i, j := range shown {
		columns[i] = s.column(draws, j, side)
	}
	for row, y := range columns {
		var plots []*plot.Plot
		for _, x := range columns[:row] {
			plots = append(plots, x.with(y))
		}
		plots = append(plots, y.alone())
		for col, p := range plots {
			if row < len(columns)-1 {
				hide(&p.X)
			} else if columns[col].named {
				slant(&p.X)
			}
			if col > 0 {
				hide(&p.Y)
			}
		}
		grid.Plots = append(grid.Plots, plots)
	}
	if s.Truth != nil {
		addKey(grid.Plots[0][0], readable(cmp.Or(s.TruthName, "truth"), "truth"), stroke(truthPen))
	}
	return grid, nil
}

// truthPen stands out against the density.
var truthPen = markPen(1)

// dims also takes the nil matrix that a failed call returns.
func dims(m mat.Matrix) (rows, cols int) {
	if numeric.Absent(m) {
		return 0, 0
	}
	return m.Dims()
}

func hide(axis *plot.Axis) { axis.Label.Text, axis.Tick.Marker = "", plot.ConstantTicks(nil) }

// cornerColumns returns the columns to draw, with constant ones only if there is room.
func cornerColumns(draws mat.Matrix, most int) (shown []int) {
	_, cols := draws.Dims()
	var constant []int
	for j := 0; j < cols && len(shown) < most; j++ {
		sorted := sortedFinite(mat.Col(nil, j, draws))
		if len(sorted) > 0 && sorted[0] < sorted[len(sorted)-1] {
			shown = append(shown, j)
		} else {
			constant = append(constant, j)
		}
	}
	shown = append(shown, constant[:min(len(constant), most-len(shown))]...)
	slices.Sort(shown)
	return shown
}

// qoiName returns a name for QoI j that can be drawn.
func qoiName(names []string, j int) string {
	numbered := fmt.Sprintf("x%d", j+1)
	if names == nil {
		return numbered
	}
	return cmp.Or(readable(names[j], numbered), numbered)
}

type cornerColumn struct {
	*marginal
	name, axisLabel string
}

func (s CornerSettings) column(draws mat.Matrix, j int, side vg.Length) cornerColumn {
	var truth []float64
	if s.Truth != nil {
		truth = s.Truth[j : j+1]
	}
	m := newMarginal(mat.Col(nil, j, draws), truth)
	if j < len(s.Classes) && len(s.Classes[j]) > 0 {
		m = newClasses(mat.Col(nil, j, draws), truth, s.Classes[j])
	}
	m.removeOffset()
	shift := ""
	if m.offset > 0 {
		shift = " − " + number(m.offset, 14)
	} else if m.offset < 0 {
		shift = " + " + number(-m.offset, 14)
	}
	// The name gives way before the offset, without which the ticks are wrong.
	name, room := qoiName(s.Names, j), side-lettering(labelSize, 0, 0).Width(shift)
	return cornerColumn{m, shorten(name, tickSize, side-8), shorten(name, labelSize, max(room, 20)) + shift}
}

// alone is the column's plot on the diagonal.
func (c cornerColumn) alone() *plot.Plot {
	p := newPlot("", c.axisLabel, "probability")
	c.applyTo(&p.X)
	labels := c.addHistogram(p, 1.35)
	for _, truth := range c.marks {
		p.Add(layer(func(a area) { a.segment(truthPen, truth, 0, truth, 0.86*a.plot.Y.Max) }))
	}
	p.Add(labels, layer(outline), layer(func(a area) {
		a.FillText(lettering(tickSize, draw.XLeft, draw.YTop), vg.Point{X: a.Min.X + 4, Y: a.Max.Y - 3}, c.name)
	}))
	return p
}

// with is the column's plot against another.
func (c cornerColumn) with(y cornerColumn) *plot.Plot {
	p := newPlot("", c.axisLabel, y.axisLabel)
	p.Add(density(c.marginal, y.marginal))
	for i := range c.marks {
		p.Add(vertical(truthPen, c.marks[i]), horizontal(truthPen, y.marks[i]))
	}
	p.Add(layer(outline))
	c.applyTo(&p.X)
	y.applyTo(&p.Y)
	return p
}
