package emulator

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

func costly(t testing.TB, name string, n int) (suite.Problem, suite.Runs, *way.Problem) {
	s := suite.Named(name)
	runs := s.Simulate(n, 1)
	return s, runs, problem(t, runs.Y, runs.Signal, runs.X, &ved.KnownNoise{SD: []float64{s.NoiseSD}})
}

func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
}

func exactFor(t *testing.T, s suite.Problem, b []float64) (mean, sd []float64) {
	mean, sd, err := s.Exact(t.Context(), b, 1)
	if err != nil {
		t.Fatal(err)
	}
	return mean, sd
}

// tempering is the sampling error of an exact posterior that was tempered, twice.
const tempering = 0.1

func TestFiftyRunsGiveTheExactPosterior(t *testing.T) {
	slow(t)
	for _, name := range []string{"well", "climate"} {
		s, _, p := costly(t, name, 50)
		b := s.Simulate(1, 2).B.RawRowView(0)
		mean, sd := exactFor(t, s, b)
		if agree(t, mustFit(t, p), b, mean, sd, sampling+tempering); name == "well" {
			p.Inputs, p.Prior = nil, nil // its third QoI follows from the other two
			agree(t, mustFit(t, p), b, mean, sd, sampling+tempering)
		}
	}
}

func TestRoundsFindAnObservationFarOutInThePrior(t *testing.T) {
	slow(t)
	s, runs, p := costly(t, "well", 25)
	signal, _ := s.Run([]float64{-3, 2.5})
	b := s.Observe(signal, rng.New(1))
	m := mustFit(t, p)
	if warnings := mustAnswer(t, m, b).Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "own error") {
		t.Errorf("25 runs give the warnings %q", warnings)
	}
	m = afterRounds(t, s, runs, b, 1, 0)
	mean, sd := exactFor(t, s, b)
	agree(t, m, b, mean, sd, sampling+tempering)
	if warnings := mustAnswer(t, m, b).Warnings(); warnings != nil {
		t.Errorf("four rounds give the warnings %q", warnings)
	}
}

// coverage returns how often the quick draws' central 90% holds the truth.
func coverage(t *testing.T, m way.Model, fresh suite.Runs) float64 {
	n, q := fresh.X.Dims()
	var covered float64
	for i := range n {
		draws, err := m.Sample(fresh.B.RawRowView(i), 99, rng.NewSource(uint64(i)))
		if err != nil {
			t.Fatal(err)
		}
		for j := range q {
			if rank, _ := slices.BinarySearch(slices.Sorted(slices.Values(mat.Col(nil, j, draws))), fresh.X.At(i, j)); rank >= 5 && rank < 95 {
				covered++
			}
		}
	}
	return covered / float64(n*q)
}

func TestItsOwnErrorKeepsIntervalsHonest(t *testing.T) {
	slow(t)
	s, _, p := costly(t, "outbreak", 50)
	m, fresh := mustFit(t, p).(*model), s.Simulate(150, 2)
	honest := coverage(t, m, fresh)
	m.residual.sizes = slices.Repeat([]float64{1e-6}, len(m.residual.sizes))
	if blind := coverage(t, m, fresh); math.Abs(honest-0.9) > 0.08 || blind > 0.85 {
		t.Errorf("90%% intervals cover %.2f, and %.2f without the emulator's error", honest, blind)
	}
}

// A smooth departure from the simulator looks like the emulator's own error, far from the runs.
func TestAMisfitDoesNotDriveTheAnswerToWhereRunsAreSparse(t *testing.T) {
	slow(t)
	s, runs, _ := costly(t, "well", 25)
	signal, _ := s.Run([]float64{-0.5, -0.5})
	b := s.Observe(signal, rng.New(1))
	m := afterRounds(t, s, runs, b, 1, 0)
	for j := range b {
		if b[j] += 0.05 * math.Sin(float64(j)/2); j >= 20 {
			b[j] = math.NaN()
		}
	}
	// The exact posterior is narrow, and Gaussian about the least-squares fit.
	y, sd := mat.NewDense(1, 2, []float64{-0.5, -0.5}), []float64(nil)
	for range 10 {
		at := y.RawRowView(0)
		here, _ := s.Run(at)
		slopes := mat.NewDense(2, len(b), nil)
		for l := range 2 {
			moved := slices.Clone(at)
			moved[l] += 1e-6
			there, _ := s.Run(moved)
			floats.ScaleTo(slopes.RawRowView(l), 1e6, floats.SubTo(there, there, here))
		}
		departure := floats.SubTo(here, b, here)
		floats.Add(departure, product(y, slopes).RawRowView(0))
		at, sd = closedForm(identity(2, 1), slopes, identity(2, 1), identity(len(b), s.NoiseSD*s.NoiseSD), departure)
		y.SetRow(0, at)
	}
	p := mustAnswer(t, m, b)
	got, gotSD := momentsOf(p.Scores(1500, rng.NewSource(1)))
	for l, want := range y.RawRowView(0) { // the map of b is straight only across the noise, which this misfit exceeds
		if math.Abs(got[l]-want) > sd[l]/2 || math.Abs(gotSD[l]/sd[l]-1) > sampling {
			t.Errorf("input %d is %g ± %g, want %g ± %g", l, got[l], gotSD[l], want, sd[l])
		}
	}
	if warnings := p.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "best fit") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestNoisyPairsGiveBothThinMoons(t *testing.T) {
	slow(t)
	s := suite.Named("two_moons")
	runs := s.Simulate(400, 1)
	p := problem(t, nil, runs.B, runs.X, nil)
	p.Bounds = []ved.Bound{{Lo: -1, Hi: 1}, {Lo: -1, Hi: 1}}
	draws := mustAnswer(t, mustFit(t, p), []float64{-0.2, 0.1}).Sample(1000, rng.NewSource(1))
	var upper, onRing float64
	for i := range 1000 {
		u, v := draws.At(i, 0), draws.At(i, 1)
		if u+v > 0 {
			upper++
		}
		// The noise lies on a half ring of radius 0.1 ± 0.01. A Gaussian of its moments has half its mass within 0.03 of that.
		if math.Abs(math.Hypot(-0.45+math.Abs(u+v)/math.Sqrt2, 0.1-(v-u)/math.Sqrt2)-0.1) < 0.03 {
			onRing++
		}
	}
	if math.Abs(upper-500) > 100 || onRing < 850 {
		t.Errorf("of 1,000 draws, %g are in one moon and %g on the ring", upper, onRing)
	}
}

func TestANoiseThatGrowsWithAnInputIsLearned(t *testing.T) {
	slow(t)
	y, b := normals(600, 1, 1), normals(600, 2, 2)
	sdAt := func(y float64) float64 { return 0.1 * math.Exp(0.8*y) }
	b.Apply(func(i, _ int, v float64) float64 { return y.At(i, 0) + sdAt(y.At(i, 0))*v }, b)
	m := mustFit(t, problem(t, y, b, y, nil))
	for _, v := range []float64{-1, 1} {
		mean, sd := onGrid(func(y float64) float64 { return distuv.Normal{Mu: y, Sigma: sdAt(y)}.LogProb(v) })
		agree(t, m, []float64{v, math.NaN()}, mean, sd, sampling+0.2)
	}
}

func TestQoIThatFollowFromOneInputAreExact(t *testing.T) {
	marginals := []prior.Marginal{distuv.Uniform{Min: -1, Max: 3}, prior.LogUniform{Min: 1e-6, Max: 1}, distuv.Gamma{Alpha: 2, Beta: 1}}
	y, x := normals(30, 3, 1), mat.NewDense(30, 6, nil)
	y.Apply(func(_, l int, z float64) float64 { return marginals[l].Quantile(numeric.NormalCDF(z)) }, y)
	qoiOf := func(y []float64) []float64 {
		return []float64{y[0], y[1], math.Exp(2 * y[0]), math.Log10(y[1]), -3 / math.Sqrt(y[1]), 7}
	}
	for i := range 30 {
		x.SetRow(i, qoiOf(y.RawRowView(i)))
	}
	p := problem(t, y, y, x, &ved.KnownNoise{SD: []float64{0.1}})
	for l, m := range marginals {
		p.Prior[l].Marginal = m
	}
	draws := mustAnswer(t, mustFit(t, p), []float64{2.95, math.NaN(), 1}).Sample(1500, rng.NewSource(1))
	for i := range 1500 {
		got := draws.RawRowView(i)
		for j, want := range qoiOf(got) {
			if math.Abs(got[j]-want) > 1e-9*(1+math.Abs(want)) || got[0] > 3 || got[1] > 1 {
				t.Fatalf("drew %v, want %v within the prior", got, qoiOf(got))
			}
		}
	}
	if mean, sd := momentsOf(draws); math.Abs(mean[3]+3) > sampling*sd[3] || math.Abs(sd[3]/math.Sqrt(3)-1) > sampling {
		t.Errorf("an input that is not measured has the logarithm %g ± %g, want its prior's −3 ± √3", mean[3], sd[3])
	}
}

func TestLearnedPriorsMatchTheTrueOnes(t *testing.T) {
	const n = 400
	for _, want := range []prior.Marginal{
		distuv.Normal{Mu: 5, Sigma: 2}, distuv.LogNormal{Mu: -9, Sigma: 1}, distuv.Uniform{Min: 1, Max: 9}, prior.LogUniform{Min: 1, Max: 1e4},
		distuv.Beta{Alpha: 0.3, Beta: 0.3}, distuv.StudentsT{Sigma: 1, Nu: 1},
	} {
		got := learnMarginal(mapped(normals(1, n, 1).RawRowView(0), func(z float64) float64 { return want.Quantile(numeric.NormalCDF(z)) }), numeric.Everything)
		for p := 0.05; p < 1; p += 0.1 {
			if q := want.CDF(got.Quantile(p)); math.Abs(q-p) > 1.63/math.Sqrt(n) { // Kolmogorov's limit at 1%
				t.Errorf("%#v: the learned %.2f quantile is the true %.2f", want, p, q)
			}
		}
	}
}

func TestItDeclinesWhatItCannotServe(t *testing.T) {
	known, y := &ved.KnownNoise{SD: []float64{1}}, normals(40, 2, 1)
	var classes, huge mat.Dense
	classes.Apply(func(i, _ int, _ float64) float64 { return float64(i % 2) }, y)
	huge.Scale(1e200, y)
	coin := problem(t, y, y, y, known)
	coin.Prior[1].Marginal = distuv.Bernoulli{P: 0.5}
	for want, p := range map[string]*way.Problem{
		"at most 64 inputs":         problem(t, normals(40, 1000, 1), y, y, known),
		"too few for 38 inputs":     problem(t, normals(40, 38, 1), y, y, known),
		"256 without":               problem(t, y, normals(40, 300, 1), y, nil),
		"probability of their own":  problem(t, y, y, &classes, known),
		"the same in every run":     problem(t, y, mat.NewDense(40, 3, nil), y, known),
		"too large":                 problem(t, y, &huge, y, nil),
		"input 2 is not continuous": coin,
	} {
		if _, err := Way.Fit(t.Context(), p); !errors.Is(err, way.ErrUnsuited) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadObservationsAndCancellingGiveErrors(t *testing.T) {
	y := normals(20, 3, 1)
	p := problem(t, y, y, y, &ved.KnownNoise{SD: []float64{1}})
	m, b := mustFit(t, p), y.RawRowView(0)
	for want, bad := range map[string][]float64{
		"has 2 values": {1, 2}, "b[2] is +Inf": {1, 2, math.Inf(1)}, "too far": {1, 2, 1e200},
	} {
		if _, err := m.Posterior(t.Context(), bad); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, fitErr := Way.Fit(ctx, p)
	if _, err := m.Posterior(ctx, b); !errors.Is(err, context.Canceled) || !errors.Is(fitErr, context.Canceled) {
		t.Errorf("cancelling gave %v and %v", fitErr, err)
	}
}

func TestTheSeedDecidesForAnyProcessors(t *testing.T) {
	_, runs, p := costly(t, "climate", 30)
	var means [][]float64
	for _, processors := range []int{1, 3} {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(processors))
		means = append(means, mustAnswer(t, mustFit(t, p), runs.B.RawRowView(0)).Mean())
	}
	if !slices.Equal(means[0], means[1]) {
		t.Errorf("the means are %v", means)
	}
}

func BenchmarkFit(b *testing.B) {
	for _, name := range []string{"well", "aquifer"} {
		_, runs, p := costly(b, name, 300)
		m := mustFit(b, p)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustFit(b, p)
			}
		})
		b.Run(name+"/sample", func(b *testing.B) {
			for src := rng.NewSource(1); b.Loop(); {
				_, _ = m.Sample(runs.B.RawRowView(0), 100, src)
			}
		})
	}
}
