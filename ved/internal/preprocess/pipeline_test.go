package preprocess

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

type simulator func(r *rand.Rand) (b, x []float64)

type table struct{ b, x [][]float64 }

func (d table) Len() int         { return len(d.b) }
func (d table) Dims() (b, x int) { return len(d.b[0]), len(d.x[0]) }
func (d table) Pair(b, x []float64, i int) error {
	copy(b, d.b[i])
	copy(x, d.x[i])
	return nil
}

func (s simulator) table(n int, seed uint64) (d table) {
	r := rand.New(rand.NewPCG(seed, 11))
	for range n {
		b, x := s(r)
		d.b, d.x = append(d.b, b), append(d.x, x)
	}
	return d
}

func (d table) pipeline(t *testing.T, gaps bool) *Pipeline {
	t.Helper()
	l, _ := pairs.LayoutOf(d)
	set, err := pairs.Open(t.Context(), d, l, pairs.Options{Bounds: slices.Repeat([]numeric.Interval{numeric.Everything}, l.X), GapsInPairs: gaps})
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(t.Context(), set, Options{Gaps: gaps})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func list(values ...float64) []float64 { return values }

func noisy(r *rand.Rand, sd float64, signal ...float64) []float64 {
	for k := range signal {
		signal[k] += sd * r.NormFloat64()
	}
	return signal
}

// Each case has a finding, or must not have it, for three seeds.
var findings = []struct {
	name, note string
	want       bool
	pairs      int
	simulator
}{
	{"a power law", "x[0] is positive in every pair and skewed", true, 100, func(r *rand.Rand) (b, x []float64) {
		y := r.NormFloat64()
		return noisy(r, 0.1, y), list(math.Exp(y))
	}},
	{"a skewed QoI that b follows linearly", "log scale", false, 100, func(r *rand.Rand) (b, x []float64) {
		x = list(math.Exp(0.6 * r.NormFloat64()))
		return noisy(r, 0.02, x[0], -x[0]), x
	}},
	{"one of each", "x[1] is positive in every pair and skewed", true, 300, func(r *rand.Rand) (b, x []float64) {
		x = list(math.Exp(r.NormFloat64()), math.Exp(r.NormFloat64()))
		return noisy(r, 0.01, x[0], math.Log(x[1])), x
	}},
	{"relative errors", "b[0] spans orders of magnitude", true, 100, func(r *rand.Rand) (b, x []float64) {
		x = list(r.NormFloat64())
		return list(math.Exp(2*x[0] + 0.1*r.NormFloat64())), x
	}},
	{"a wide background that two sensors share", "spans orders of magnitude", false, 100, func(r *rand.Rand) (b, x []float64) {
		x, background := list(r.NormFloat64()), math.Exp(2*r.NormFloat64())
		return noisy(r, 0.05, background+x[0], background), x
	}},
	{"an order", "x[1] ≤ x[0]", true, 50, func(r *rand.Rand) (b, x []float64) {
		u, v := r.NormFloat64(), r.NormFloat64()
		return noisy(r, 1, u), list(max(u, v), min(u, v))
	}},
	{"a chain of orders", "has x[0] ≤ x[1], x[1] ≤ x[2], and", true, 200, func(r *rand.Rand) (b, x []float64) {
		return noisy(r, 1, 0), slices.Sorted(slices.Values(noisy(r, 1, 0, 0, 0)))
	}},
	{"fractions with a rest", "x[0] + x[1] ≤ 1", true, 200, func(r *rand.Rand) (b, x []float64) {
		u, v, w := r.ExpFloat64(), r.ExpFloat64(), r.ExpFloat64()
		return noisy(r, 1, u), list(u/(u+v+w), v/(u+v+w))
	}},
	{"independent QoI that hardly overlap", "≤", false, 50, func(r *rand.Rand) (b, x []float64) {
		return noisy(r, 1, 0), noisy(r, 1, 0, 3, 6, 9, 12, 15, 18, 21)
	}},
	{"a phase in radians", "x[0] is periodic", true, 100, func(r *rand.Rand) (b, x []float64) {
		x = list(math.Pi*(2*r.Float64()-1), 1+r.Float64())
		return noisy(r, 0.3, x[1]*math.Sin(x[0]+1), x[1]*math.Sin(x[0]+2), x[1]*math.Sin(x[0]+3)), x
	}},
	{"a wind in whole degrees", "x[0] is periodic", true, 1000, func(r *rand.Rand) (b, x []float64) {
		x = list(float64(r.IntN(360)))
		sin, cos := math.Sincos(x[0] * math.Pi / 180)
		return noisy(r, 0.5, sin, cos), x
	}},
	{"a length up to 360", "periodic", false, 300, func(r *rand.Rand) (b, x []float64) {
		x = list(360 * r.Float64())
		return noisy(r, 0.3, x[0]/100, math.Sin(x[0]/100)), x
	}},
	{"a length up to 360 that b ignores", "periodic", false, 300, func(r *rand.Rand) (b, x []float64) {
		return noisy(r, 1, 0, 0, 0), list(360 * r.Float64())
	}},
}

func TestFindings(t *testing.T) {
	for _, c := range findings {
		for seed := range uint64(3) {
			if notes := fmt.Sprint(c.table(c.pairs, seed).pipeline(t, false).Notes); strings.Contains(notes, c.note) != c.want {
				t.Errorf("%s, seed %d: %q is wanted: %t. %s", c.name, seed, c.note, c.want, notes)
			}
		}
	}
}

func TestOnePairOutsideTheSampleBreaksARule(t *testing.T) {
	d := simulator(func(r *rand.Rand) (b, x []float64) {
		u, v := r.NormFloat64(), r.NormFloat64()
		return noisy(r, 1, u), list(min(u, v), max(u, v), float64(r.IntN(3)), u+v)
	}).table(20000, 1)
	if p := d.pipeline(t, false); len(p.QoI.Ties) != 1 || len(p.QoI.Inequalities) == 0 {
		t.Fatal(p.Notes)
	}
	for _, i := range []int{17, 9001} {
		whole := d.x[i]
		d.x[i] = list(0.5, 0.25, 1.5, 2)
		if p := d.pipeline(t, false); !p.QoI.Admits(d.x[i]) {
			t.Errorf("pair %d is not admitted. %s", i, p.Notes)
		}
		d.x[i] = whole
	}
}

func TestASeriesIsReadOnlyIfItsDynamicsTell(t *testing.T) {
	for _, dynamics := range []bool{true, false} {
		p := simulator(func(r *rand.Rand) (b, x []float64) {
			x, b = list(1.6*r.Float64()-0.8), noisy(r, 1, make([]float64, 48)...)
			for k := 1; k < len(b); k++ {
				if dynamics {
					b[k] += x[0] * b[k-1]
				} else {
					b[k] += x[0]
				}
			}
			return b, x
		}).table(300, 1).pipeline(t, false)
		if (p.Series != nil) != dynamics {
			t.Errorf("with dynamics %t, a series is read: %t", dynamics, p.Series != nil)
		}
	}
}

func TestOnlyGapsThatTellOfXAreSpared(t *testing.T) {
	p := simulator(func(r *rand.Rand) (b, x []float64) {
		x = list(r.NormFloat64())
		b = noisy(r, 1, x[0], x[0], x[0], x[0])
		for k, missing := range []bool{r.Float64() < 0.3, x[0] > 0.5, math.Abs(x[0]) > 1.3} {
			if missing {
				b[k] = math.NaN()
			}
		}
		return b, x
	}).table(600, 1).pipeline(t, true)
	if !slices.Equal(p.Masks.Spared, []int{1, 2}) {
		t.Errorf("the values %v are spared", p.Masks.Spared)
	}
}

func TestAQoIThatFewDesignsDoNotShowKeepsItsPrior(t *testing.T) {
	const designs = 40
	run := 0
	p := simulator(func(r *rand.Rand) (b, x []float64) {
		run++
		x = noisy(rand.New(rand.NewPCG(uint64(run%designs), 1)), 1, 0, 0, 0)
		return noisy(r, 0.05, x[0], x[1]*x[1]), x
	}).table(10*designs, 1).pipeline(t, false)
	if len(p.ignored) != 1 || p.ignored[0].place != 2 {
		t.Error(p.Notes)
	}
}

func TestNoiseThatTheRunsLackIsRecognised(t *testing.T) {
	const fresh = 60
	decay := func(noise float64) simulator {
		return func(r *rand.Rand) (b, x []float64) {
			x = list(1+r.Float64(), 0.2+r.Float64())
			for k := range 12 {
				b = append(b, x[0]*math.Exp(-x[1]*float64(k)/4)+noise*r.NormFloat64())
			}
			return b, x
		}
	}
	for _, c := range []struct {
		runs, observed float64
		want           bool
	}{{0, 0.02, true}, {0, 0.2, true}, {0, 0, false}, {0.02, 0.02, false}, {0.001, 0.001, false}} {
		p, flagged := decay(c.runs).table(200, 1).pipeline(t, false), 0
		for _, b := range decay(c.observed).table(fresh, 2).b {
			if c.runs > 0 {
				b[3]++ // a faulty sensor is no noise
			}
			if p.LacksNoise(b) {
				flagged++
			}
		}
		if c.want && flagged < fresh || !c.want && flagged > fresh/20 {
			t.Errorf("runs with noise %g and observations with %g: %d of %d are flagged", c.runs, c.observed, flagged, fresh)
		}
	}
}
