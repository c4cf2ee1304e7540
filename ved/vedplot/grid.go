package vedplot

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Grid is a table of plots whose axes line up.
type Grid struct {
	Title string
	// Plots holds the rows from the top. A nil plot leaves its cell empty.
	Plots [][]*plot.Plot
	// Cell is the size inside each plot's axes at which [Save] draws the grid.
	// Zero chooses a square if the first plot's axes span the same values, and
	// else a wide rectangle.
	Cell vg.Point
}

var (
	wideCell   = vg.Point{X: 330, Y: 210}
	squareCell = vg.Point{X: 240, Y: 240}
)

const (
	border        = 8 // around the grid
	gutter        = 6 // between two plots' labels
	headingHeight = 22
)

// layout is the room that the plots' labels take.
type layout struct {
	rows, cols               int
	cell                     vg.Point
	left, right, top, bottom vg.Length // outside the outer axes
	gap                      vg.Point  // between neighbours' axes
}

func (g *Grid) layout() layout {
	l := layout{rows: max(len(g.Plots), 1), cols: 1, cell: g.Cell}
	for _, row := range g.Plots {
		l.cols = max(l.cols, len(row))
	}
	left, right := make([]vg.Length, l.cols), make([]vg.Length, l.cols)
	top, bottom := make([]vg.Length, l.rows), make([]vg.Length, l.rows)
	g.each(func(row, col int, p *plot.Plot) {
		if l.cell == (vg.Point{}) {
			l.cell = cellFor(p)
		}
		outer := around(p, draw.Canvas{Rectangle: vg.Rectangle{Max: l.cell}})
		overhang := max(0, min(p.Title.TextStyle.Width(p.Title.Text), widestHeading)-outer.Size().X) / 2
		left[col] = max(left[col], overhang-outer.Min.X)
		right[col] = max(right[col], overhang+outer.Max.X-l.cell.X)
		top[row] = max(top[row], outer.Max.Y-l.cell.Y)
		bottom[row] = max(bottom[row], -outer.Min.Y)
	})
	l.left, l.right = border+left[0], border+right[l.cols-1]
	l.top, l.bottom = border+top[0], border+bottom[l.rows-1]
	if g.Title != "" {
		l.top += headingHeight
	}
	for col := 1; col < l.cols; col++ {
		l.gap.X = max(l.gap.X, right[col-1]+gutter+left[col])
	}
	for row := 1; row < l.rows; row++ {
		l.gap.Y = max(l.gap.Y, bottom[row-1]+gutter+top[row])
	}
	return l
}

func cellFor(p *plot.Plot) vg.Point {
	if p.X.Min == p.Y.Min && p.X.Max == p.Y.Max {
		return squareCell
	}
	return wideCell
}

func (g *Grid) each(visit func(row, col int, p *plot.Plot)) {
	for row, plots := range g.Plots {
		for col, p := range plots {
			if p != nil {
				visit(row, col, p)
			}
		}
	}
}

// around returns the canvas on which p puts its axes around data. A gonum plot
// only answers the reverse question, so this corrects a guess a few times.
func around(p *plot.Plot, data draw.Canvas) draw.Canvas {
	outer := draw.Crop(data, -100, 100, -100, 100)
	for range 5 {
		got := p.DataCanvas(outer)
		outer.Min = outer.Min.Add(data.Min.Sub(got.Min))
		outer.Max = outer.Max.Add(data.Max.Sub(got.Max))
	}
	return outer
}

func (g *Grid) heading() (draw.TextStyle, string) {
	return lettering(headingSize, draw.XCenter, draw.YTop), shorten(readable(g.Title, ""), headingSize, widestHeading)
}

// size returns the room that gives every plot its cell.
func (g *Grid) size() vg.Point {
	l := g.layout()
	style, heading := g.heading()
	width := l.left + vg.Length(l.cols)*(l.cell.X+l.gap.X) - l.gap.X + l.right
	height := l.top + vg.Length(l.rows)*(l.cell.Y+l.gap.Y) - l.gap.Y + l.bottom
	return vg.Point{X: max(width, style.Width(heading)+2*border), Y: height}
}

// Draw draws the grid so that it fills c.
func (g *Grid) Draw(c draw.Canvas) {
	l := g.layout()
	style, heading := g.heading()
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - border}, heading)
	tiles := draw.Tiles{
		Rows: l.rows, Cols: l.cols, PadX: l.gap.X, PadY: l.gap.Y,
		PadLeft: l.left, PadRight: l.right, PadTop: l.top, PadBottom: l.bottom,
	}
	g.each(func(row, col int, p *plot.Plot) { p.Draw(around(p, tiles.At(c, col, row))) })
}
