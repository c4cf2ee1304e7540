package vedplot

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes of lettering, in points.
const (
	tickSize    = 8.5
	labelSize   = 9.5
	titleSize   = 11
	headingSize = 13
)

var (
	ink   = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	white = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	navy  = color.NRGBA{0x08, 0x24, 0x50, 0xff}
)

// hue returns colour i of Okabe and Ito's set, which colour-blind readers can tell apart.
func hue(i int) color.NRGBA {
	set := [...]color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
		{0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
	}
	return set[i%len(set)]
}

// mix returns the colour that lies a share of the way from a to b.
func mix(a, b color.NRGBA, share float64) color.NRGBA {
	between := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a)) + 0.5) }
	return color.NRGBA{between(a.R, b.R), between(a.G, b.G), between(a.B, b.B), 0xff}
}

func tint(c color.NRGBA, share float64) color.NRGBA { return mix(white, c, share) }

func solid(c color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width}
}

func dashed(c color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width, Dashes: []vg.Length{4, 3}}
}

func dot(c color.Color, radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: c, Radius: radius, Shape: draw.CircleGlyph{}}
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

// The widest that a title and a grid's heading get, in points.
const widestTitle, widestHeading = 400, 560

// shorten takes the middle out of s until it fits the width, since long names often differ only at their ends.
func shorten(s string, size, width vg.Length) string {
	const mostRunes = 150
	style, runes := lettering(size, 0, 0), []rune(s)
	if len(runes) <= 1 || len(runes) <= mostRunes && style.Width(s) <= width {
		return s
	}
	for kept := min(len(runes)-1, mostRunes); ; kept-- {
		s = string(runes[:kept-kept/3]) + "…" + string(runes[len(runes)-kept/3:])
		if kept == 1 || style.Width(s) <= width {
			return s
		}
	}
}

// readable returns s if the font can draw it. Otherwise it returns the fallback,
// followed by what can be drawn of s, such as its units.
func readable(s, fallback string) string {
	face := font.DefaultCache.Lookup(lettering(labelSize, 0, 0).Font, labelSize).Face
	lost := false
	kept := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return ' '
		}
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		glyph, err := face.GlyphIndex(nil, r)
		if err != nil || glyph == 0 {
			lost = true
			return ' '
		}
		return r
	}, s)
	if !lost {
		return kept
	}
	if !strings.ContainsFunc(kept, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsSymbol(r) || r == '%' }) {
		return fallback // digits alone would read as part of its number
	}
	return strings.Join(strings.Fields(fallback+" "+kept), " ")
}

// newPlot returns an empty plot in the package's style.
func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding = shorten(readable(title, ""), titleSize, widestTitle), 5
	p.Title.TextStyle = lettering(titleSize, draw.XCenter, draw.YTop)
	p.X.Label.Text, p.Y.Label.Text = shorten(readable(xLabel, "x"), labelSize, wideCell.X), shorten(readable(yLabel, "y"), labelSize, squareCell.Y)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		label, tick := &axis.Label, &axis.Tick
		axis.Padding, axis.LineStyle = 0, solid(ink, 0.6)
		label.Padding, label.TextStyle = 3, lettering(labelSize, label.TextStyle.XAlign, label.TextStyle.YAlign)
		tick.Length, tick.LineStyle = 3, solid(ink, 0.6)
		tick.Label = lettering(tickSize, tick.Label.XAlign, tick.Label.YAlign)
	}
	p.Legend.TextStyle = lettering(tickSize, draw.XLeft, draw.YBottom)
	p.Legend.Top, p.Legend.YPosition = true, draw.PosCenter
	p.Legend.ThumbnailWidth, p.Legend.Padding = 16, 3
	p.Add(legendRoom{})
	return p
}

// legendRoom keeps the data clear of a legend in the top right corner. A short
// legend stands above the axes, and a long one beside them.
type legendRoom struct{}

func (legendRoom) Plot(draw.Canvas, *plot.Plot) {}

func (legendRoom) GlyphBoxes(p *plot.Plot) []plot.GlyphBox {
	const tallestAbove, gap = 26, 5
	size := p.Legend.Rectangle(draw.Canvas{}).Size()
	if !p.Legend.Top || p.Legend.Left || size.X == 0 {
		return nil
	}
	room := vg.Point{X: size.X + 2*gap, Y: 1}
	if size.Y <= tallestAbove {
		room = vg.Point{X: 1, Y: size.Y + gap}
	}
	return []plot.GlyphBox{{X: 1, Y: 1, Rectangle: vg.Rectangle{Max: room}}}
}
