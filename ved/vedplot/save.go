package vedplot

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const dpi = 120

// Save writes a plot or a grid to a file, which it replaces atomically. The
// extension chooses the format: .png, .svg, .pdf, or another that gonum knows.
// To choose a plot's size, put it in a [Grid] or use its own Save method.
func Save[F *plot.Plot | *Grid](path string, figure F) error {
	if figure == nil {
		return fmt.Errorf("vedplot: the figure for %s is nil", path)
	}
	var grid *Grid
	switch figure := any(figure).(type) {
	case *Grid:
		grid = figure
	case *plot.Plot:
		grid = &Grid{Plots: [][]*plot.Plot{{figure}}}
	}
	canvas, err := grid.render(strings.ToLower(filepath.Ext(path)))
	if err != nil {
		return fmt.Errorf("vedplot: %s: %w; end the name with .png, .svg or .pdf", path, err)
	}
	err = atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
	if err != nil {
		return fmt.Errorf("vedplot: %w", err)
	}
	return nil
}

// render draws the grid in the format of a file's extension.
func (g *Grid) render(extension string) (canvas vg.CanvasWriterTo, err error) {
	size := g.size()
	if extension == ".png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(dpi))}
	} else if canvas, err = draw.NewFormattedCanvas(size.X, size.Y, strings.TrimPrefix(extension, ".")); err != nil {
		return nil, err
	}
	g.Draw(draw.New(canvas))
	return canvas, nil
}
