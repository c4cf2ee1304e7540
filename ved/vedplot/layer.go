package vedplot

import (
	"image/color"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// area is the rectangle inside a plot's axes. Its methods take data coordinates,
// and clip, since the user may have narrowed the axes.
type area struct {
	draw.Canvas
	plot *plot.Plot
}

// layer is a plotter that draws in data coordinates.
type layer func(a area)

func (l layer) Plot(c draw.Canvas, p *plot.Plot) { l(area{c, p}) }

func shows(axis *plot.Axis, v float64) bool {
	_, log := axis.Scale.(plot.LogScale)
	return numeric.IsFinite(v) && (!log || v > 0)
}

// at returns where a point is drawn, if it can be.
func (a area) at(x, y float64) (vg.Point, bool) {
	if !shows(&a.plot.X, x) || !shows(&a.plot.Y, y) {
		return vg.Point{}, false
	}
	return vg.Point{X: a.X(a.plot.X.Norm(x)), Y: a.Y(a.plot.Y.Norm(y))}, true
}

// runs returns the stretches of points between those that cannot be shown.
func (a area) runs(points plotter.XYs) (runs [][]vg.Point) {
	open := false
	for _, p := range points {
		at, ok := a.at(p.X, p.Y)
		switch {
		case ok && open:
			runs[len(runs)-1] = append(runs[len(runs)-1], at)
		case ok:
			runs = append(runs, []vg.Point{at})
		}
		open = ok
	}
	return runs
}

func (a area) line(style draw.LineStyle, points plotter.XYs) {
	for _, run := range a.runs(points) {
		if len(run) == 1 {
			a.DrawGlyph(dot(style.Color, 1.8), run[0])
			continue
		}
		a.StrokeLines(style, a.ClipLinesXY(envelope(run))...)
	}
}

func (a area) segment(style draw.LineStyle, x0, y0, x1, y1 float64) {
	a.StrokeLines(style, a.ClipLinesXY(a.runs(plotter.XYs{{X: x0, Y: y0}, {X: x1, Y: y1}})...)...)
}

func (a area) fill(c color.Color, outline plotter.XYs) {
	for _, run := range a.runs(outline) {
		a.FillPolygon(c, a.ClipPolygonXY(run))
	}
}

func (a area) box(c color.Color, x0, y0, x1, y1 float64) { a.fill(c, rectangle(x0, y0, x1, y1)) }

func (a area) glyph(style draw.GlyphStyle, x, y float64) {
	if at, ok := a.at(x, y); ok {
		a.DrawGlyph(style, at)
	}
}

func (a area) note(style text.Style, x, y float64, s string) {
	if at, ok := a.at(x, y); ok && a.Contains(at) {
		a.FillText(style, at, s)
	}
}

// floor is where bars begin: at zero, or at the foot of a log axis.
func (a area) floor() float64 {
	if shows(&a.plot.Y, 0) {
		return 0
	}
	return a.plot.Y.Min
}

func rectangle(x0, y0, x1, y1 float64) plotter.XYs {
	return plotter.XYs{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
}

// envelope keeps the extremes of each run of points within one pixel's width,
// so that a long trace looks the same and is drawn quickly.
func envelope(points []vg.Point) []vg.Point {
	const pixel, fewest = 72.0 / dpi, 2000
	if len(points) < fewest {
		return points
	}
	var kept []vg.Point
	for start, end := 0, 0; start < len(points); start = end {
		lo, hi := start, start
		for end = start + 1; end < len(points) && math.Abs(float64(points[end].X-points[start].X)) < pixel; end++ {
			if points[end].Y < points[lo].Y {
				lo = end
			}
			if points[end].Y > points[hi].Y {
				hi = end
			}
		}
		kept = append(kept, points[min(lo, hi)])
		if lo != hi {
			kept = append(kept, points[max(lo, hi)])
		}
	}
	return kept
}

// outline frames the data.
func outline(a area) {
	corners := []vg.Point{a.Min, {X: a.Max.X, Y: a.Min.Y}, a.Max, {X: a.Min.X, Y: a.Max.Y}, a.Min}
	a.StrokeLines(a.plot.X.LineStyle, corners)
}

// swatch is a filled area's entry in a legend.
func swatch(c color.Color) plot.Thumbnailer { return &plotter.Polygon{Color: c} }

// stroke is a line's entry in a legend.
func stroke(style draw.LineStyle) plot.Thumbnailer { return &plotter.Line{LineStyle: style} }

// spot is a glyph's entry in a legend.
func spot(style draw.GlyphStyle) plot.Thumbnailer { return &plotter.Scatter{GlyphStyle: style} }

// addKey adds an entry to the legend, unless it has no name.
func addKey(p *plot.Plot, name string, sample plot.Thumbnailer) {
	if name != "" {
		p.Legend.Add(shorten(name, tickSize, 160), sample)
	}
}
