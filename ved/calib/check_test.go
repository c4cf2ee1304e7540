package calib

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

// toy has x = b + e with standard normal b and e. The entries of e have
// correlation rho, and each x is then passed through warp.
type toy struct {
	qoi               int
	rho               float64
	gain, size, shift float64 // departures from x = b + e, all zero for none
	warp              func(j int, x float64) float64
}

func (p toy) sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	r := rand.New(src)
	x := normals(n, p.qoi, r)
	for i := range n {
		common, row := math.Sqrt(p.rho)*r.NormFloat64(), x.RawRowView(i)
		for j, own := range row {
			row[j] = (1+p.gain)*b[j] + p.shift + (1+p.size)*(common+math.Sqrt(1-p.rho)*own)
			if p.warp != nil {
				row[j] = p.warp(j, row[j])
			}
		}
	}
	return x, nil
}

func (p toy) simulate(n int, seed uint64) (b, x *mat.Dense) {
	src := rng.NewSource(seed)
	b, x = normals(n, p.qoi, rand.New(src)), mat.NewDense(n, p.qoi, nil)
	for i := range n {
		x.SetRow(i, must(p.sample(b.RawRowView(i), 1, src)).RawRowView(0))
	}
	return b, x
}

func TestExactPosteriorPasses(t *testing.T) {
	g := must(NewLinearGaussian(randomLinear(4, 6, 3)))
	const pairs = 1000
	b, x := g.Simulate(pairs, rng.NewSource(1))
	r := must(Check(t.Context(), g.Sample, b, x, Settings{Seed: 1}))
	if r.Verdict != Calibrated {
		t.Error(r)
	}
	for _, level := range []float64{0, 0.1, 0.5, 0.9, 0.99, 1} {
		tolerance := 4 * math.Sqrt(level*(1-level)/pairs)
		for _, got := range []float64{r.Coverage(level), r.CoverageOf(2, level), r.TARP(level)} {
			if !(math.Abs(got-level) <= tolerance) {
				t.Errorf("coverage %v at level %v", got, level)
			}
		}
	}
}

func TestEachTestCatchesEachFault(t *testing.T) {
	long(t)
	b, x := toy{qoi: 3}.simulate(1000, 1)
	for want, sampler := range map[string]toy{
		"too narrow":       {qoi: 3, size: -0.25},
		"too wide":         {qoi: 3, size: 0.4},
		"shifted too high": {qoi: 3, shift: 0.6},
		"shifted too low":  {qoi: 3, shift: -0.6},
	} {
		r := must(Check(t.Context(), sampler.sample, b, x, Settings{Draws: 200}))
		if r.Verdict != Miscalibrated || !strings.Contains(r.Findings[0], want) || !(r.RankP[0] <= 1e-4) || !(r.TARPP <= 1e-3) {
			t.Errorf("%s: rank p %.2g, TARP p %.2g\n%v", want, r.RankP[0], r.TARPP, r)
		}
		half := 1.6449 * (1 + sampler.size)
		exact := (math.Erf((half-sampler.shift)/math.Sqrt2) + math.Erf((half+sampler.shift)/math.Sqrt2)) / 2
		if got := r.Coverage(0.9); !(math.Abs(got-exact) <= 4*math.Sqrt(exact*(1-exact)/3000)) {
			t.Errorf("%s: coverage %.3f, want %.3f", want, got, exact)
		}
	}
}

func TestVerdicts(t *testing.T) {
	long(t)
	prior := func(qoi int) toy { return toy{qoi: qoi, gain: -1, size: math.Sqrt2 - 1} }
	odd := toy{qoi: 6, warp: func(j int, x float64) float64 {
		return []float64{0.1, math.Round(x), max(x, 0), 1e9 + x, 1e-12 * x, math.Exp(8 * x)}[j]
	}}
	constant := toy{qoi: 1, warp: func(int, float64) float64 { return 0 }}
	for _, c := range []struct {
		name           string
		truth, sampler toy
		pairs          int
		verdict        Verdict
		words          string
	}{
		{"prior", toy{qoi: 3}, prior(3), 500, Uninformative, "no better than the prior"},
		{"prior, many QoI", toy{qoi: 200}, prior(200), 100, Uninformative, "no better than the prior"},
		{"correlation lost", toy{qoi: 2, rho: 0.6}, toy{qoi: 2}, 500, Miscalibrated, "correlation is wrong"},
		{"all slightly narrow", toy{qoi: 200}, toy{qoi: 200, size: -0.07}, 100, Miscalibrated, "too narrow"},
		{"constants, ties and scales", odd, odd, 500, Calibrated, "No test"},
		{"wrong constant", toy{qoi: 1}, constant, 100, Miscalibrated, "too narrow"},
		{"only constants", constant, constant, 100, Inconclusive, "constant"},
		{"one pair", toy{qoi: 2}, toy{qoi: 2}, 1, Inconclusive, "Too few"},
	} {
		b, x := c.truth.simulate(c.pairs, 2)
		r := must(Check(t.Context(), c.sampler.sample, b, x, Settings{Draws: 50}))
		if r.Verdict != c.verdict || !strings.Contains(r.String(), c.words) {
			t.Errorf("%s: %v", c.name, r)
		}
	}
}

// With x = ±b the posterior mean is useless, yet the posterior is not.
func TestWidthFindingQuotesTheWorstLevel(t *testing.T) {
	// No rank lies within 10% of the median, and those beyond 20% are exact, so
	// only the levels below 40% are wrong, and 20% is the worst.
	r := &Report{}
	for i := range 1000 {
		level := (float64(i) + 0.5) / 1000
		if level < 0.4 {
			level = 0.2 + level/2
		}
		r.pooled = append(r.pooled, 0.5+level/2)
	}
	if got := (judge{Report: r}).worstLevel(1); got != 0.2 {
		t.Errorf("the worst level is %v, want 0.2", got)
	}
}

func TestSymmetricModesAreInformative(t *testing.T) {
	sample := func(b []float64, n int, src rand.Source) (*mat.Dense, error) {
		x, err := toy{qoi: 1, size: -0.8}.sample(b, n, src)
		x.Apply(func(_, _ int, v float64) float64 { return v * float64(1-2*int(src.Uint64()>>63)) }, x)
		return x, err
	}
	b, x := toy{qoi: 1}.simulate(800, 3)
	for i := range 800 {
		x.Set(i, 0, must(sample(b.RawRowView(i), 1, rng.NewSource(3, uint64(i)))).At(0, 0))
	}
	if r := must(Check(t.Context(), sample, b, x, Settings{})); r.Verdict != Calibrated || !(math.Abs(r.R2) <= 0.05) {
		t.Errorf("R² %.3f: %v", r.R2, r)
	}
}

func TestR2IsUnbiasedWithFewDraws(t *testing.T) {
	p := toy{qoi: 20}
	b, x := p.simulate(1000, 4)
	// Uncorrected, three draws would give 1/3. The standard error is about 0.007.
	if r := must(Check(t.Context(), p.sample, b, x, Settings{Draws: 3})); !(math.Abs(r.R2-0.5) <= 0.03) {
		t.Errorf("R² is %.3f, want 0.5", r.R2)
	}
}

func TestFalseAlarmRate(t *testing.T) {
	long(t)
	const rate = 0.1
	rounded := func(_ int, x float64) float64 { return math.Round(x) }
	for _, c := range []struct {
		toy
		runs int
	}{{toy{qoi: 1}, 300}, {toy{qoi: 4, warp: rounded}, 300}, {toy{qoi: 200}, 40}, {toy{qoi: 200, rho: 0.9}, 40}} {
		alarms := 0.0
		for seed := range uint64(c.runs) {
			b, x := c.simulate(50, seed)
			if must(Check(t.Context(), c.sample, b, x, Settings{Seed: seed, Draws: 7, FalseAlarm: rate})).Verdict == Miscalibrated {
				alarms++
			}
		}
		t.Logf("%d QoI: %v alarms in %d runs", c.qoi, alarms, c.runs)
		if expected := rate * float64(c.runs); alarms > expected+2.5*math.Sqrt(expected) {
			t.Errorf("%d QoI: %v false alarms in %d runs", c.qoi, alarms, c.runs)
		}
	}
}

func TestWorkersDoNotChangeTheReport(t *testing.T) {
	p := toy{qoi: 3}
	b, x := p.simulate(60, 5)
	var last Progress
	one := must(Check(t.Context(), p.sample, b, x, Settings{Workers: 1}))
	many := must(Check(t.Context(), p.sample, b, x, Settings{Workers: 5, Progress: func(p Progress) { last = p }}))
	if !reflect.DeepEqual(one, many) || last != (Progress{60, 60}) {
		t.Errorf("the reports differ, or progress ended at %v", last)
	}
}

func TestCheckErrors(t *testing.T) {
	p := toy{qoi: 2}
	b, x := p.simulate(30, 6)
	check := func(want string, sample Sampler, x mat.Matrix, settings Settings) {
		t.Helper()
		if _, err := Check(t.Context(), sample, b, x, settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	check("sampler is nil", nil, x, Settings{})
	check("x is 0×0", p.sample, (*mat.Dense)(nil), Settings{})
	check("b has 30 rows but x has 2", p.sample, x.T(), Settings{})
	check("Draws is -1", p.sample, x, Settings{Draws: -1})
	check("FalseAlarm is NaN", p.sample, x, Settings{FalseAlarm: math.NaN()})
	check("1 names for 2", p.sample, x, Settings{Names: []string{"a"}})
	check("Groups has 1 numbers for 30", p.sample, x, Settings{Groups: []int{1}})
	check("pair 0 is 400×1", toy{qoi: 1}.sample, x, Settings{})
	check("pair 0 has NaN", toy{qoi: 2, shift: math.NaN()}.sample, x, Settings{})
	check("pair 0: broken", func([]float64, int, rand.Source) (*mat.Dense, error) { return nil, errors.New("broken") }, x, Settings{})

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Check(ctx, p.sample, b, x, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
