package calib

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

// scaled is the toy's exact sampler, but for the sd of its last QoI.
func scaled(qoi int, ratio float64) Sampler {
	return func(b []float64, n int, src rand.Source) (*mat.Dense, error) {
		return toy{qoi: qoi}.through(func(x []float64) { x[qoi-1] += (ratio - 1) * (x[qoi-1] - b[qoi-1]) })(b, n, src)
	}
}

func TestResolutionIsCaughtFourTimesInFive(t *testing.T) {
	long(t)
	const runs, pairs, qoi = 100, 200, 2
	settings := Settings{Draws: 20}
	b, x := toy{qoi: qoi}.simulate(pairs, 0)
	off := must(Check(t.Context(), scaled(qoi, 1), b, x, settings)).Resolution
	var caught [2]float64
	for side, ratio := range []float64{1 - off, 1 + off} {
		for settings.Seed = range uint64(runs) {
			b, x := toy{qoi: qoi}.simulate(pairs, settings.Seed)
			if must(Check(t.Context(), scaled(qoi, ratio), b, x, settings)).Verdict == Miscalibrated {
				caught[side] += 1.0 / runs
			}
		}
	}
	// The standard error is 0.04. Whole percents, and the other tests, add up to 0.08.
	if least := min(caught[0], caught[1]); !(0.7 <= least && least <= 0.97) {
		t.Errorf("an sd that is %v off is caught in %v of the runs", off, caught)
	}
}

func TestAPassNeedsEvidence(t *testing.T) {
	p := toy{qoi: 2}
	for pairs, want := range map[int]Verdict{50: Inconclusive, 150: Inconclusive, 600: Calibrated} {
		b, x := p.simulate(pairs, 1)
		r := must(Check(t.Context(), p.sample, b, x, Settings{Draws: 50}))
		if r.Verdict != want || (r.Resolution > 0.2) != (want == Inconclusive) || !strings.Contains(r.String(), "four times in five") {
			t.Errorf("%d pairs: %v", pairs, r)
		}
	}
}

// These ranks are uniform but for 4.5% that move from just inside the 90% interval to just outside.
func TestCoverageOffTheMarkIsNotPassed(t *testing.T) {
	const pairs = 500
	b, x := toy{qoi: 1}.simulate(pairs, 1)
	for i := range pairs {
		level := (float64(i) + 0.5) / pairs
		if 0.855 < level && level < 0.9 {
			level = 0.91
		}
		x.Set(i, 0, b.At(i, 0)+float64(1-i%2*2)*math.Sqrt2*math.Erfinv(level))
	}
	r := must(Check(t.Context(), toy{qoi: 1}.sample, b, x, Settings{Draws: 1000}))
	if r.Verdict != Inconclusive || !strings.Contains(r.String(), "may truly cover") {
		t.Error(r)
	}
}

// onGrid returns pairs of the toy whose first QoI has a few levels. Given x, its b is N(x/2, 1/2).
func onGrid(levels, pairs int, seed uint64) (b, x *mat.Dense) {
	b, x = toy{qoi: 2}.simulate(pairs, seed)
	r := rng.New(seed, 1)
	for i := range pairs {
		level := 2 * math.Erfinv((2*float64(i%levels)+1)/float64(levels)-1)
		x.Set(i, 0, level)
		b.Set(i, 0, level/2+r.NormFloat64()/math.Sqrt2)
	}
	return b, x
}

func TestAGridHidesNoOtherQoI(t *testing.T) {
	for _, levels := range []int{12, 18, 25} {
		b, x := onGrid(levels, 1000, uint64(levels))
		for ratio, miscalibrated := range map[float64]bool{1: false, 0.617: true} { // the latter covers 0.69
			r := must(Check(t.Context(), scaled(2, ratio), b, x, Settings{Draws: 30}))
			if (r.Verdict == Miscalibrated) != miscalibrated || r.EffectivePairs[0] > 100 || r.EffectivePairs[1] < 200 {
				t.Errorf("%d levels, sd × %v: effective pairs %.0f\n%v", levels, ratio, r.EffectivePairs, r)
			}
		}
	}
}

// noised returns several noises for each run of x ~ N(0, 1), b = x + e, and the exact sampler.
// The errors of one run have the correlation sd²/(1 + sd²).
func noised(runs, noises int, sd float64, seed uint64) (b, x *mat.Dense, exact Sampler) {
	r := rng.New(seed)
	b, x = normals(runs*noises, 1, r), normals(runs*noises, 1, r)
	for i := range runs * noises {
		x.Set(i, 0, x.At(i%runs, 0))
		b.Set(i, 0, x.At(i, 0)+sd*b.At(i, 0))
	}
	return b, x, toy{qoi: 1, gain: 1/(1+sd*sd) - 1, size: sd/math.Hypot(1, sd) - 1}.sample
}

func TestEffectivePairsAreMeasured(t *testing.T) {
	const runs, noises = 200, 5
	for _, sd := range []float64{0.05, 1, 20} {
		b, x, exact := noised(runs, noises, sd, 1)
		rho := sd * sd / (1 + sd*sd)
		want := runs * noises / (1 + (noises-1)*rho*rho)
		// A variance from 200 clusters has a standard error of 10%.
		if got := must(Check(t.Context(), exact, b, x, Settings{Draws: 100})).EffectivePairs[0]; !(math.Abs(math.Log(got/want)) < 0.35) {
			t.Errorf("noise %v: %.0f effective pairs, want %.0f", sd, got, want)
		}
	}
}

func TestGroupsNameRepeatsOfADiscreteX(t *testing.T) {
	p := toy{qoi: 1, warp: func(_ int, v float64) float64 { return math.Round(v) }}
	b, x := p.simulate(600, 1)
	groups := make([]int, 600)
	for i := range groups {
		groups[i] = i % 60
		b.Set(i, 0, b.At(i%60, 0))
		x.Set(i, 0, x.At(i%60, 0))
	}
	if r := must(Check(t.Context(), p.sample, b, x, Settings{Draws: 50, Groups: groups})); r.Verdict != Inconclusive || slices.Max(r.EffectivePairs) > 120 {
		t.Error(r)
	}
}

func BenchmarkManyQoI(b *testing.B) {
	p := toy{qoi: 4000}
	observed, x := p.simulate(100, 1)
	for b.Loop() {
		must(Check(b.Context(), p.sample, observed, x, Settings{Draws: 100}))
	}
}
