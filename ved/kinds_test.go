package ved_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func list(values ...float64) []float64 { return values }

func dirichlet(r *rand.Rand, parts int) (shares []float64) {
	for range parts {
		shares = append(shares, r.ExpFloat64()+r.ExpFloat64())
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

var kindCases = []struct {
	name string
	solvable
	bounds   []ved.Bound
	kinds    string
	observed [][]float64
	// manyPairs is set where 2,000 pairs leave a probability a standard error of 0.03.
	manyPairs bool
	// keeps is a rule of every draw.
	keeps func(x []float64) bool
}{
	{
		name: "wide counts", kinds: "[softplus]", observed: [][]float64{{3, 5, 4}, {300, 310, 290}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(6 * r.Float64())
			return x, slices.Repeat(list(math.Pow(10, x[0])), 3)
		}, poissonNoise},
		keeps: func(x []float64) bool { return x[0] > 0 },
	}, {
		name: "tiny signed b", kinds: "[softplus]", observed: [][]float64{{2e-11, 2.3e-11}, {-4e-9, -3.5e-9}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(-13 + 6*r.Float64())
			return x, slices.Repeat(list(math.Copysign(math.Pow(10, x[0]), r.NormFloat64())), 2)
		}, relativeNoise(0.15)},
	}, {
		name: "wide QoI", kinds: "[log]", observed: [][]float64{{-8}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			power := -9 + 6*r.Float64()
			return list(math.Pow(10, power)), list(power)
		}, gaussianNoise(0.2)},
		keeps: func(x []float64) bool { return x[0] > 0 },
	}, {
		name: "signed wide QoI", kinds: "[asinh]", observed: [][]float64{{-5}, {1}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			t := 4 * r.NormFloat64()
			return list(1e-6 * math.Sinh(t)), list(t)
		}, gaussianNoise(0.3)},
	}, {
		name: "binary beside continuous", kinds: "[categorical plain]", observed: [][]float64{{2, 0.5}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(float64(r.IntN(2)), r.NormFloat64())
			return x, list(2*x[0], x[1])
		}, gaussianNoise(1)},
		keeps: func(x []float64) bool { return x[0] == 0 || x[0] == 1 },
	}, {
		name: "unordered codes", manyPairs: true, kinds: "[categorical]", observed: [][]float64{{1}, {-2.5}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			k := r.IntN(4)
			return list([]float64{3, 10, 11, 70}[k]), list([]float64{2, -3, 0, -1.5}[k])
		}, gaussianNoise(1)},
		keeps: func(x []float64) bool { return slices.Contains(list(3, 10, 11, 70), x[0]) },
	}, {
		name: "counts", kinds: "[count]", observed: [][]float64{{0.5}, {5}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(distuv.Poisson{Lambda: 3, Src: r}.Rand())
			return x, x
		}, gaussianNoise(1)},
		keeps: func(x []float64) bool { return x[0] >= 0 && x[0] == math.Round(x[0]) },
	}, {
		name: "censored at zero", kinds: "[point-mass]", observed: [][]float64{{-1}, {0}, {1}}, bounds: []ved.Bound{ved.Positive()},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			t := r.NormFloat64()
			return list(max(t, 0)), list(t)
		}, gaussianNoise(0.5)},
		keeps: func(x []float64) bool { return x[0] >= 0 },
	}, {
		name: "upper limit", manyPairs: true, kinds: "[point-mass]", observed: [][]float64{{0.4}, {-1}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			t := r.NormFloat64()
			return list(min(50*math.Exp(t/2), 60)), list(t)
		}, gaussianNoise(0.5)},
		keeps: func(x []float64) bool { return 0 < x[0] && x[0] <= 60 },
	}, {
		name: "spike and slab", manyPairs: true, kinds: "[point-mass]", observed: [][]float64{{0.3}, {-2}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = list(float64(r.IntN(2))*2*r.NormFloat64() + 0)
			return x, x
		}, gaussianNoise(1)},
	}, {
		name: "shares", kinds: "[share share share]", observed: [][]float64{{20, 8, 2}}, bounds: []ved.Bound{{0, 1}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			x = dirichlet(r, 3)
			return x, x
		}, multinomialNoise(30)},
		keeps: func(x []float64) bool { return within(floats.Sum(x), 1, 1e-12) && slices.Min(x) > 0 },
	}, {
		name: "rounded percentages", kinds: "[share share share share]", observed: [][]float64{{9, 2, 5, 4}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			signal = dirichlet(r, 4)
			for _, share := range signal {
				x = append(x, math.Round(1e4*share)/100)
			}
			return x, signal
		}, multinomialNoise(20)},
		keeps: func(x []float64) bool { return within(floats.Sum(x), 100, 1e-10) && slices.Min(x) > 0 },
	}, {
		name: "a total and a copy", kinds: "[tied plain plain tied]", observed: [][]float64{{1, -0.5}},
		solvable: solvable{func(r *rand.Rand) (x, signal []float64) {
			u, v := r.NormFloat64(), r.NormFloat64()
			return list(u-2*v+3, u, v, 1000*u), list(u, v)
		}, gaussianNoise(0.5)},
		keeps: func(x []float64) bool { return within(x[0], x[1]-2*x[2]+3, 1e-12) && within(x[3], 1000*x[1], 1e-9) },
	},
}

func TestEveryKindOfColumnGetsItsExactPosterior(t *testing.T) {
	for _, c := range kindCases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			n := 2000
			if c.manyPairs && !testing.Short() {
				n = 8000
			}
			b, x := c.pairs(n, testSeed())
			s := ved.Settings{Seed: testSeed(), Bounds: c.bounds}
			if testing.Short() {
				s.Epochs, s.Members = 1, 1
			}
			model := must(ved.Read(bytesReader(fit(t, b, x, s))))
			t.Log(model, model.Notes())
			if got := fmt.Sprint(model.Kinds()); got != c.kinds {
				t.Errorf("the kinds are %s, want %s", got, c.kinds)
			}
			for _, observed := range c.observed {
				p := must(model.Posterior(observed))
				for draw := range slices.Chunk(p.Sample(200, rand.NewPCG(1, 1)).RawMatrix().Data, len(model.Kinds())) {
					if c.keeps != nil && !c.keeps(draw) || !(math.Abs(p.LogProb(draw)) < 100) {
						t.Fatalf("the draw %v breaks the rule, or has log density %g", draw, p.LogProb(draw))
					}
				}
			}
			skipIfShort(t)
			for _, observed := range c.observed {
				c.compare(t, model, observed)
			}
			b, x = c.pairs(300, 100+testSeed())
			if report := must(calib.Check(t.Context(), model.Sample, b, x, calib.Settings{Draws: 100, FalseAlarm: 0.002})); !strings.HasPrefix(report.Findings[0], "No test found a fault") {
				t.Error(report)
			}
		})
	}
}

// The masses of a QoI's values and the density between them make one together.
func TestMassesAndDensityAddUpToOne(t *testing.T) {
	for _, c := range kindCases {
		if !slices.Contains([]string{"unordered codes", "counts", "upper limit", "spike and slab"}, c.name) {
			continue
		}
		b, x := c.pairs(500, 1)
		p := must(fit(t, b, x, ved.Settings{Epochs: 5, Members: 1}).Posterior(c.observed[0])).FixLatents(1, rand.NewPCG(1, 1))
		values, probabilities := p.Probabilities(0)
		total := 0.0
		for k, value := range values {
			mass := math.Exp(p.LogProb(list(value)))
			if total += mass; !within(mass, probabilities[k], 4*math.Sqrt(0.25/8192)) {
				t.Errorf("%s: %g has mass %.4f, and %.4f of the draws", c.name, value, mass, probabilities[k])
			}
		}
		const step = 0.02
		for at := -20 + step/2; at < 70; at += step {
			total += step * math.Exp(p.LogProb(list(at)))
		}
		if !within(total, 1, 0.005) {
			t.Errorf("%s: the total is %.4f", c.name, total)
		}
	}
}

func TestKindsCanBeOverruled(t *testing.T) {
	b, x := problem{1, 3, func(b, x []float64, r *rand.Rand) {
		x[0], x[1] = float64(r.IntN(5)), r.Float64()
		x[2], b[0] = 1-x[1], math.Exp(5*r.NormFloat64())
	}}.pairs(400, 1)
	data := must(ved.Pairs(b, x))
	for want, s := range map[string]ved.Settings{
		"[categorical share share]": {}, "[plain plain plain]": {Kinds: []ved.Kind{ved.Plain}}, "[count log softplus]": {Kinds: []ved.Kind{ved.Count, ved.Logarithmic, ved.Continuous}},
	} {
		if got := fmt.Sprint(must(ved.LeastSquares(t.Context(), data, s)).Kinds()); got != want {
			t.Errorf("%v gives the kinds %s, want %s", s.Kinds, got, want)
		}
	}
	for part, s := range map[string]ved.Settings{
		`Kinds[0] = "text"`: {Kinds: []ved.Kind{"text"}}, "2 Kinds for 3": {Kinds: make([]ved.Kind, 2)}, `x[1] holds values that are not of the kind "count"`: {Kinds: []ved.Kind{ved.Count}},
		"autoregressive decoder": {Kinds: []ved.Kind{ved.Count}, Decoder: ved.Mixture}, `x[1]: the kind "categorical"`: {Kinds: []ved.Kind{ved.Categorical}},
	} {
		_, err := ved.LeastSquares(t.Context(), data, s)
		wantError(t, err, part)
	}
	for _, plain := range []bool{false, true} {
		notes := fmt.Sprint(must(ved.LeastSquares(t.Context(), data, ved.Settings{PlainB: plain})).Notes())
		if strings.Contains(notes, "b[0] spans") == plain {
			t.Errorf("with PlainB %t the notes are %s", plain, notes)
		}
	}
}

func TestBoundsAreSuggestedAndNotAssumed(t *testing.T) {
	b, x := problem{1, 3, func(b, x []float64, r *rand.Rand) {
		b[0], x[0], x[1], x[2] = r.NormFloat64(), 4*r.Float64()-1, r.NormFloat64(), r.ExpFloat64()-2
	}}.pairs(2000, 1)
	model := must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{}))
	notes := model.Notes()
	if len(notes) != 2 || !strings.Contains(notes[0], "x[0] stops short below at -0.99") || !strings.Contains(notes[0], "above at 2.99") ||
		!strings.Contains(notes[1], "x[2] stops short below") || strings.Contains(notes[1], "above") || !math.IsInf(model.Bounds()[0].Lo, -1) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestUnusualMixesOfKindsKeepTheirRules(t *testing.T) {
	whole := func(x []float64) bool {
		return !slices.ContainsFunc(x, func(v float64) bool { return v < 0 || v != math.Round(v) })
	}
	for name, c := range map[string]struct {
		qoi   func(r *rand.Rand) []float64
		keeps func(x []float64) bool
	}{
		"one-hot": {
			func(r *rand.Rand) []float64 { x := list(0, 0, 0); x[r.IntN(3)] = 1; return x },
			func(x []float64) bool { return whole(x) && floats.Sum(x) == 1 },
		},
		"counts with a total": {
			func(r *rand.Rand) []float64 { return multinomialNoise(200).draw(dirichlet(r, 3), r) },
			func(x []float64) bool { return whole(x) && floats.Sum(x) == 200 },
		},
		"counts over many decades": {
			func(r *rand.Rand) []float64 { return list(math.Floor(math.Pow(10, 8*r.Float64()-0.5))) }, whole,
		},
		"shares that are often zero": {
			func(r *rand.Rand) []float64 {
				x := list(r.ExpFloat64(), max(0, r.NormFloat64()), max(0, r.NormFloat64()))
				return floats.ScaleTo(x, 1/floats.Sum(x), x)
			},
			func(x []float64) bool { return slices.Min(x) >= 0 && within(floats.Sum(x), 1, 1e-9) },
		},
		"two sets of shares": {
			func(r *rand.Rand) []float64 { return slices.Concat(dirichlet(r, 2), dirichlet(r, 3)) },
			func(x []float64) bool {
				return slices.Min(x) > 0 && within(x[0]+x[1], 1, 1e-12) && within(floats.Sum(x[2:]), 1, 1e-12)
			},
		},
		"a tiny part of a total": {
			func(r *rand.Rand) []float64 { u, v := 1e-4*r.Float64(), r.ExpFloat64(); return list(u+v, u, v) },
			func(x []float64) bool { return slices.Min(x) > 0 && within(x[0], x[1]+x[2], 1e-9) },
		},
		"a rare class and a clipped value": {
			func(r *rand.Rand) []float64 {
				return list(float64(r.IntN(150)/149*7), max(-1, min(r.NormFloat64(), 1)))
			},
			func(x []float64) bool { return (x[0] == 0 || x[0] == 7) && math.Abs(x[1]) <= 1 },
		},
		"zero or tiny": {
			func(r *rand.Rand) []float64 { return list(float64(r.IntN(2)) * math.Pow(10, -12+8*r.Float64())) },
			func(x []float64) bool { return x[0] >= 0 && x[0] < 1 },
		},
	} {
		b, x := solvable{func(r *rand.Rand) (x, signal []float64) {
			x = c.qoi(r)
			return x, list(math.Log(1e-12+math.Abs(x[0]))/5, math.Tanh(x[len(x)-1]))
		}, gaussianNoise(0.5)}.pairs(800, 1)
		model := must(ved.Read(bytesReader(fit(t, b, x, ved.Settings{Epochs: 4, Members: 1}))))
		t.Log(name, model.Kinds(), model.Skill())
		for i := range 20 {
			p := must(model.Posterior(b.RawRowView(i)))
			if own := p.LogProb(x.RawRowView(i)); !(math.Abs(own) < 100) || len(model.LeftOut()) > 0 {
				t.Fatalf("%s: the pair's own x %v has log density %g. %v", name, x.RawRowView(i), own, model.Notes())
			}
			for draw := range slices.Chunk(p.Sample(50, rand.NewPCG(1, 1)).RawMatrix().Data, len(model.Kinds())) {
				if !c.keeps(draw) {
					t.Fatalf("%s: the draw %v breaks the rule. %v", name, draw, model.Notes())
				}
			}
		}
	}
}
