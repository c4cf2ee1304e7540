package figure

import (
	"fmt"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Interval holds one method's intervals, one for each position 1, 2, ….
type Interval struct {
	Name           string
	Centre, Lo, Hi []float64 // Centre may be nil
}

// Intervals shows the intervals of several methods side by side.
type Intervals struct {
	Title, XLabel, YLabel string
	Names                 []string // of the positions; nil numbers them
	Sets                  []Interval
	Truth                 []float64 // drawn as crosses; may be nil
	TruthName             string    // empty means "truth"
}

func (v Intervals) positions() int {
	if len(v.Sets) == 0 {
		return len(v.Truth)
	}
	return len(v.Sets[0].Lo)
}

func (v Intervals) size() vg.Point { return groupsSize(v.positions(), len(v.Sets)) }

func (v Intervals) draw(c draw.Canvas) error {
	n := v.positions()
	f := frame{title: v.Title, x: groupsAxis(v.XLabel, v.Names, n), y: axis{label: v.YLabel}}
	for k, s := range v.Sets {
		if len(s.Lo) != n || len(s.Hi) != n || s.Centre != nil && len(s.Centre) != n {
			return fmt.Errorf("set %d (%q) has %d centres, %d lower and %d upper ends; want %d", k+1, s.Name, len(s.Centre), len(s.Lo), len(s.Hi), n)
		}
		for _, values := range [][]float64{s.Centre, s.Lo, s.Hi} {
			f.y.include(values...)
		}
		f.keys = append(f.keys, lineKey(s.Name, pen(hue(k), 2, false)))
	}
	if v.Truth != nil {
		if len(v.Truth) != n {
			return fmt.Errorf("there are %d true values for %d intervals", len(v.Truth), n)
		}
		f.y.include(v.Truth...)
		f.keys = append(f.keys, key{truthName(v.TruthName), cross})
	}
	f.y.pad(0.05)
	a := f.draw(c)
	slot := 0.6 / float64(max(len(v.Sets), 1))
	width := min(1.8, 0.7*(a.x(slot)-a.x(0)))
	for k, s := range v.Sets {
		for i := range n {
			x := float64(i+1) - 0.3 + (float64(k)+0.5)*slot
			if f.y.shows(s.Lo[i]) && f.y.shows(s.Hi[i]) {
				a.StrokeLines(pen(tint(hue(k), 0.75), width, false), []vg.Point{a.at(x, s.Lo[i]), a.at(x, s.Hi[i])})
			}
			if s.Centre != nil && f.y.shows(s.Centre[i]) {
				a.DrawGlyph(dot(hue(k), 1.3*width), a.at(x, s.Centre[i]))
			}
		}
	}
	for i, truth := range v.Truth {
		if f.y.shows(truth) {
			cross(a.Canvas, a.at(float64(i+1), truth))
		}
	}
	return nil
}

func truthName(name string) string {
	if name == "" {
		return "truth"
	}
	return name
}

// Bars shows the Y values of several series as bars, side by side at 1, 2, ….
type Bars struct {
	Title, XLabel, YLabel string
	Names                 []string // of the positions; nil numbers them
	LogY                  bool
	Series                []Series
	Horizontal            []Mark
}

func (b Bars) positions() (n int) {
	for _, s := range b.Series {
		n = max(n, len(s.Y))
	}
	return n
}

func (b Bars) size() vg.Point { return groupsSize(b.positions(), len(b.Series)) }

func (b Bars) draw(c draw.Canvas) error {
	f := frame{title: b.Title, x: groupsAxis(b.XLabel, b.Names, b.positions()), y: axis{label: b.YLabel, log: b.LogY}}
	for k, s := range b.Series {
		f.y.include(s.Y...)
		f.keys = append(f.keys, fillKey(s.Name, tint(hue(k), 0.85)))
	}
	f.addMarks(&f.y, b.Horizontal)
	base := 0.0
	if b.LogY {
		base = f.y.Min / 2
	}
	f.y.include(base)
	grounded := f.y.Min == base
	f.y.pad(0.05)
	if grounded && f.y.shows(base) {
		f.y.Min = base
	}
	a := f.draw(c)
	slot := 0.8 / float64(max(len(b.Series), 1))
	for k, s := range b.Series {
		for i, y := range s.Y {
			if x := float64(i+1) - 0.4 + float64(k)*slot; f.y.shows(y) {
				a.FillPolygon(tint(hue(k), 0.85), corners(a.x(x), a.y(base), a.x(x+slot), a.y(y)))
			}
		}
	}
	f.drawMarks(a, b.Horizontal, nil)
	return nil
}

func groupsSize(positions, sets int) vg.Point {
	width := vg.Length(70 + positions*(8+4*sets))
	return vg.Point{X: min(max(width, chartSize.X), 1000), Y: chartSize.Y}
}

// groupsAxis spans the positions 1 to n, which it names if there is room.
func groupsAxis(label string, names []string, n int) axis {
	a := axis{Range: Range{0.3, float64(n) + 0.7}, label: label, whole: true}
	if len(names) == n && n <= 16 {
		a.names = names
	}
	return a
}
