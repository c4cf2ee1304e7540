package vedplot_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// scratch returns a path for a figure, and a function that removes it.
func scratch(name string) (path string, remove func()) {
	dir, err := os.MkdirTemp("", "vedplot")
	check(err)
	return filepath.Join(dir, name), func() { os.RemoveAll(dir) }
}

// problem has two unknowns and three noisy sensors.
func problem() *calib.LinearGaussian {
	exact, err := calib.NewLinearGaussian(calib.Linear{
		A:        mat.NewDense(3, 2, []float64{1, 0, 1, 1, 0, 2}),
		NoiseCov: mat.NewDiagDense(3, []float64{0.1, 0.1, 0.1}),
	})
	check(err)
	return exact
}

func ExampleCorner() {
	draws, err := problem().Sample([]float64{1, 0, -2}, 2000, rand.NewPCG(1, 2))
	check(err)
	grid, err := vedplot.Corner(draws, vedplot.CornerSettings{Names: []string{"depth", "slope"}, Truth: []float64{1, -1}})
	check(err)

	// Each cell is a gonum plot.
	pair := grid.Plots[1][0]
	pair.X.Label.Text += " (m)"
	fmt.Println(pair.Y.Label.Text, "against", pair.X.Label.Text)

	path, remove := scratch("corner.png")
	defer remove()
	check(vedplot.Save(path, grid))
	// Output: slope against depth (m)
}

func ExampleCoverage() {
	exact := problem()
	b, x := exact.Simulate(600, rand.NewPCG(1, 2))
	report, err := calib.Check(context.Background(), exact.Sample, b, x, calib.Settings{Seed: 1})
	check(err)
	p, err := vedplot.Coverage(report, []string{"depth", "slope"})
	check(err)
	fmt.Println(p.Title.Text)

	path, remove := scratch("coverage.svg")
	defer remove()
	check(vedplot.Save(path, p))
	// Output: Coverage on 600 pairs: calibrated
}

func ExampleLoss() {
	var model *ved.Model // from ved.Fit or ved.Load
	p := vedplot.Loss(model.History())
	p.Title.Text = "Aquifer model"
	check(p.Save(12*vg.Centimeter, 8*vg.Centimeter, "loss.pdf"))
}

func ExamplePredictive() {
	predicted, _ := problem().Simulate(1000, rand.NewPCG(1, 2))
	p, err := vedplot.Predictive(predicted, []float64{0.4, 5, -1}, vedplot.PredictiveSettings{Names: []string{"north", "middle", "south"}})
	check(err)
	check(vedplot.Save("predictive.png", p))
}

func ExampleWorth() {
	p, err := vedplot.Worth([]string{"south", "north", "middle"}, []float64{0.51, 0.06, 0.03})
	check(err)
	check(vedplot.Save("worth.png", p))
}

func ExampleChart() {
	errors, err := vedplot.Chart{
		XLabel: "pairs", YLabel: "error", LogX: true,
		Series:     []vedplot.Series{{Name: "VED", X: []float64{1e3, 1e4, 1e5}, Y: []float64{0.9, 0.5, 0.3}}},
		Horizontal: []vedplot.Mark{{Name: "least squares", Value: 0.8}},
	}.Plot()
	check(err)
	histogram := vedplot.Histogram([]float64{0, 1, 1, 2, 1, 0})
	check(vedplot.Save("both.png", &vedplot.Grid{Plots: [][]*plot.Plot{{errors, histogram}}}))
}
