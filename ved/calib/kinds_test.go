package calib

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

// through returns the toy's sampler followed by a map of whole draws.
func (p toy) through(f func(x []float64)) Sampler {
	return func(b []float64, n int, src rand.Source) (*mat.Dense, error) {
		x, err := p.sample(b, n, src)
		for i := range n {
			f(x.RawRowView(i))
		}
		return x, err
	}
}

// simulateThrough makes pairs for which p.through(f) is exact.
func (p toy) simulateThrough(f func(x []float64), n int, seed uint64) (b, x *mat.Dense) {
	b, x = p.simulate(n, seed)
	for i := range n {
		f(x.RawRowView(i))
	}
	return b, x
}

func each(f func(float64) float64) func([]float64) {
	return func(x []float64) {
		for j, v := range x {
			x[j] = f(v)
		}
	}
}

func inDigits(digits int) func(float64) float64 {
	return func(v float64) float64 { return must(strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)) }
}

func single(v float64) float64 { return float64(float32(v)) }

func shares(x []float64) {
	sum := math.Exp(x[0]) + math.Exp(x[1]) + math.Exp(x[2])
	for j := range 3 {
		x[j] = math.Exp(x[j]) / sum
	}
}

// among returns one of three values.
func among(low, middle, high float64) func(float64) float64 {
	return func(v float64) float64 { return []float64{low, middle, high}[int(min(max(math.Round(v), -1), 1))+1] }
}

// Each sampler is exact but for a blur, most of them too slight for the ranks to show.
func TestBrokenRulesAreNamed(t *testing.T) {
	for _, c := range []struct {
		name  string
		qoi   int
		truth func([]float64)
		blur  float64
		words string
		cause cause
	}{
		{"positive", 1, each(math.Abs), 0.25, "x1 is never negative", brokenSign},
		{"negative", 2, each(func(v float64) float64 { return -math.Exp(v) }), 0.25, "never positive in all of the pairs", brokenSign},
		{"counts", 1, each(func(v float64) float64 { return math.Round(50 + 10*v) }), 1e-3, "is a whole number", brokenValues},
		{"0 or 1", 3, each(func(v float64) float64 { return max(0, math.Copysign(1, v)) }), 1e-3, "Likewise for x2, x3", brokenValues},
		{"codes", 1, each(among(-1.33, 1.52, 2.42)), 1e-3, "one of 3 values from -1.33 to 2.42", brokenValues},
		{"clipped", 1, each(func(v float64) float64 { return min(v, 1.2345) }), 1e-3, "is exactly 1.2345", missedMass},
		{"spike", 1, each(func(v float64) float64 { return v * min(1, math.Floor(2*math.Abs(v))) }), 1e-3, "is exactly", missedMass},
		{"sum", 4, shares, 1e-3, "x1, x2, x3 keep a linear tie", brokenTie},
		{"rounded percentages", 3, func(x []float64) { shares(x); each(func(v float64) float64 { return math.Round(1e4*v) / 100 })(x) }, 0.2, "linear tie", brokenTie},
		{"weighted tie", 3, func(x []float64) { x[2] = 1e6 + 300*x[0] - x[1] }, 5, "linear tie", brokenTie},
	} {
		p := toy{qoi: c.qoi}
		b, x := p.simulateThrough(c.truth, 800, 1)
		blurred := func(b []float64, n int, src rand.Source) (*mat.Dense, error) {
			x, noise := must(p.through(c.truth)(b, n, src)), normals(n, c.qoi, rand.New(src))
			noise.Scale(c.blur, noise)
			x.Add(x, noise)
			return x, nil
		}
		r := must(Check(t.Context(), blurred, b, x, Settings{Draws: 50}))
		if r.Verdict != Miscalibrated || !strings.Contains(r.String(), c.words) || !strings.Contains(r.String(), "Advice: "+string(c.cause)) {
			t.Errorf("%s: %v", c.name, r)
		}
		r = must(Check(t.Context(), p.through(c.truth), b, x, Settings{Draws: 50, FalseAlarm: 1e-3}))
		if r.Verdict != Calibrated || r.Advice != nil || len(r.Findings) != 2 {
			t.Errorf("%s, exact: %v", c.name, r)
		}
	}
}

func TestSeldomBrokenTieIsNotPassed(t *testing.T) {
	p := toy{qoi: 3}
	b, x := p.simulateThrough(shares, 200, 1)
	leaky := p.through(func(x []float64) {
		tail := x[0]-math.Floor(x[0]) < 0.005
		shares(x)
		if tail {
			x[2] = 1
		}
	})
	if r := must(Check(t.Context(), leaky, b, x, Settings{})); r.Verdict != Inconclusive || !slices.Equal(r.Advice, []string{string(brokenTie)}) {
		t.Error(r)
	}
}

func TestFineRoundingIsNoRule(t *testing.T) {
	for name, c := range map[string]struct{ unit, step float64 }{"0.01": {1, 0.01}, "0.1": {1, 0.1}, "0.001": {1, 0.001}, "whole": {1e4, 1}} {
		p, scale := toy{qoi: 2}, each(func(v float64) float64 { return c.unit * v })
		b, x := p.simulateThrough(each(func(v float64) float64 { return math.Round(c.unit*v/c.step) / (1 / c.step) }), 1500, 2)
		r := must(Check(t.Context(), p.through(scale), b, x, Settings{Draws: 20, FalseAlarm: 1e-3}))
		if r.Verdict != Calibrated || name != "0.001" && name != "whole" && len(r.Findings) != 2 {
			t.Errorf("rounded to %s: %v", name, r)
		}
	}
}

func TestDeterminedQoI(t *testing.T) {
	for name, store := range map[string]func(float64) float64{"6 digits": inDigits(6), "9 digits": inDigits(9), "float32": single} {
		for _, c := range []struct {
			qoi           int
			offset, error float64
			want          Verdict
		}{{1, 1, 0, Calibrated}, {2, 1, 0, Calibrated}, {1, 300, 0, Calibrated}, {2, 1, 1e-2, Miscalibrated}} {
			p := toy{qoi: c.qoi}
			b, x := p.simulate(800, 3)
			for i := range 800 {
				x.Set(i, 0, store(2*b.At(i, 0)+c.offset))
				b.Set(i, 0, store(b.At(i, 0)))
			}
			sample := func(b []float64, n int, src rand.Source) (*mat.Dense, error) {
				return p.through(func(x []float64) { x[0] = 2*b[0] + c.offset + c.error })(b, n, src)
			}
			if r := must(Check(t.Context(), sample, b, x, Settings{Draws: 20})); r.Verdict != c.want {
				t.Errorf("%s, %+v: %v", name, c, r)
			}
		}
	}
}

// wantRate fails if exact posteriors are called miscalibrated more often than stated.
func wantRate(t *testing.T, name string, check func(settings Settings) *Report) {
	t.Helper()
	const rate, runs = 0.1, 150
	var alarms, passes float64
	for seed := range uint64(runs) {
		switch r := check(Settings{Seed: seed, Draws: 15, FalseAlarm: rate}); {
		case r.Verdict == Miscalibrated:
			alarms++
		case strings.HasPrefix(r.Findings[0], "No test found a fault"): // though the pairs are too few for Calibrated
			passes++
		}
	}
	t.Logf("%s: %v alarms and %v passes in %d runs", name, alarms, passes, runs)
	if !(alarms <= rate*runs+2.5*math.Sqrt(rate*runs) && passes >= 0.7*runs) {
		t.Fail()
	}
}

func TestFalseAlarmsOfEachKindOfQoI(t *testing.T) {
	long(t)
	same := func(v float64) float64 { return v }
	for name, c := range map[string]struct {
		warp  func([]float64)
		store func(float64) float64 // of the truth alone
	}{
		"0 or 1":                {each(func(v float64) float64 { return max(0, math.Copysign(1, v-1)) }), same},
		"fractions in 6 digits": {each(func(v float64) float64 { return math.Round(2*v) / 3 }), inDigits(6)},
		"codes in float32":      {each(among(0.1, 0.7, math.Pi)), single},
		"two point masses":      {each(func(v float64) float64 { return min(max(v, 0), math.Sqrt2) }), inDigits(6)},
		"zero or many decades":  {each(func(v float64) float64 { return max(0, v) * math.Exp(20*v) }), same},
		"seldom negative":       {each(func(v float64) float64 { return v + 3.5 }), same},
		"shares in 6 digits":    {shares, inDigits(6)},
	} {
		p := toy{qoi: 3, rho: 0.6}
		wantRate(t, name, func(settings Settings) *Report {
			b, x := p.simulateThrough(func(x []float64) { c.warp(x); each(c.store)(x) }, 120, settings.Seed)
			return must(Check(t.Context(), p.through(c.warp), b, x, settings))
		})
	}
}

// runsOf returns pairs of the toy that share their x, in groups of the given sizes.
// Given x, the toy's b is N(x/2, 1/2).
func runsOf(qoi int, seed uint64, groups int, size func(group int) int) (b, x *mat.Dense) {
	r := rng.New(seed)
	var bs, xs []float64
	for group := range groups {
		shared := normals(1, qoi, r).RawRowView(0)
		for range size(group) {
			for _, v := range shared {
				xs = append(xs, inDigits(6)(math.Sqrt2*v))
				bs = append(bs, (v+r.NormFloat64())/math.Sqrt2)
			}
		}
	}
	return mat.NewDense(len(bs)/qoi, qoi, bs), mat.NewDense(len(xs)/qoi, qoi, xs)
}

func TestRunsOfOneXCountForLess(t *testing.T) {
	twenty := func(int) int { return 20 }
	for _, c := range []struct {
		groups  int
		sampler toy
		verdict Verdict
		words   string
	}{
		{300, toy{qoi: 2}, Calibrated, "repeat their x"},
		{30, toy{qoi: 2}, Inconclusive, "repeat their x"},
		{60, toy{qoi: 2, size: -0.5}, Miscalibrated, "too narrow"},
		{3, toy{qoi: 2}, Inconclusive, "Too few distinct"},
		{1, toy{qoi: 2}, Inconclusive, "Too few distinct"},
	} {
		b, x := runsOf(2, 1, c.groups, twenty)
		if r := must(Check(t.Context(), c.sampler.sample, b, x, Settings{Draws: 20})); r.Verdict != c.verdict || !strings.Contains(r.String(), c.words) {
			t.Errorf("%d values of x: %v", c.groups, r)
		}
	}
}

func TestFalseAlarmsWithRunsOfOneX(t *testing.T) {
	long(t)
	for _, c := range []struct {
		name        string
		qoi, groups int
		size        func(int) int
	}{
		{"12 x with 20 runs", 3, 12, func(int) int { return 20 }},
		{"the same, one QoI", 1, 12, func(int) int { return 20 }},
		{"40 x with 1 to 9 runs", 2, 40, func(group int) int { return 1 + group%9 }},
	} {
		wantRate(t, c.name, func(settings Settings) *Report {
			b, x := runsOf(c.qoi, settings.Seed, c.groups, c.size)
			return must(Check(t.Context(), toy{qoi: c.qoi}.sample, b, x, settings))
		})
	}
}

func TestEachFindingHasItsOwnAdvice(t *testing.T) {
	b, x := toy{qoi: 2, rho: 0.7}.simulate(400, 1)
	for want, sampler := range map[cause]toy{
		tooNarrow:  {qoi: 2, rho: 0.7, size: -0.4},
		tooWide:    {qoi: 2, rho: 0.7, size: 0.6},
		shifted:    {qoi: 2, rho: 0.7, shift: 0.5},
		wrongJoint: {qoi: 2},
		ignoresB:   {qoi: 2, rho: 0.35, gain: -1, size: math.Sqrt2 - 1},
	} {
		r := must(Check(t.Context(), sampler.sample, b, x, Settings{Draws: 50}))
		if len(r.Advice) != 1 || r.Advice[0] != string(want) {
			t.Errorf("want the advice %q alone: %v", want, r)
		}
	}
}
