package figure

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The room around the data, which is fixed so that the panels of a grid line up.
const (
	leftMargin   = 54
	rightMargin  = 16
	bottomMargin = 38
	topMargin    = 26
)

// frame is what the panels have in common: a title, a legend and two axes.
type frame struct {
	title        string
	x, y         axis
	keys         []key
	aspect       float64   // height over width of the data; zero fills the room
	reserve      vg.Length // further room on the right
	noGrid       bool
	bareX, bareY bool // ticks without numbers
}

// area is the rectangle inside a frame's axes.
type area struct {
	draw.Canvas
	x, y func(float64) vg.Length
}

func (a area) at(x, y float64) vg.Point { return vg.Point{X: a.x(x), Y: a.y(y)} }

func (a area) outline() {
	a.StrokeLines(pen(ink, 0.6, false), corners(a.Min.X, a.Min.Y, a.Max.X, a.Max.Y))
}

// draw sets the frame in c and returns the place for the data.
func (f *frame) draw(c draw.Canvas) area {
	data := draw.Crop(c, leftMargin, -rightMargin-f.reserve, bottomMargin, -topMargin)
	data.Max.Y -= drawLegend(draw.Crop(data, -12, 12+f.reserve, 0, 3), f.keys)
	if size := data.Size(); f.aspect > 0 {
		width := min(size.X, size.Y/vg.Length(f.aspect))
		spare := (size.X - width) / 2
		data = draw.Crop(data, spare, -spare, size.Y-width*vg.Length(f.aspect), 0)
	}
	style, title := fitted(lettering(titleSize, draw.XCenter, draw.YTop), f.title, c.Size().X-8)
	half := style.Width(title)/2 + 4
	centre := min(max(data.Center().X, c.Min.X+half), c.Max.X-half)
	c.FillText(style, vg.Point{X: centre, Y: c.Max.Y - 8}, title)
	return f.drawAxes(data)
}

// drawAxes sets the axes around data.
func (f *frame) drawAxes(data draw.Canvas) area {
	p := plot.New()
	p.BackgroundColor = nil
	size := data.Size()
	xTicks := f.x.configure(&p.X, size.X, 42, f.bareX)
	yTicks := f.y.configure(&p.Y, size.Y, 26, f.bareY)
	if f.x.names != nil {
		room := size.X / vg.Length(len(xTicks))
		for i := range xTicks {
			_, xTicks[i].Label = fitted(p.X.Tick.Label, xTicks[i].Label, room-2)
			style, _ := fitted(p.X.Tick.Label, xTicks[i].Label, room-2)
			p.X.Tick.Label = style
		}
	}

	// A plot fits its data into a given outline; this finds the outline for given data.
	outer := draw.Crop(data, -leftMargin, rightMargin, -bottomMargin, 0)
	for range 3 {
		got := p.DataCanvas(outer)
		outer.Min = outer.Min.Add(data.Min.Sub(got.Min))
		outer.Max = outer.Max.Add(data.Max.Sub(got.Max))
	}
	x, y := p.Transforms(&data)
	if !f.noGrid {
		grid := pen(faint, 0.6, false)
		for _, t := range xTicks {
			if !t.IsMinor() && !f.x.whole {
				data.StrokeLine2(grid, x(t.Value), data.Min.Y, x(t.Value), data.Max.Y)
			}
		}
		for _, t := range yTicks {
			if !t.IsMinor() {
				data.StrokeLine2(grid, data.Min.X, y(t.Value), data.Max.X, y(t.Value))
			}
		}
	}
	p.Draw(outer)
	a := area{data, x, y}
	a.outline()
	return a
}

// configure copies a to dst, with ticks at least spacing apart, and returns them.
func (a *axis) configure(dst *plot.Axis, length, spacing vg.Length, bare bool) []plot.Tick {
	ticks, note := a.ticks(int(math.Max(3, float64(length/spacing))))
	dst.Min, dst.Max, dst.Padding = a.Min, a.Max, 0
	dst.LineStyle, dst.Tick.LineStyle = pen(ink, 0.6, false), pen(ink, 0.6, false)
	dst.Tick.Length, dst.Tick.Marker = 3, plot.ConstantTicks(ticks)
	dst.Tick.Label = lettering(tickSize, dst.Tick.Label.XAlign, dst.Tick.Label.YAlign)
	if a.log {
		dst.Scale = plot.LogScale{}
	}
	if bare {
		dst.Tick.Marker = plot.ConstantTicks(nil)
		return ticks
	}
	style := lettering(labelSize, dst.Label.TextStyle.XAlign, dst.Label.TextStyle.YAlign)
	// The name gives way before the note, without which the numbers are wrong.
	_, label := fitted(style, a.label, max(length-0.7*style.Width(withNote("", note)), 20))
	dst.Label.Text, dst.Label.Padding = withNote(label, note), 3
	dst.Label.TextStyle, _ = fitted(style, dst.Label.Text, length)
	return ticks
}
