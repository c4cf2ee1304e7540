package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes in points.
const (
	tickSize      = 8.5
	labelSize     = 9.5
	titleSize     = 11
	headingSize   = 13
	headingHeight = 26
	legendRow     = 13
)

var (
	ink   = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	faint = color.NRGBA{0xe9, 0xe9, 0xe9, 0xff}
	white = color.NRGBA{0xff, 0xff, 0xff, 0xff}

	chartSize = vg.Point{X: 400, Y: 280}
)

// hue returns colour i of Okabe and Ito's set, which colour-blind readers can tell apart.
func hue(i int) color.NRGBA {
	set := [...]color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
		{0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
	}
	return set[i%len(set)]
}

// tint mixes a share of c with white.
func tint(c color.NRGBA, share float64) color.NRGBA {
	mix := func(v uint8) uint8 { return uint8(255 - share*float64(255-v)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   ink,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  x,
		YAlign:  y,
		Handler: plot.DefaultTextHandler,
	}
}

// fitted shrinks the lettering, and then cuts the text, until it fits the width.
func fitted(style text.Style, s string, width vg.Length) (text.Style, string) {
	if needed := style.Width(s); needed > width {
		style.Font.Size *= max(0.7, 0.98*width/needed)
	}
	for runes := []rune(s); len(runes) > 1 && style.Width(s) > width; {
		runes = runes[:len(runes)-1]
		s = string(runes) + "…"
	}
	return style, s
}

func drawHeading(c draw.Canvas, heading string) {
	style, heading := fitted(lettering(headingSize, draw.XCenter, draw.YTop), heading, c.Size().X-8)
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - 7}, heading)
}

func pen(c color.Color, width vg.Length, dashed bool) draw.LineStyle {
	style := draw.LineStyle{Color: c, Width: width}
	if dashed {
		style.Dashes = []vg.Length{4, 3}
	}
	return style
}

// corners returns the closed outline of a rectangle.
func corners(x0, y0, x1, y1 vg.Length) []vg.Point {
	return []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}, {X: x0, Y: y0}}
}

func dot(c color.Color, radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: c, Radius: radius, Shape: draw.CircleGlyph{}}
}

func cross(c draw.Canvas, at vg.Point) {
	const r = 2.6
	c.StrokeLine2(pen(ink, 1.1, false), at.X-r, at.Y-r, at.X+r, at.Y+r)
	c.StrokeLine2(pen(ink, 1.1, false), at.X-r, at.Y+r, at.X+r, at.Y-r)
}

// key is an entry of a legend. One without a name is not shown.
type key struct {
	name   string
	sample func(c draw.Canvas, centre vg.Point)
}

func lineKey(name string, style draw.LineStyle) key {
	return key{name, func(c draw.Canvas, at vg.Point) { c.StrokeLine2(style, at.X-8, at.Y, at.X+8, at.Y) }}
}

func fillKey(name string, fill color.Color) key {
	return key{name, func(c draw.Canvas, at vg.Point) { c.FillPolygon(fill, corners(at.X-7, at.Y-4, at.X+7, at.Y+4)) }}
}

func dotKey(name string, style draw.GlyphStyle) key {
	return key{name, func(c draw.Canvas, at vg.Point) { c.DrawGlyphNoClip(style, at) }}
}

// drawLegend sets the keys in centred rows below the top of c, and returns their height.
func drawLegend(c draw.Canvas, keys []key) vg.Length {
	const sampleWidth, gap = 20, 10
	style := lettering(tickSize, draw.XLeft, draw.YCenter)
	var (
		row           []key
		width, height vg.Length
	)
	flush := func() {
		at := vg.Point{X: c.Center().X - (width-gap)/2, Y: c.Max.Y - height - legendRow/2.0}
		for _, k := range row {
			k.sample(c, vg.Point{X: at.X + 8, Y: at.Y})
			c.FillText(style, vg.Point{X: at.X + sampleWidth, Y: at.Y}, k.name)
			at.X += sampleWidth + style.Width(k.name) + gap
		}
		row, width, height = nil, 0, height+legendRow
	}
	for _, k := range keys {
		if k.name == "" {
			continue
		}
		needed := sampleWidth + style.Width(k.name) + gap
		if row != nil && width+needed > c.Size().X {
			flush()
		}
		row, width = append(row, k), width+needed
	}
	if row != nil {
		flush()
	}
	return height
}
