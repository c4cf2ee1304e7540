package figure

import (
	"cmp"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

func normals(seed uint64, n int, mean, sd float64) []float64 {
	r := rng.New(seed)
	v := make([]float64, n)
	for i := range v {
		v[i] = mean + sd*r.NormFloat64()
	}
	return v
}

// render saves the panel, in the folder GOUQ_FIGURES if that is set, and reads it back.
func render(t *testing.T, name string, panel Panel) image.Image {
	t.Helper()
	path := filepath.Join(cmp.Or(os.Getenv("GOUQ_FIGURES"), t.TempDir()), name+".png")
	if err := Save(path, panel); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	img, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func colouredPixels(img image.Image) (n int) {
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if r, _, b, _ := img.At(x, y).RGBA(); r != b {
				n++
			}
		}
	}
	return n
}

func TestEveryKindShowsItsData(t *testing.T) {
	nan := math.NaN()
	wave := make([]float64, 40*40)
	for i := range wave {
		wave[i] = math.Sin(float64(i%40)/6) * float64(i/40)
	}
	odd := mat.NewDense(1000, 4, normals(1, 4000, 0, 1))
	for i := range 1000 {
		odd.SetRow(i, []float64{1e9 + odd.At(i, 0), 1e-12 * (odd.At(i, 1)/3 + odd.At(i, 0)*odd.At(i, 0)), 7, odd.At(i, 3) / odd.At(i, 2)})
	}
	levels, unit := []float64{0, 0.25, 0.5, 0.75, 1}, Range{0, 1}
	for name, panel := range map[string]Panel{
		"fields": Grid{Title: "Fields", Columns: 3, Panels: []Panel{
			Field{Title: "True field", XLabel: "ξ₁", YLabel: "ξ₂", BarLabel: "conductivity", Values: wave, Rows: 40, Cols: 40, X: unit, Y: unit, Points: [][2]float64{{0.2, 0.2}, {0.4, 1}}},
			Field{Title: "Sinogram", XLabel: "ray", YLabel: "angle", Values: wave, Rows: 20, Cols: 80, Palette: Grey, Stretch: true},
			Histogram{Title: "Weight", XLabel: "weight", Name: "draws", Values: normals(1, 1000, 3, 0.2), Marks: []Mark{{"true best", 3.3}, {"mean", 3}}},
			Field{Title: "Variance", BarLabel: "variance", Values: normals(1, 100, 1e-6, 1e-7), Rows: 10, Cols: 10, Palette: Heat},
			Field{Title: "Difference", Values: wave, Rows: 40, Cols: 40, Palette: Diverging, TopFirst: true},
			Histogram{Title: "Constant", Values: []float64{2, 2, nan}, LogX: true},
		}},
		"charts": Grid{Columns: 2, Panels: []Panel{
			Lines{Title: "Loss", XLabel: "epoch", YLabel: "loss", LogY: true, Horizontal: []Mark{{"least squares", 5}},
				Series: []Series{{Name: "training", Y: []float64{300, 20, 8, nan, 3, 2, -1}}, {Name: "held out", Y: []float64{400, 30, 9, 6, 5, 4, 4}, Dashed: true}}},
			Coverage{Title: "Coverage", Pairs: 200, Series: []Series{{Name: "VED", X: levels, Y: []float64{0, 0.2, 0.4, 0.7, 1}}}},
			Intervals{Title: "99% intervals", XLabel: "coefficient", YLabel: "value", Truth: normals(5, 32, 0, 1), Sets: []Interval{
				{"VED", normals(1, 32, 0, 1), normals(1, 32, -1, 1), normals(1, 32, 1, 1)}, {"MCMC", normals(2, 32, 0, 1), normals(2, 32, -2, 1), normals(2, 32, 2, 1)}}},
			Bars{Title: "ESS", YLabel: "ESS", LogY: true, Names: []string{"a", "b", "c"}, Horizontal: []Mark{{"enough", 400}},
				Series: []Series{{Name: "bulk", Y: []float64{10, 25, nan}}, {Name: "tail", Y: []float64{30, 12, 90}}}},
		}},
		"corner1":   Corner{Title: "Posterior", Draws: mat.NewDense(500, 1, normals(1, 500, 0, 1))},
		"corner4":   Corner{Title: "Posterior", Draws: odd, Names: []string{"offset", "a tiny quantity with a very long name indeed", "fixed", "heavy"}, Truth: []float64{1e9, 0, 7, 1}},
		"corner200": Corner{Title: "Posterior", Draws: mat.NewDense(300, 200, normals(1, 60000, 0, 1))},
	} {
		img := render(t, name, panel)
		if n := colouredPixels(img); n < 5000 || img.Bounds().Dx() > 2500 {
			t.Errorf("%s is %v with %d coloured pixels", name, img.Bounds(), n)
		}
	}
}

func TestNothingToShowGivesEmptyAxes(t *testing.T) {
	bad := []float64{math.NaN(), math.Inf(1)}
	img := render(t, "empty", Grid{Columns: 3, Panels: []Panel{
		Lines{}, Lines{LogX: true, LogY: true, Series: []Series{{Y: bad}}}, Bars{LogY: true, Series: []Series{{Y: bad}}},
		Intervals{}, Field{Values: bad, Rows: 1, Cols: 2, Palette: Grey}, nil,
	}})
	if n := colouredPixels(img); n != 0 {
		t.Errorf("%d pixels show data", n)
	}
}

func TestFieldOrientation(t *testing.T) {
	for _, topFirst := range []bool{false, true} {
		img := render(t, "rows", Field{Values: []float64{0, 1}, Rows: 2, Cols: 1, Palette: Grey, Stretch: true, TopFirst: topFirst})
		upper, _, _, _ := img.At(img.Bounds().Dx()/2, img.Bounds().Dy()/4).RGBA()
		if (upper == 0) != topFirst {
			t.Errorf("TopFirst %v: the upper half has brightness %d", topFirst, upper)
		}
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis         axis
		labels, note string
	}{
		{axis{Range: Range{-0.3, 1}}, "0.0 0.5 1.0", ""},
		{axis{Range: Range{0, 4e-12}}, "0 1 2 3 4", "×1e-12"},
		{axis{Range: Range{1e9 - 2, 1e9 + 2}}, "−2 −1 0 1 2", "+1e+09"},
		{axis{Range: Range{0.05, 2000}, log: true}, "0.1 1 10 100 1000", ""},
	} {
		ticks, note := c.axis.ticks(5)
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Fields(strings.Join(labels, " ")); !slices.Equal(got, strings.Fields(c.labels)) || note != c.note {
			t.Errorf("%v: got %v %q, want %s %q", c.axis.Range, got, note, c.labels, c.note)
		}
	}
}

func TestMismatchedLengthsAreErrors(t *testing.T) {
	one := []float64{1}
	for _, panel := range []Panel{
		Field{Values: one, Rows: 2, Cols: 2}, Lines{Series: []Series{{X: one}}}, Intervals{Sets: []Interval{{Lo: one}}}, Corner{}, Grid{},
	} {
		if err := Save(filepath.Join(t.TempDir(), "f.png"), panel); err == nil {
			t.Errorf("%T: no error", panel)
		}
	}
}
