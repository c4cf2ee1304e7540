// Pumping finds an aquifer's transmissivity T and storativity S from a pumping
// test, and predicts the drawdown at a distance and a time of your choice.
//
//	go run ./examples/pumping
//	go run ./examples/pumping -record test.csv -rate 788 -distance 200 -time 1440
//
// A record is a table with the columns distance_m, time_min and drawdown_m, for
// any wells and times. With none it simulates one. The default rate is that of
// the test at Oude Korendijk, from Kruseman and de Ridder, "Analysis and
// Evaluation of Pumping Test Data", whose record TTim distributes.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/runs"
)

var names = []string{"T (m²/day)", "S", "error sd (m)", "drawdown (m)"}

type options struct {
	record, out           string
	rate                  float64
	goal                  place
	rounds, pairs, epochs int
	seed                  uint64
}

func main() {
	log.SetFlags(0)
	var o options
	flag.StringVar(&o.record, "record", "", "`file` with the columns distance_m, time_min and drawdown_m; with none, a record is simulated")
	flag.StringVar(&o.out, "out", "out/pumping", "`directory` for the results")
	flag.Float64Var(&o.rate, "rate", 788, "pumping rate in m³/day")
	flag.Float64Var(&o.goal.distance, "distance", 200, "distance in m at which to predict the drawdown")
	flag.Float64Var(&o.goal.time, "time", minutesPerDay, "time in minutes at which to predict it")
	flag.IntVar(&o.rounds, "rounds", 4, "the runs of the simulator are -rounds times -pairs, and at most 2000")
	flag.IntVar(&o.pairs, "pairs", 40, "see -rounds")
	flag.IntVar(&o.epochs, "epochs", 0, "the most epochs that a network trains for; 0 lets the library choose")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of every random choice")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("pumping: %q is no flag; give a record as -record FILE", flag.Arg(0))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Stdout, o); err != nil {
		log.Fatal("pumping: ", err)
	}
}

func run(ctx context.Context, w io.Writer, o options) error {
	if !positive(o.rate, o.goal.distance, o.goal.time) {
		return fmt.Errorf("-rate, -distance and -time are %g, %g and %g; each must be positive", o.rate, o.goal.distance, o.goal.time)
	}
	test, readings, err := readRecord(w, o)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(o.out, 0o777); err != nil {
		return err
	}
	posterior, err := solve(ctx, w, test, readings, o)
	if err != nil {
		return err
	}

	x, r := posterior.Sample(4000, gouq.Stream(o.seed, 1)), rand.New(gouq.Stream(o.seed, 2))
	draws := mat.NewDense(x.RawMatrix().Rows, len(names), nil)
	for i := range x.RawMatrix().Rows {
		row := x.RawRowView(i)
		draws.SetRow(i, []float64{math.Exp(row[0]), math.Exp(row[1]), test.drawError(readings, row, r), test.drawdown(row, o.goal)})
	}
	printTable(w, draws)
	fmt.Fprintf(w, "The drawdown is at %g m after %g minutes.\n\n", o.goal.distance, o.goal.time)
	for _, warning := range posterior.Warnings() {
		fmt.Fprintf(w, "Warning: %s.\n", warning)
	}
	fmt.Fprintf(w, "Writing draws.csv and fit.png to %s.\n", o.out)
	if err := dataset.WriteTable(filepath.Join(o.out, "draws.csv"), draws, names, nil); err != nil {
		return err
	}
	return test.drawFit(filepath.Join(o.out, "fit.png"), readings, posterior.Mean())
}

// solve spends the runs in rounds near the readings, whose errors have an unknown size.
func solve(ctx context.Context, w io.Writer, test *aquiferTest, readings []float64, o options) (*infer.Posterior, error) {
	const mostRuns = 2000 // beyond which none would be spent in rounds
	study := runs.Study{Simulator: test.simulator(), Prior: aquifers, Runs: min(min(o.rounds, mostRuns)*min(o.pairs, mostRuns), mostRuns), Seed: o.seed}
	s := infer.Settings{Seed: o.seed, Epochs: o.epochs, Ways: []string{"emulator"}}
	s.KnownNoise = &ved.KnownNoise{SD: []float64{math.Sqrt(leastError * mostError)}, UpToFactor: true}
	fmt.Fprintf(w, "Fitting %d readings at %g m³/day, with %d runs of the simulator.\n", len(readings), o.rate, study.Runs)
	solution, err := infer.Solve(ctx, study, readings, s)
	if err != nil {
		return nil, err
	}
	scatter := math.Sqrt(test.misfit(readings, solution.Posterior.Mean()) / float64(len(readings)))
	if scatter == allowedError(scatter) {
		return solution.Posterior, nil
	}

	// The same runs serve the nearest size that the prior allows.
	fmt.Fprintf(w, "The readings scatter by %.2g m about the curve. The prior allows errors of %g to %g m, so they are taken as %g.\n", scatter, leastError, mostError, allowedError(scatter))
	s.KnownNoise = &ved.KnownNoise{SD: []float64{allowedError(scatter)}}
	s, later := s.WithRuns(study, solution.Runs)
	model, err := infer.Fit(ctx, solution.Runs.Drawn, s)
	if err != nil {
		return nil, err
	}
	return model.Focus(ctx, solution.Runs.Drawn, later, readings, s)
}

func printTable(w io.Writer, draws *mat.Dense) {
	fmt.Fprintf(w, "\n%-13s %9s %9s   90%% interval\n", "QoI", "mean", "sd")
	for j, name := range names {
		values := slices.Sorted(slices.Values(mat.Col(nil, j, draws)))
		mean, sd := stat.MeanStdDev(values, nil)
		fmt.Fprintf(w, "%-13s %9.3g %9.2g   %.3g to %.3g\n", name, mean, sd, values[len(values)/20], values[len(values)*19/20])
	}
}

func positive(values ...float64) bool {
	return slices.Min(values) > 0 && !math.IsInf(slices.Max(values), 1)
}

// readRecord simulates one if there is no file.
func readRecord(w io.Writer, o options) (*aquiferTest, []float64, error) {
	var places []place
	if o.record == "" {
		fmt.Fprintln(w, "Simulating a record with T = 300 m²/day, S = 0.0005 and errors of 0.03 m.")
		for i := range 50 {
			places = append(places, place{distance: float64(25 + 50*(i/25)), time: math.Pow(10, float64(i%25)/8)})
		}
		test, r := &aquiferTest{o.rate, places}, rand.New(gouq.Stream(o.seed, 0))
		var readings []float64
		for _, p := range places {
			readings = append(readings, test.drawdown([]float64{math.Log(300), math.Log(5e-4)}, p)+0.03*r.NormFloat64())
		}
		return test, readings, nil
	}
	array, err := dataset.ReadObservations(o.record, 3, []string{"distance_m", "time_min", "drawdown_m"}, dataset.ReadSettings{})
	if err != nil {
		return nil, nil, err
	}
	table, err := array.Dense()
	if err != nil {
		return nil, nil, err
	}
	readings := mat.Col(nil, 2, table)
	for i, reading := range readings {
		p := place{table.At(i, 0), table.At(i, 1)}
		if !positive(p.distance, p.time) || math.IsNaN(reading) || math.IsInf(reading, 0) {
			return nil, nil, fmt.Errorf("%s: row %d must have a positive distance, a positive time and a drawdown", o.record, i+1)
		}
		places = append(places, p)
	}
	if len(readings) < 4 {
		return nil, nil, fmt.Errorf("%s has %d readings; T, S and the error need at least 4", o.record, len(readings))
	}
	return &aquiferTest{o.rate, places}, readings, nil
}
