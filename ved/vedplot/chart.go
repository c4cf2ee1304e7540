package vedplot

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Chart describes a plot of your own, in the style of the others.
type Chart struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	// Names, if not nil, label the positions 1, 2, … of the horizontal axis.
	Names  []string
	Series []Series
	// Horizontal and Vertical are dashed lines across the plot.
	Horizontal, Vertical []Mark
}

// Mark is a value that a dashed line points out.
type Mark struct {
	Name  string // empty keeps it out of the legend
	Value float64
}

// Plot returns the chart, with axes that span its data.
func (c Chart) Plot() (*plot.Plot, error) { return c.over(nil) }

// over makes the chart on top of what background, if not nil, adds to the empty plot.
func (c Chart) over(background func(p *plot.Plot)) (*plot.Plot, error) {
	if c.Names != nil && c.LogX {
		return nil, fmt.Errorf("vedplot: the chart %q has both Names and LogX; set one of them", c.Title)
	}
	for k, s := range c.Series {
		if err := s.check(); err != nil {
			return nil, fmt.Errorf("vedplot: series %d (%q) %w", k+1, s.Name, err)
		}
	}
	p := newPlot(c.Title, c.XLabel, c.YLabel)
	scaleAxis(&p.X, c.LogX, 7)
	scaleAxis(&p.Y, c.LogY, 7)
	counted := c.counted()
	if counted {
		p.X.Tick.Marker = linearTicks{most: 7, whole: true}
	}
	grid := &plotter.Grid{Horizontal: solid(tint(ink, 0.1), 0.6)}
	if !counted && c.Names == nil {
		grid.Vertical = grid.Horizontal
	}
	p.Add(grid)
	if background != nil {
		background(p)
	}
	c.addSeries(p)
	c.addMarks(p)
	p.Add(layer(outline))
	c.limit(p)
	return p, nil
}

// counted reports whether every horizontal position is a whole number.
func (c Chart) counted() bool {
	for _, s := range c.Series {
		for _, x := range s.X {
			if numeric.IsFinite(x) && x != math.Round(x) {
				return false
			}
		}
	}
	return len(c.Series) > 0 && !c.LogX
}

func (c Chart) addSeries(p *plot.Plot) {
	var sideBySide, placed, coloured int
	for _, s := range c.Series {
		if s.takesRoom() {
			sideBySide++
		}
	}
	for k, s := range c.Series {
		t := trace{Series: s, colour: hue(coloured)}
		t.Name = readable(s.Name, fmt.Sprintf("series %d", k+1))
		if s.Style != Faint {
			coloured++
		}
		if s.takesRoom() {
			t.width = 0.75 / float64(sideBySide)
			t.shift = (float64(placed) - float64(sideBySide-1)/2) * t.width
			placed++
		}
		t.addTo(p)
	}
}

func markPen(i int) draw.LineStyle {
	if i == 0 {
		return dashed(ink, 1.1)
	}
	return dashed(hue(i), 1.3)
}

func (c Chart) addMarks(p *plot.Plot) {
	for i, m := range c.Horizontal {
		include(&p.Y, m.Value)
		p.Add(horizontal(markPen(i), m.Value))
		addKey(p, readable(m.Name, "mark"), stroke(markPen(i)))
	}
	for i, m := range c.Vertical {
		include(&p.X, m.Value)
		p.Add(vertical(markPen(i), m.Value))
		addKey(p, readable(m.Name, "mark"), stroke(markPen(i)))
	}
}

func horizontal(style draw.LineStyle, y float64) layer {
	return func(a area) { a.segment(style, a.plot.X.Min, y, a.plot.X.Max, y) }
}

func vertical(style draw.LineStyle, x float64) layer {
	return func(a area) { a.segment(style, x, a.plot.Y.Min, x, a.plot.Y.Max) }
}

func (c Chart) limit(p *plot.Plot) {
	grounded := false
	for _, s := range c.Series {
		grounded = grounded || s.Style == Bars && p.Y.Min == 0
	}
	pad(&p.X, 0.02)
	pad(&p.Y, 0.05)
	if grounded {
		p.Y.Min = 0
	}
	if len(c.Names) > 0 {
		nameAxis(&p.X, c.Names, wideCell.X)
	}
}
