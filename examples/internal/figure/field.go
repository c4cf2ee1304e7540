package figure

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Palette turns values into colours.
type Palette int

const (
	Ocean     Palette = iota // dark blue through green to yellow
	Grey                     // black to white, for images
	Heat                     // black through red to white, for variances
	Diverging                // blue through grey to red, centred on zero
)

func (p Palette) colours() []color.Color {
	var scale palette.ColorMap
	switch p {
	case Heat:
		scale = moreland.BlackBody()
	case Diverging:
		scale = moreland.SmoothBlueRed()
	case Grey:
		return blend(color.NRGBA{A: 0xff}, white)
	default:
		return blend(color.NRGBA{0x2a, 0x18, 0x5c, 0xff}, color.NRGBA{0x2c, 0x62, 0x94, 0xff},
			color.NRGBA{0x28, 0x9e, 0x8a, 0xff}, color.NRGBA{0x8c, 0xd0, 0x58, 0xff}, color.NRGBA{0xfa, 0xec, 0x50, 0xff})
	}
	scale.SetMin(0)
	scale.SetMax(255)
	return scale.Palette(256).Colors()
}

// blend returns 256 colours that pass evenly through the stops.
func blend(stops ...color.NRGBA) []color.Color {
	colours := make([]color.Color, 256)
	for i := range colours {
		at := float64(i*(len(stops)-1)) / 255
		k := min(int(at), len(stops)-2)
		mix := func(a, b uint8) uint8 { return uint8(float64(a) + (at-float64(k))*(float64(b)-float64(a)) + 0.5) }
		a, b := stops[k], stops[k+1]
		colours[i] = color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 0xff}
	}
	return colours
}

// Field shows a row-major array in colour, with a colour bar.
type Field struct {
	Title, XLabel, YLabel string
	BarLabel              string
	Values                []float64
	Rows, Cols            int
	TopFirst              bool  // row 0 is at the top, as in an image, and not at the bottom
	X, Y                  Range // what the array spans, left to right and bottom to top; zero counts cells
	Scale                 Range // of the colours; zero spans the values
	Palette               Palette
	Stretch               bool         // fill the panel even if X and Y then differ in scale
	Points                [][2]float64 // marked with dots, such as wells
}

func (Field) size() vg.Point { return vg.Point{X: 304, Y: 244} }

func (v Field) draw(c draw.Canvas) error {
	if v.Rows < 1 || v.Cols < 1 || len(v.Values) != v.Rows*v.Cols {
		return fmt.Errorf("field %q has %d values for %d rows and %d columns", v.Title, len(v.Values), v.Rows, v.Cols)
	}
	f := frame{title: v.Title, x: axis{label: v.XLabel}, y: axis{label: v.YLabel}, reserve: 54, noGrid: true}
	f.x.include(0, float64(v.Cols))
	f.y.include(0, float64(v.Rows))
	f.x.limit(v.X, 0)
	f.y.limit(v.Y, 0)
	if !v.Stretch {
		f.aspect = min(max((f.y.Max-f.y.Min)/(f.x.Max-f.x.Min), 0.2), 5)
	}
	scale := axis{label: v.BarLabel}
	scale.include(v.Values...)
	if v.Palette == Diverging {
		scale.include(-scale.Min, -scale.Max)
	}
	scale.limit(v.Scale, 0)
	colours := v.Palette.colours()

	a := f.draw(c)
	paint(a, v.Rows, v.Cols, func(row, col int) color.Color {
		if v.TopFirst {
			row = v.Rows - 1 - row
		}
		value := v.Values[row*v.Cols+col]
		i, ok := scale.bin(min(max(value, scale.Min), scale.Max), len(colours))
		if !ok {
			return white
		}
		return colours[i]
	})
	for _, p := range v.Points {
		a.DrawGlyphNoClip(dot(ink, 2.5), a.at(p[0], p[1]))
		a.DrawGlyphNoClip(dot(white, 1.7), a.at(p[0], p[1]))
	}
	drawColourBar(a, scale, colours)
	return nil
}

// paint fills a with sharp-edged cells, whose row 0 is at the bottom.
func paint(a area, rows, cols int, cell func(row, col int) color.Color) {
	width, height := int(a.Size().X.Dots(dpi))+1, int(a.Size().Y.Dots(dpi))+1
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			img.Set(x, height-1-y, cell((2*y+1)*rows/(2*height), (2*x+1)*cols/(2*width)))
		}
	}
	a.DrawImage(a.Rectangle, img)
	a.outline()
}

func drawColourBar(beside area, scale axis, colours []color.Color) {
	bar := beside
	bar.Min.X, bar.Max.X = beside.Max.X+8, beside.Max.X+17
	paint(bar, len(colours), 1, func(row, _ int) color.Color { return colours[row] })
	ticks, note := scale.ticks(6)
	style := lettering(tickSize, draw.XLeft, draw.YCenter)
	var widest vg.Length
	for _, t := range ticks {
		y := bar.Y((t.Value - scale.Min) / (scale.Max - scale.Min))
		bar.StrokeLine2(pen(ink, 0.6, false), bar.Max.X, y, bar.Max.X+3, y)
		bar.FillText(style, vg.Point{X: bar.Max.X + 5, Y: y}, t.Label)
		widest = max(widest, style.Width(t.Label))
	}
	style = lettering(labelSize, draw.XCenter, draw.YTop)
	style.Rotation = math.Pi / 2
	bar.FillText(style, vg.Point{X: bar.Max.X + 9 + widest, Y: bar.Center().Y}, withNote(scale.label, note))
}
