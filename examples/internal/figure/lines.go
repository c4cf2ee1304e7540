package figure

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is a sequence of points.
type Series struct {
	Name   string    // empty keeps it out of the legend
	X      []float64 // nil means 1, 2, …
	Y      []float64
	Dashed bool
	Dots   bool // points in place of a line
	Faint  bool // thin and grey, for one of many; takes no colour
}

// Mark is a value that a dashed line points out.
type Mark struct {
	Name  string
	Value float64
}

func markPen(i int) draw.LineStyle {
	if i == 0 {
		return pen(ink, 1.1, true)
	}
	return pen(hue(i), 1.3, true)
}

func (f *frame) addMarks(on *axis, marks []Mark) {
	for i, m := range marks {
		on.include(m.Value)
		f.keys = append(f.keys, lineKey(m.Name, markPen(i)))
	}
}

func (f *frame) drawMarks(a area, horizontal, vertical []Mark) {
	for i, m := range horizontal {
		if f.y.shows(m.Value) {
			a.StrokeLines(markPen(i), a.ClipLinesY([]vg.Point{{X: a.Min.X, Y: a.y(m.Value)}, {X: a.Max.X, Y: a.y(m.Value)}})...)
		}
	}
	for i, m := range vertical {
		if f.x.shows(m.Value) {
			a.StrokeLines(markPen(i), a.ClipLinesX([]vg.Point{{X: a.x(m.Value), Y: a.Min.Y}, {X: a.x(m.Value), Y: a.Max.Y}})...)
		}
	}
}

// Lines is a line or scatter plot.
type Lines struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	X, Y                  Range
	Series                []Series
	Horizontal, Vertical  []Mark
}

func (Lines) size() vg.Point { return chartSize }

func (l Lines) draw(c draw.Canvas) error {
	f := frame{title: l.Title, x: axis{label: l.XLabel, log: l.LogX, whole: !l.LogX}, y: axis{label: l.YLabel, log: l.LogY}}
	pens, err := f.addSeries(l.Series)
	if err != nil {
		return err
	}
	f.addMarks(&f.y, l.Horizontal)
	f.addMarks(&f.x, l.Vertical)
	f.x.limit(l.X, 0.02)
	f.y.limit(l.Y, 0.05)
	a := f.draw(c)
	f.drawSeries(a, l.Series, pens)
	f.drawMarks(a, l.Horizontal, l.Vertical)
	return nil
}

func (s Series) x(i int) float64 {
	if s.X == nil {
		return float64(i + 1)
	}
	return s.X[i]
}

func (f *frame) addSeries(series []Series) ([]draw.LineStyle, error) {
	pens := make([]draw.LineStyle, len(series))
	colours := 0
	for k, s := range series {
		if s.X != nil && len(s.X) != len(s.Y) {
			return nil, fmt.Errorf("series %d (%q) has %d x values and %d y values", k+1, s.Name, len(s.X), len(s.Y))
		}
		for i, y := range s.Y {
			f.x.include(s.x(i))
			f.x.whole = f.x.whole && s.x(i) == math.Round(s.x(i))
			f.y.include(y)
		}
		pens[k] = pen(tint(ink, 0.35), 0.6, s.Dashed)
		if !s.Faint {
			pens[k] = pen(hue(colours), 1.4, s.Dashed)
			colours++
		}
		if s.Dots {
			f.keys = append(f.keys, dotKey(s.Name, dot(pens[k].Color, 2.2)))
		} else {
			f.keys = append(f.keys, lineKey(s.Name, pens[k]))
		}
	}
	return pens, nil
}

func (f *frame) drawSeries(a area, series []Series, pens []draw.LineStyle) {
	for k, s := range series {
		var run []vg.Point
		flush := func() {
			if s.Dots || len(run) == 1 {
				for _, at := range run {
					a.DrawGlyph(dot(pens[k].Color, 1.8), at)
				}
			} else if len(run) > 1 {
				a.StrokeLines(pens[k], a.ClipLinesXY(envelope(run))...)
			}
			run = nil
		}
		for i, y := range s.Y {
			if f.x.shows(s.x(i)) && f.y.shows(y) {
				run = append(run, a.at(s.x(i), y))
			} else {
				flush()
			}
		}
		flush()
	}
}

// envelope keeps the extremes of each run of points within one pixel's width,
// so that a long trace looks the same and is drawn quickly.
func envelope(points []vg.Point) []vg.Point {
	const pixel = 72.0 / dpi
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

// Coverage plots how often credible intervals hold the truth (Y) against their
// level (X), beside the diagonal that a calibrated posterior follows.
type Coverage struct {
	Title  string
	Series []Series
	// Pairs is the number of test pairs. If set, a band shows where one QoI's
	// coverage falls 95 times in 100 when the posterior is exact.
	Pairs int
}

func (Coverage) size() vg.Point { return vg.Point{X: 330, Y: 340} }

func (v Coverage) draw(c draw.Canvas) error {
	unit := Range{0, 1}
	f := frame{title: v.Title, x: axis{label: "credible level"}, y: axis{label: "share of true values covered"}, aspect: 1}
	pens, err := f.addSeries(v.Series)
	if err != nil {
		return err
	}
	f.x.Range, f.y.Range = unit, unit
	f.keys = append(f.keys, lineKey("calibrated", pen(ink, 0.8, true)))
	band := tint(ink, 0.14)
	if v.Pairs > 0 {
		f.keys = append(f.keys, fillKey("95% sampling band", band))
	}
	a := f.draw(c)
	if v.Pairs > 0 {
		var outline []vg.Point
		for i := range 200 {
			p := math.Abs(float64(i-100)) / 100
			half := math.Copysign(1.96*math.Sqrt(p*(1-p)/float64(v.Pairs)), float64(i-100))
			outline = append(outline, a.at(p, min(max(p+half, 0), 1)))
		}
		a.FillPolygon(band, outline)
	}
	a.StrokeLines(pen(ink, 0.8, true), []vg.Point{a.Min, a.Max})
	note := lettering(tickSize, draw.XCenter, draw.YCenter)
	note.Color = tint(ink, 0.6)
	a.FillText(note, a.at(0.13, 0.95), "too wide")
	a.FillText(note, a.at(0.86, 0.05), "too narrow")
	f.drawSeries(a, v.Series, pens)
	return nil
}
