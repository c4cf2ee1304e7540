package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/ved/dataset"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestExpIntegralMatchesQuadrature(t *testing.T) {
	for _, u := range []float64{1e-6, 0.1, 1.99, 2.01, 30} {
		want := quad.Fixed(func(s float64) float64 { return math.Exp(-math.Exp(s)) }, math.Log(u), math.Log(u+50), 200, nil, 0)
		if got := expIntegral(u); !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("E₁(%g) = %g, want %g", u, got, want)
		}
	}
}

func TestBadRecordsAreRefused(t *testing.T) {
	for rows, want := range map[string]string{"30,0,0.1\n": "row 1", "30,1,0.1\n30,2,\n": "row 2", "30,1,0.1\n": "at least 4"} {
		path := filepath.Join(t.TempDir(), "record.csv")
		must(0, os.WriteFile(path, []byte("distance_m,time_min,drawdown_m\n"+rows), 0o666))
		if _, _, err := readRecord(io.Discard, options{record: path, rate: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", rows, err, want)
		}
	}
}

// bestFit returns ln T, ln S and ln σ by least squares, on ever finer grids.
func bestFit(test *aquiferTest, readings []float64) []float64 {
	best := []float64{6, -8}
	for step := 0.5; step > 1e-4; step /= 2 {
		from := best
		for k := range 21 * 21 {
			if x := []float64{from[0] + step*float64(k/21-10), from[1] + step*float64(k%21-10)}; test.misfit(readings, x) < test.misfit(readings, best) {
				best = x
			}
		}
	}
	return append(best, math.Log(allowedError(math.Sqrt(test.misfit(readings, best)/float64(len(readings))))))
}

// compareWithGrid runs the program, and sets its draws beside the exact posterior.
func compareWithGrid(t *testing.T, o options) (printed string) {
	const shift, spread = 0.3, 0.2
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	o.out, o.goal, o.rounds, o.pairs = t.TempDir(), place{200, 1440}, 4, 40
	var out strings.Builder
	must(0, run(t.Context(), &out, o))
	test, readings, err := readRecord(io.Discard, o)
	must(0, err)
	centre, exact, weights := bestFit(test, readings), make([][]float64, len(names)), []float64{}
	around := func(j int, reach float64) []float64 {
		return floats.Span(make([]float64, 61), centre[j]-reach, centre[j]+reach)
	}
	for _, logT := range around(0, 4*math.Exp(centre[2])+0.01) {
		for _, logS := range around(1, 14*math.Exp(centre[2])) {
			x := []float64{logT, logS}
			squares := test.misfit(readings, x)
			for logSD := max(centre[2]-0.6, math.Log(leastError)) + 0.0025; logSD < centre[2]+0.6; logSD += 0.005 {
				weights = append(weights, math.Exp(float64(len(readings))*(centre[2]-logSD)-squares/2*math.Exp(-2*logSD)))
				for j, v := range []float64{math.Exp(logT), math.Exp(logS), math.Exp(logSD), test.drawdown(x, o.goal)} {
					exact[j] = append(exact[j], v)
				}
			}
		}
	}
	draws := must(must(dataset.OpenArray(filepath.Join(o.out, "draws.csv"), dataset.ReadSettings{})).Dense())
	for j, name := range names {
		mean, sd := stat.MeanStdDev(mat.Col(nil, j, draws), nil)
		wantMean, wantSD := stat.PopMeanStdDev(exact[j], weights)
		t.Logf("%s: %.4g ± %.3g, and the grid has %.4g ± %.3g", name, mean, sd, wantMean, wantSD)
		if !(math.Abs(mean-wantMean) < shift*wantSD && math.Abs(sd/wantSD-1) < spread) {
			t.Errorf("%s is not within %g sd and %g%%", name, shift, 100*spread)
		}
	}
	return out.String()
}

func TestSimulatedRecordMatchesTheGrid(t *testing.T) {
	printed := compareWithGrid(t, options{rate: 788, seed: 1})
	if strings.Contains(printed, "Warning") {
		t.Error(printed)
	}
}

// The posterior of this record fills a few millionths of the prior.
func TestQuietGaugesMatchTheGrid(t *testing.T) {
	compareWithGrid(t, options{record: "testdata/quiet-gauges.csv", rate: 5000, seed: 2})
}

func TestOudeKorendijkMatchesTheGrid(t *testing.T) {
	if os.Getenv("GOUQ_DATA") == "" {
		t.Skip("GOUQ_DATA names no folder of measured data")
	}
	record := filepath.Join(os.Getenv("GOUQ_DATA"), "pumping", "oude-korendijk.csv")
	printed := compareWithGrid(t, options{record: record, rate: 788, seed: 1})
	if !strings.Contains(printed, "does not fit") {
		t.Error(printed)
	}
}
