package figure

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Corner shows draws by their histograms, one column at a time and in pairs.
// Of more than ten columns it shows the first ten that vary, and says so.
type Corner struct {
	Title     string
	Draws     mat.Matrix // one draw a row
	Names     []string   // nil means x1, x2, …
	Truth     []float64  // marked if not nil
	TruthName string     // empty means "truth"
}

const (
	cornerColumns = 10
	cornerGap     = 7
	cornerTop     = headingHeight + legendRow + 4
)

// shown returns the columns to draw.
func (v Corner) shown() (columns []int) {
	if v.Draws == nil {
		return nil
	}
	_, n := v.Draws.Dims()
	var constant []int
	for j := 0; j < n && len(columns) < cornerColumns; j++ {
		if r := RangeOf(mat.Col(nil, j, v.Draws)); r.Min < r.Max {
			columns = append(columns, j)
		} else {
			constant = append(constant, j)
		}
	}
	columns = append(columns, constant[:min(len(constant), cornerColumns-len(columns))]...)
	slices.Sort(columns)
	return columns
}

func (v Corner) size() vg.Point {
	side := vg.Length(170 + 88*len(v.shown()))
	return vg.Point{X: side + leftMargin + rightMargin, Y: side + bottomMargin + cornerTop}
}

func (v Corner) draw(c draw.Canvas) error {
	columns := v.shown()
	if len(columns) == 0 {
		return errors.New("the corner plot has no draws")
	}
	_, n := v.Draws.Dims()
	if v.Names != nil && len(v.Names) != n || v.Truth != nil && len(v.Truth) != n {
		return fmt.Errorf("the corner plot has %d columns, %d names and %d true values", n, len(v.Names), len(v.Truth))
	}
	title := v.Title
	if len(columns) < n {
		title = withNote(title, fmt.Sprintf("%d of %d quantities", len(columns), n))
	}
	drawHeading(c, title)
	if v.Truth != nil {
		drawLegend(draw.Crop(c, 0, 0, 0, -headingHeight), []key{lineKey(truthName(v.TruthName), markPen(1))})
	}
	margins := make([]margin, len(columns))
	for i, j := range columns {
		margins[i] = v.margin(j)
	}
	body := draw.Crop(c, leftMargin, -rightMargin, bottomMargin, -cornerTop)
	tiles := draw.Tiles{Rows: len(columns), Cols: len(columns), PadX: cornerGap, PadY: cornerGap}
	for row, y := range margins {
		for col, x := range margins[:row+1] {
			f := frame{x: x.axis, y: y.axis, noGrid: true, bareX: row < len(columns)-1, bareY: col > 0}
			if cell := tiles.At(body, col, row); row == col {
				x.drawAlone(cell, f)
			} else {
				x.drawWith(cell, f, y)
			}
		}
	}
	return nil
}

// margin is one column of the draws.
type margin struct {
	axis
	values   []float64
	constant bool
	truth    []Mark
}

func (v Corner) margin(j int) margin {
	m := margin{axis: axis{label: fmt.Sprintf("x%d", j+1)}, values: mat.Col(nil, j, v.Draws)}
	if v.Names != nil {
		m.label = v.Names[j]
	}
	sorted := slices.DeleteFunc(slices.Clone(m.values), func(x float64) bool { return !m.shows(x) })
	slices.Sort(sorted)
	if last := len(sorted) - 1; last >= 0 {
		// A few stray draws must not squeeze the rest into one bin.
		lo, hi := sorted[last/200], sorted[last-last/200]
		m.include(max(sorted[0], lo-(hi-lo)/4), min(sorted[last], hi+(hi-lo)/4))
		m.constant = sorted[0] == sorted[last]
	}
	if v.Truth != nil {
		m.include(v.Truth[j])
		// The second mark's colour stands out against the density.
		m.truth = []Mark{{Value: math.NaN()}, {Value: v.Truth[j]}}
	}
	m.pad(0.04)
	return m
}

func (m margin) drawAlone(cell draw.Canvas, f frame) {
	b := countBins(m.axis, m.values, 0)
	f.y = axis{Range: Range{0, 1.25 * b.tallest}, label: "count", whole: true}
	a := f.drawAxes(cell)
	b.draw(a)
	f.drawMarks(a, nil, m.truth)
	label := m.label
	if m.constant {
		label = withNote(label, "constant")
	}
	style, label := fitted(lettering(tickSize, draw.XLeft, draw.YTop), label, a.Size().X-8)
	a.FillPolygon(white, corners(a.Min.X+2, a.Max.Y-14, a.Min.X+6+style.Width(label), a.Max.Y-1))
	a.FillText(style, vg.Point{X: a.Min.X + 4, Y: a.Max.Y - 3}, label)
}

func (m margin) drawWith(cell draw.Canvas, f frame, y margin) {
	n := min(max(int(math.Sqrt(float64(len(m.values)))), 15), 61) | 1
	counts, most := make([]float64, n*n), 1.0
	for i, x := range m.values {
		col, inX := m.bin(x, n)
		row, inY := y.bin(y.values[i], n)
		if inX && inY {
			counts[row*n+col]++
			most = max(most, counts[row*n+col])
		}
	}
	colours := blend(white, tint(hue(0), 0.55), hue(0), color.NRGBA{0x08, 0x24, 0x50, 0xff})
	a := f.drawAxes(cell)
	paint(a, n, n, func(row, col int) color.Color { return colours[int(255*math.Pow(counts[row*n+col]/most, 0.75))] })
	f.drawMarks(a, y.truth, m.truth)
}
