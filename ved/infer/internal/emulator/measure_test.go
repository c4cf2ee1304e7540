package emulator

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

func fitRuns(t *testing.T, s suite.Problem, runs suite.Runs, later int, seed uint64) way.Model {
	p := problem(t, runs.Y, runs.Signal, runs.X, &ved.KnownNoise{SD: []float64{s.NoiseSD}})
	p.Later, p.Settings.Seed = later, seed
	for _, bound := range s.Bounds {
		p.Bounds = append(p.Bounds, ved.Bound{Lo: bound[0], Hi: bound[1]})
	}
	return mustFit(t, p)
}

// afterRounds returns the model of the runs and of three rounds of 25 more, proposed for b.
func afterRounds(t *testing.T, s suite.Problem, runs suite.Runs, b []float64, seed, stream uint64) way.Model {
	m := fitRuns(t, s, runs, 0, seed)
	add := func(m *mat.Dense, row []float64) *mat.Dense {
		var longer mat.Dense
		longer.Stack(m, mat.NewDense(1, len(row), row))
		return &longer
	}
	for round := 1; round <= 3; round++ {
		proposed, err := mustAnswer(t, m, b).Propose(t.Context(), 25, rng.NewSource(uint64(round), stream))
		if err != nil {
			t.Fatal(err)
		}
		for i := range 25 {
			signal, x := s.Run(proposed.RawRowView(i))
			runs.Y, runs.Signal, runs.X = add(runs.Y, proposed.RawRowView(i)), add(runs.Signal, signal), add(runs.X, x)
		}
		m = fitRuns(t, s, runs, 25*round, seed)
	}
	return m
}

// dataSpaceInversion conditions the runs' joint Gaussian on b.
func dataSpaceInversion(runs suite.Runs, noiseSD float64, b []float64) (mean, sd []float64) {
	n, values := runs.Signal.Dims()
	_, qoi := runs.X.Dims()
	centred := func(m *mat.Dense) (*mat.Dense, []float64) {
		means, _ := momentsOf(m)
		c := mat.DenseCopyOf(m)
		c.Apply(func(_, j int, v float64) float64 { return (v - means[j]) / math.Sqrt(float64(n-1)) }, c)
		return c, means
	}
	f, centre := centred(runs.Signal)
	h, priorMean := centred(runs.X)
	for j := range centre {
		centre[j] = b[j] - centre[j]
	}
	mean, sd = closedForm(identity(n, 1), f, h, identity(values, noiseSD*noiseSD), centre)
	for j := range qoi {
		mean[j] += priorMean[j]
	}
	return mean, sd
}

// errorsOf gathers the means' errors in exact sds, and the logarithms of the ratios of the sds.
type errorsOf [2][]float64

func (e *errorsOf) add(mean, sd, exactMean, exactSD []float64) {
	for j := range mean {
		e[0], e[1] = append(e[0], (mean[j]-exactMean[j])/exactSD[j]), append(e[1], math.Log(sd[j]/exactSD[j]))
	}
}

func (e *errorsOf) scores() (rms [2]float64) {
	for i, values := range e {
		rms[i] = math.Sqrt(stat.MomentAbout(2, values, 0, nil))
	}
	return rms
}

// TestMeasuredScores makes the table of docs/emulator.md, in a few minutes.
func TestMeasuredScores(t *testing.T) {
	if os.Getenv("GOUQ_MEASURE") == "" {
		t.Skip("set GOUQ_MEASURE")
	}
	const inRounds = 25
	for name, budgets := range map[string][]int{"well": {50, 300, inRounds}, "climate": {50, inRounds}, "outbreak": {100, 300, inRounds}, "aquifer": {100, 300}} {
		t.Run(name, func(t *testing.T) {
			s, ours, baseline := suite.Named(name), make([]errorsOf, len(budgets)), make([]errorsOf, len(budgets))
			for i := range uint64(20) {
				b, seed := s.Simulate(1, 7000+i).B.RawRowView(0), i/5
				exactMean, exactSD := exactFor(t, s, b)
				for k, n := range budgets {
					runs := s.Simulate(n, 100+seed)
					m := fitRuns(t, s, runs, 0, seed)
					if n == inRounds {
						m, runs = afterRounds(t, s, runs, b, seed, i%5), s.Simulate(100, 100+seed)
					}
					p := mustAnswer(t, m, b)
					ours[k].add(p.Mean(), p.SD(), exactMean, exactSD)
					mean, sd := dataSpaceInversion(runs, s.NoiseSD, b)
					baseline[k].add(mean, sd, exactMean, exactSD)
				}
			}
			for k, n := range budgets {
				got, plain := ours[k].scores(), baseline[k].scores()
				if t.Logf("%d runs from the prior: %.2f, and DSI %.2f", n, got, plain); got[0] > plain[0] {
					t.Errorf("with %d runs the means are worse than those of DSI", n)
				}
			}
		})
	}
}
