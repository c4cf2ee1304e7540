package figure

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Histogram shows how values are distributed.
type Histogram struct {
	Title, XLabel string
	Name          string // of the values, for the legend
	Values        []float64
	Bins          int // zero chooses from the number of values
	LogX          bool
	Marks         []Mark
}

func (Histogram) size() vg.Point { return vg.Point{X: 320, Y: 260} }

func (h Histogram) draw(c draw.Canvas) error {
	f := frame{title: h.Title, x: axis{label: h.XLabel, log: h.LogX}, y: axis{label: "count", whole: true}}
	f.x.include(h.Values...)
	own := f.x
	f.keys = []key{fillKey(h.Name, tint(hue(0), 0.55))}
	f.addMarks(&f.x, h.Marks)
	f.x.pad(0.05)
	if own.Min == own.Max {
		own = f.x
	}
	b := countBins(own, h.Values, h.Bins)
	f.y.Range = Range{0, 1.05 * b.tallest}
	a := f.draw(c)
	b.draw(a)
	f.drawMarks(a, nil, h.Marks)
	return nil
}

// bins divide an axis evenly.
type bins struct {
	over    axis
	counts  []float64
	tallest float64
}

func countBins(over axis, values []float64, n int) bins {
	if n <= 0 {
		// An odd number puts a constant in the middle of a bin.
		n = min(max(int(math.Sqrt(float64(len(values)))), 9), 41) | 1
	}
	b := bins{over, make([]float64, n), 1}
	for _, v := range values {
		if i, ok := over.bin(v, n); ok {
			b.counts[i]++
			b.tallest = max(b.tallest, b.counts[i])
		}
	}
	return b
}

// bin returns which of n even parts of the axis holds v.
func (a *axis) bin(v float64, n int) (int, bool) {
	if !(a.Min <= v && v <= a.Max) {
		return 0, false
	}
	share := (v - a.Min) / (a.Max - a.Min)
	if a.log {
		share = math.Log(v/a.Min) / math.Log(a.Max/a.Min)
	}
	return min(int(share*float64(n)), n-1), true
}

func (b bins) draw(a area) {
	left, right := a.x(b.over.Min), a.x(b.over.Max)
	width := (right - left) / vg.Length(len(b.counts))
	outline := []vg.Point{{X: left, Y: a.Min.Y}}
	for i, count := range b.counts {
		x := left + vg.Length(i)*width
		outline = append(outline, vg.Point{X: x, Y: a.y(count)}, vg.Point{X: x + width, Y: a.y(count)})
	}
	outline = append(outline, vg.Point{X: right, Y: a.Min.Y})
	a.FillPolygon(tint(hue(0), 0.55), outline)
	a.StrokeLines(pen(hue(0), 0.8, false), outline)
}
