package ved_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// trained returns a model that has been through its file. A short test trains it for one epoch.
func trained(t *testing.T, b, x mat.Matrix, s ved.Settings) *ved.Model {
	if s.Seed, s.Members = testSeed(), 2; testing.Short() {
		s.Epochs, s.Members = 1, 1
	}
	model := must(ved.Read(bytesReader(fit(t, b, x, s))))
	t.Log(model, model.Kinds(), model.Notes())
	return model
}

func wantNote(t *testing.T, model *ved.Model, part string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(model.Notes()), part) {
		t.Errorf("the notes %q lack %q", model.Notes(), part)
	}
}

func wantEveryDraw(t *testing.T, model *ved.Model, b []float64, keeps func(x []float64) bool) *mat.Dense {
	t.Helper()
	draws := must(model.Sample(b, 2000, rand.NewPCG(1, 1)))
	for x := range slices.Chunk(draws.RawMatrix().Data, draws.RawMatrix().Cols) {
		if !keeps(x) {
			t.Fatalf("at %v the draw %v breaks the rule", b, x)
		}
	}
	return draws
}

func TestChoiceAmongClassesFromSeveralValues(t *testing.T) {
	for _, classes := range []int{2, 3, 5} {
		b, x := problem{3, 1, func(b, x []float64, r *rand.Rand) {
			x[0] = float64(r.IntN(classes))
			b[0], b[1], b[2] = x[0]+0.1*r.NormFloat64(), r.NormFloat64(), r.NormFloat64()
		}}.pairs(300, 1)
		for _, rows := range []*mat.Dense{b, mat.DenseCopyOf(b.Slice(0, 300, 0, 2))} {
			model := must(ved.LeastSquares(t.Context(), must(ved.Pairs(rows, x)), ved.Settings{}))
			if values, probabilities := must(model.Posterior(list(1, 0, 0)[:rows.RawMatrix().Cols])).Probabilities(0); probabilities[slices.Index(values, 1)] < 0.99 {
				t.Errorf("%d classes: the probabilities are %v, and class 1 is sure", classes, probabilities)
			}
		}
	}
}

func TestSurvivorsAreAPointMass(t *testing.T) {
	lifetime := solvable{func(r *rand.Rand) (x, signal []float64) {
		health := r.NormFloat64()
		if health > 0.5 { // 31%
			return list(100), list(health)
		}
		return list(5 + health + 0.3*r.NormFloat64()), list(health)
	}, gaussianNoise(0.4)}
	b, x := lifetime.pairs(4000, testSeed())
	model := trained(t, b, x, ved.Settings{})
	wantNote(t, model, "Many pairs hold 100 in x[0]")
	if len(model.LeftOut()) > 0 || model.Kinds()[0] != "point-mass" {
		t.Fatalf("%d pairs are left out", len(model.LeftOut()))
	}
	skipIfShort(t)
	for _, observed := range list(1.05, 0.4, -1.5) {
		lifetime.compare(t, model, list(observed))
		wantEveryDraw(t, model, list(observed), func(x []float64) bool { return x[0] == 100 || x[0] < 8 })
	}
}

func TestValuesAtADetectionLimitAreLearned(t *testing.T) {
	const limit = 0.01
	censored := solvable{func(r *rand.Rand) (x, signal []float64) {
		x = list(r.NormFloat64())
		return x, list(2*x[0]-4, x[0]-4.5)
	}, noise{
		draw: func(signal []float64, r *rand.Rand) (b []float64) {
			for _, s := range signal {
				b = append(b, max(limit, math.Exp(s+0.3*r.NormFloat64())))
			}
			return b
		},
		logLikelihood: func(b, signal []float64) (sum float64) {
			for i, s := range signal {
				if z := (math.Log(b[i]) - s) / 0.3; b[i] > limit {
					sum -= z * z / 2
				} else {
					sum += math.Log(math.Erfc(-z / math.Sqrt2))
				}
			}
			return sum
		},
	}}
	skipIfShort(t)
	b, x := censored.pairs(2000, testSeed())
	model := trained(t, b, x, ved.Settings{})
	for _, observed := range [][]float64{{limit, limit}, {0.014, limit}, {0.15, 0.03}} {
		censored.compare(t, model, observed)
	}
}

func TestDrawsKeepAnOrder(t *testing.T) {
	ordered := solvable{func(r *rand.Rand) (x, signal []float64) {
		x = list(r.NormFloat64(), r.NormFloat64())
		slices.Sort(x)
		return x, x
	}, gaussianNoise(0.4)}
	b, x := ordered.pairs(2000, testSeed())
	model := trained(t, b, x, ved.Settings{})
	wantNote(t, model, "x[0] ≤ x[1]")
	for _, observed := range [][]float64{{0, 0}, {0.5, 0}, {9, -9}} {
		wantEveryDraw(t, model, observed, func(x []float64) bool { return x[0] < x[1] })
	}
	if p := must(model.Posterior(list(0, 0))); !math.IsInf(p.LogProb(list(0.1, 0)), -1) || !(p.LogProb(list(0, 0.1)) > -5) {
		t.Error("the density does not keep the order")
	}
	skipIfShort(t)
	ordered.compare(t, model, list(0, 0))
	ordered.compare(t, model, list(0.5, 0))
}

func TestDrawsKeepALongChainOfOrders(t *testing.T) {
	const steps = 30
	b, x := problem{1, steps, func(b, x []float64, r *rand.Rand) {
		for j := range x {
			x[j] = r.ExpFloat64() * r.Float64()
		}
		x[0] = 10 * r.NormFloat64()
		floats.CumSum(x, x)
		b[0] = x[0] + r.NormFloat64()
	}}.pairs(500, 1)
	model := must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{}))
	wantEveryDraw(t, model, list(0), slices.IsSorted)
	// Each step has the mean 1/2 and the variance 5/12.
	p, sd := must(model.Posterior(list(0))), math.Sqrt(1+(steps-1)*5.0/12)
	if !within(p.Mean()[steps-1], (steps-1)*0.5, 0.2*sd) || !within(p.SD()[steps-1]/sd, 1, 0.15) {
		t.Errorf("the last is %g ± %g, want %g ± %g", p.Mean()[steps-1], p.SD()[steps-1], (steps-1)*0.5, sd)
	}
}

func TestNoDrawLiesWhereRunsFail(t *testing.T) {
	prior := func(r *rand.Rand) (x, signal []float64) {
		x = list(r.NormFloat64(), r.NormFloat64())
		return x, x
	}
	succeeds := func(x []float64) bool { return x[0]+x[1] <= 0.4 }
	b, x := solvable{prior, gaussianNoise(0.4)}.pairs(2000, testSeed())
	for i := range 2000 {
		if !succeeds(x.RawRowView(i)) {
			b.Set(i, i%2, list(math.NaN(), -9999)[i/2%2])
		}
	}
	model := trained(t, b, x, ved.Settings{DropNaN: true})
	wantNote(t, model, "Every run failed where x[0] + x[1] > 0.")
	qoi := (*ensemble.Model)(model).Pipeline().QoI
	for _, observed := range [][]float64{{0.3, 0.3}, {1.5, -1}, {8, 8}} {
		if draws := wantEveryDraw(t, model, observed, succeeds); observed[0] < 8 && !qoi.Presses(draws) {
			t.Errorf("the posterior at %v is not said to press on the region", observed)
		}
	}
	skipIfShort(t)
	if qoi.Presses(wantEveryDraw(t, model, list(-1, -0.7), succeeds)) {
		t.Error("a posterior that is 3.5 sd from the region is said to press on it")
	}
	solvable{func(r *rand.Rand) (x, signal []float64) {
		for x, signal = prior(r); !succeeds(x); {
			x, signal = prior(r)
		}
		return x, signal
	}, gaussianNoise(0.4)}.compare(t, model, list(0.3, 0.3))
}

func TestAStraightLineIsNotBent(t *testing.T) {
	const noise = 0.001
	times := list(0, 0.25, 0.5, 0.75, 1)
	line := problem{5, 2, func(b, x []float64, r *rand.Rand) {
		x[0], x[1] = r.Float64(), r.Float64()
		for k, time := range times {
			b[k] = x[0] + x[1]*time + noise*r.NormFloat64()
		}
	}}
	sds := list(noise*math.Sqrt(0.6), noise*math.Sqrt(1.6))
	b, x := line.pairs(1000, testSeed())
	fresh, _ := line.pairs(20, 100)
	for _, s := range []ved.Settings{{}, {Bounds: []ved.Bound{ved.Positive()}}} {
		model := trained(t, b, x, s)
		for i, p := range must(model.Posteriors(fresh)) {
			intercept, slope := stat.LinearRegression(times, fresh.RawRowView(i), nil, false)
			for j, want := range list(intercept, slope) {
				if !within(p.Mean()[j], want, 0.3*sds[j]) || !within(p.SD()[j]/sds[j], 1, 0.15) {
					t.Errorf("x[%d] is %g ± %g, want %g ± %g", j, p.Mean()[j], p.SD()[j], want, sds[j])
				}
			}
		}
		for _, intercept := range list(0, -0.1) {
			wantEveryDraw(t, model, slices.Repeat(list(intercept), 5), func(x []float64) bool { return slices.Min(x) > 0 })
		}
	}
}

func TestABearingIsSummarisedRoundTheCircle(t *testing.T) {
	const noise, degrees = 0.1, 180 / math.Pi
	for name, prior := range map[string]func(r *rand.Rand) float64{
		"anywhere":   func(r *rand.Rand) float64 { return 360 * r.Float64() },
		"near north": func(r *rand.Rand) float64 { return math.Mod(330+60*r.Float64(), 360) },
	} {
		b, x := solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(prior(r))
			return x, list(math.Sin(x[0]/degrees), math.Cos(x[0]/degrees))
		}, gaussianNoise(noise)}.pairs(1000, testSeed())
		model := trained(t, b, x, ved.Settings{})
		if model.Kinds()[0] != ved.Periodic {
			t.Fatalf("%s: the kind is %s", name, model.Kinds()[0])
		}
		for _, bearing := range list(0, 3, 355) {
			observed := list(math.Sin(bearing/degrees), math.Cos(bearing/degrees))
			wantEveryDraw(t, model, observed, func(x []float64) bool { return 0 <= x[0] && x[0] < 360 })
			// The exact posterior is von Mises, and all but Gaussian.
			p, sd := must(model.Posterior(observed)), noise*degrees
			lo, hi := p.Interval(0.9)
			t.Logf("%s at %g: %.1f ± %.1f, from %.1f to %.1f", name, bearing, p.Mean(), p.SD(), lo, hi)
			mass := 0.0
			for at := 0.25; at < 360; at += 0.5 {
				mass += 0.5 * math.Exp(p.LogProb(list(at)))
			}
			if !within(mass, 1, 0.01) {
				t.Errorf("%s: the density at %g adds up to %g", name, bearing, mass)
			}
			off := math.Remainder(p.Mean()[0]-bearing, 360)
			if !testing.Short() && !(within(off, 0, 0.3*sd) && within(p.SD()[0]/sd, 1, 0.2) && within((hi[0]-lo[0])/(3.29*sd), 1, 0.2) && within(p.Mean()[0], 180, 180)) {
				t.Errorf("%s: want %g ± %.1f", name, bearing, sd)
			}
		}
	}
}

func TestPeriodicCanBeAskedFor(t *testing.T) {
	b, x := problem{1, 1, func(b, x []float64, r *rand.Rand) {
		b[0] = r.NormFloat64()
		x[0] = math.Mod(365+20*b[0]+5*r.NormFloat64(), 365)
	}}.pairs(500, 1)
	data, s := must(ved.Pairs(b, x)), ved.Settings{Kinds: []ved.Kind{ved.Periodic}}
	_, err := ved.LeastSquares(t.Context(), data, s)
	wantError(t, err, "x[0]", "one whole period as its bounds")
	s.Bounds = []ved.Bound{{Lo: 0, Hi: 365}}
	if p := must(must(ved.LeastSquares(t.Context(), data, s)).Posterior(list(-0.1))); !within(p.Mean()[0], 363, 1) || !within(p.SD()[0], 5, 0.6) {
		t.Errorf("the day is %g ± %g, want 363 ± 5", p.Mean(), p.SD())
	}
}

// Powers of two change no digit, so nothing but the size of the numbers could change the answer.
func TestExtremeScalesGiveTheSameAnswer(t *testing.T) {
	series := problem{40, 2, func(b, x []float64, r *rand.Rand) {
		x[0], x[1] = 1.6*r.Float64()-0.8, math.Exp(r.NormFloat64())
		for k := range b {
			b[k] = x[0]*b[max(0, k-1)] + x[1]*r.NormFloat64()
		}
	}}
	for _, p := range []problem{bent, series} {
		var want []float64
		for _, scales := range [][2]float64{{1, 1}, {0x1p520, 0x1p-540}, {0x1p-540, 0x1p520}} {
			b, x := p.pairs(200, 1)
			b.Scale(scales[0], b)
			x.Scale(scales[1], x)
			model := must(ved.Read(bytesReader(fit(t, b, x, ved.Settings{Epochs: 10, Members: 1, Decoder: ved.Correlated}))))
			posterior := must(model.Posterior(b.RawRowView(0)))
			got := slices.Concat(posterior.Mean(), posterior.SD())
			if floats.Scale(1/scales[1], got); want == nil {
				want = got
			}
			for j := range 2 {
				if sd := want[2+j]; !within(got[j], want[j], 0.1*sd) || !within(got[2+j], sd, 0.1*sd) {
					t.Errorf("%d values at the scales %g: got %g, want %g", p.b, scales, got, want)
				}
			}
		}
	}
}

func TestFreybergsRunsAreSeenToLackNoise(t *testing.T) {
	if os.Getenv("GOUQ_DATA") == "" {
		t.Skip("GOUQ_DATA is not set")
	}
	table := func(name string) *mat.Dense {
		array := must(dataset.OpenArray(filepath.Join(os.Getenv("GOUQ_DATA"), "freyberg", name), dataset.ReadSettings{}))
		defer array.Close()
		return must(array.Dense())
	}
	const runs, fresh = 900, 40
	b, x, sd := table("b.csv"), table("x.csv"), table("noise.csv").RawRowView(0)
	noisy, r := new(mat.Dense), rand.New(rand.NewPCG(1, 1))
	noisy.Apply(func(_, j int, v float64) float64 { return v + sd[j]*r.NormFloat64() }, b)
	for _, pairs := range []*mat.Dense{b, noisy} {
		data := must(ved.Pairs(pairs.Slice(0, runs, 0, len(sd)), x.Slice(0, runs, 0, x.RawMatrix().Cols)))
		model, flagged := must(ved.Read(bytesReader(must(ved.LeastSquares(t.Context(), data, ved.Settings{}))))), 0
		for i := range fresh {
			if (*ensemble.Model)(model).Pipeline().LacksNoise(noisy.RawRowView(runs + i)) {
				flagged++
			}
		}
		t.Logf("%d of %d noisy observations are flagged", flagged, fresh)
		if pairs == b && flagged < fresh/2 || pairs == noisy && flagged > 0 {
			t.Fail()
		}
	}
}
