package infer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// These tests put ways with known faults into the table. The pairs have x ~ N(0, 1) and
// b = x + N(0, 0.1²), so that x | b ~ N(slope·b, exactSD²).
const slope = 1 / 1.01

var exactSD = math.Sqrt(1 - slope)

func must[T comparable](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func linearPairs(n int, seed uint64) ved.Data {
	r, b, x := rng.New(seed), mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
	for i := range n {
		x.Set(i, 0, r.NormFloat64())
		b.Set(i, 0, x.At(i, 0)+0.1*r.NormFloat64())
	}
	return must(ved.Pairs(b, x))
}

// gaussian is a way.Model whose posterior is width times too wide, and shift sds off.
type gaussian struct {
	width, shift float64
	refuses      func(b []float64) bool
}

var gaussianFormat = safetensors.Format{Name: "test", Version: 1}

func (g gaussian) String() string { return "a closed form" }

func (g gaussian) Write(w io.Writer) error {
	return gaussianFormat.Write(w, safetensors.File{Description: fmt.Appendf(nil, "[%v,%v]", g.width, g.shift)})
}

func (g gaussian) Posterior(_ context.Context, b []float64) (way.Posterior, error) {
	if g.refuses != nil && g.refuses(b) {
		return nil, fmt.Errorf("%w: it is too far out", way.ErrUnsuited)
	}
	return normal{distuv.Normal{Mu: slope*b[0] + g.shift*exactSD, Sigma: g.width * exactSD}}, nil
}

func (g gaussian) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	p, err := g.Posterior(context.Background(), b)
	if err != nil {
		return nil, err
	}
	return p.Sample(n, src), nil
}

type normal struct{ d distuv.Normal }

func (p normal) Mean() []float64                 { return []float64{p.d.Mu} }
func (p normal) SD() []float64                   { return []float64{p.d.Sigma} }
func (p normal) Quantile(prob float64) []float64 { return []float64{p.d.Quantile(prob)} }
func (p normal) LogProb(x []float64) float64     { return p.d.LogProb(x[0]) }

func (p normal) Sample(n int, src rand.Source) *mat.Dense {
	draws, r := mat.NewDense(n, 1, nil), rand.New(src)
	draws.Apply(func(int, int, float64) float64 { return p.d.Mu + p.d.Sigma*r.NormFloat64() }, draws)
	return draws
}

func row(name string, fit func(p *way.Problem) (way.Model, error)) way.Way {
	return way.Way{
		Name: name,
		Fit:  func(_ context.Context, p *way.Problem) (way.Model, error) { return fit(p) },
		Read: func(r io.Reader) (way.Model, error) {
			var g gaussian
			file, err := gaussianFormat.Read(r)
			fmt.Sscanf(string(file.Description), "[%g,%g]", &g.width, &g.shift)
			return g, err
		},
	}
}

func fixed(name string, g gaussian) way.Way {
	return row(name, func(*way.Problem) (way.Model, error) { return g, nil })
}

func fitWith(t *testing.T, pairs int, seed uint64, table ...way.Way) *Model {
	before := ways
	t.Cleanup(func() { ways = before })
	ways = table
	return must(Fit(t.Context(), linearPairs(pairs, seed), Settings{Seed: seed}))
}

func TestOneRowGetsVerdictOwnErrorAndFile(t *testing.T) {
	m := fitWith(t, 1000, 1, fixed("exact", gaussian{width: 1}))
	path := filepath.Join(t.TempDir(), "model")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	for _, m := range []*Model{m, must(Load(path))} {
		r, p := m.Report(), must(m.Posterior(t.Context(), []float64{1}))
		if r.Way != "exact" || r.Verdict.Verdict != "calibrated" || r.Verdict.Pairs != 1000 || !(p.OwnError() < 0.15) || len(p.Warnings()) > 0 {
			t.Errorf("own error %g and warnings %q, after\n%v", p.OwnError(), p.Warnings(), r)
		}
		// The score is in nats: the exact posterior's intervals are exactSD times as wide as the prior's.
		if best := r.Ways[0]; !(math.Abs(best.Gain+math.Log(exactSD)) < 4*best.StdErr) || !strings.Contains(r.Budget.String(), "help little") {
			t.Errorf("the gain is %g ± %g, want %g. %v", best.Gain, best.StdErr, -math.Log(exactSD), r.Budget)
		}
	}
}

func TestASlightlyNarrowWayIsMendedAndBeatsAWideOne(t *testing.T) {
	m := fitWith(t, 1000, 2, fixed("wide", gaussian{width: 4}), fixed("narrow", gaussian{width: 0.8}))
	p := must(m.Posterior(t.Context(), []float64{1}))
	// The factor has a relative error of 2.8% on 1,000 pairs.
	if r := m.Report(); r.Way != "narrow" || r.Verdict.Verdict != "calibrated" || !(math.Abs(p.SD()[0]/exactSD-1) < 0.1) {
		t.Errorf("the sd is %g times the exact one, after\n%v", p.SD()[0]/exactSD, r)
	}
	mass, step := 0.0, exactSD/50
	for x := slope - 8*exactSD; x < slope+8*exactSD; x += step {
		mass += step * math.Exp(p.LogProb([]float64{x}))
	}
	if !(math.Abs(mass-1) < 1e-6) {
		t.Errorf("the widened density integrates to %g", mass)
	}
}

func TestAShiftedWayIsNeverCalledCalibrated(t *testing.T) {
	for seed := range uint64(5) {
		m := fitWith(t, 1000, seed, fixed("shifted", gaussian{width: 1, shift: 0.5}))
		if p := must(m.Posterior(t.Context(), []float64{0})); m.Report().Verdict.Verdict != "miscalibrated" || len(p.Warnings()) == 0 {
			t.Errorf("seed %d: warnings %q, after\n%v", seed, p.Warnings(), m.Report())
		}
	}
}

func TestNoFitIsTestedOnItsOwnPairsAndTheLastSeesAll(t *testing.T) {
	var mu sync.Mutex
	most, leaks := 0, 0
	m := fitWith(t, 200, 3, row("spy", func(p *way.Problem) (way.Model, error) {
		seen, b, x := map[float64]bool{}, make([]float64, 1), make([]float64, 1)
		for i := range p.Data.Len() {
			p.Data.Pair(b, x, i)
			seen[b[0]] = true
		}
		mu.Lock()
		defer mu.Unlock()
		most = max(most, len(seen))
		return gaussian{width: 1, refuses: func(b []float64) bool {
			mu.Lock()
			defer mu.Unlock()
			if p.Fold && seen[b[0]] {
				leaks++
			}
			return false
		}}, nil
	}))
	if checked := m.Report().Verdict.Pairs; most != 200 || leaks > 0 || checked != 200 {
		t.Errorf("the largest fit saw %d pairs, %d tests were on training pairs, and %d were checked", most, leaks, checked)
	}
}

func TestAFinalFitThatWentWrongDoesNotInheritTheVerdict(t *testing.T) {
	unlucky := row("unlucky", func(p *way.Problem) (way.Model, error) {
		if p.Fold {
			return gaussian{width: 1}, nil
		}
		return gaussian{width: 1, shift: 1}, nil
	})
	if r := fitWith(t, 1000, 6, unlucky).Report(); r.Verdict.Verdict != "inconclusive" {
		t.Errorf("alone:\n%v", r)
	}
	if r := fitWith(t, 1000, 6, unlucky, fixed("steady", gaussian{width: 1})).Report(); r.Way != "steady" {
		t.Errorf("beside another:\n%v", r)
	}
}

func TestAFewWildMeansLoseToTheBaseline(t *testing.T) {
	wild := row("wild", func(*way.Problem) (way.Model, error) { return wildAtTimes{gaussian{width: 1}}, nil })
	if r := fitWith(t, 500, 7, fixed("baseline", gaussian{width: 3}), wild).Report(); r.Way != "baseline" || !(r.Ways[1].Gain > r.Ways[0].Gain) {
		t.Error(r)
	}
}

func TestDrawsThatContradictANearlyExactBaselineDoNotAnswer(t *testing.T) {
	m := fitWith(t, 300, 8, fixed("baseline", gaussian{width: 1}), fixed("other", gaussian{width: 1}))
	m.fitted["baseline"], m.fitted["other"] = gaussian{width: 0.1}, gaussian{width: 0.1, shift: 2}
	slices.Reverse(m.record.Ways)
	if p := must(m.Posterior(t.Context(), []float64{1})); p.Summary().Way != "baseline" || p.Mean()[0] != slope || !hasWarning(p, "contradict a linear fit") {
		t.Errorf("the answer is %+v", p.Summary())
	}
}

// wildAtTimes is exact but for b > 2, where it is 20 sd off.
type wildAtTimes struct{ gaussian }

func (w wildAtTimes) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	if b[0] > 2 {
		w.shift = 20
	}
	return w.gaussian.Sample(b, n, src)
}

func TestOwnErrorIsTheDistanceOfTheHalves(t *testing.T) {
	m := fitWith(t, 200, 4, row("unsteady", func(p *way.Problem) (way.Model, error) {
		if p.Data.Len() <= 100 {
			return gaussian{width: 1, shift: 1}, nil
		}
		return gaussian{width: 1}, nil
	}))
	p := must(m.Posterior(t.Context(), []float64{0}))
	warned := slices.ContainsFunc(p.Warnings(), func(w string) bool { return strings.Contains(w, "simulate more") })
	if !(math.Abs(p.OwnError()/halfToOwn-1) < 4/math.Sqrt(2*witnessDraws)) || !warned {
		t.Errorf("the own error is %g, with the warnings %q", p.OwnError(), p.Warnings())
	}
}

func TestAFailedWayCostsNoAnswer(t *testing.T) {
	m := fitWith(t, 300, 5,
		fixed("wide", gaussian{width: 3}),
		row("unsuited", func(*way.Problem) (way.Model, error) {
			return nil, fmt.Errorf("%w: there are no inputs", way.ErrUnsuited)
		}),
		row("broken", func(*way.Problem) (way.Model, error) { return nil, errors.New("it diverged") }),
		fixed("choosy", gaussian{width: 1, refuses: func(b []float64) bool { return b[0] > 4 }}))
	r := m.Report()
	if text := r.String(); r.Way != "choosy" || !strings.Contains(text, "unsuited: left out, as there are no inputs") || !strings.Contains(strings.Join(r.Warnings, ""), "it diverged") {
		t.Errorf("the warnings are %q, after\n%v", r.Warnings, r)
	}
	if s := must(m.Posterior(t.Context(), []float64{5})).Summary(); s.Way != "wide" || !strings.Contains(strings.Join(s.Warnings, ""), "too far out") {
		t.Errorf("the answer that the best way refuses is %+v", s)
	}
	if _, err := m.Using("unsuited"); err == nil || !strings.Contains(err.Error(), "no inputs") {
		t.Errorf("using a way that declined gives %v", err)
	}
}

func TestAFinalFitIsTakenOutOnlyForAFaultThatMatters(t *testing.T) {
	for shift, want := range map[float64]string{0.2: "sharp", 2: "wide"} {
		sharp := row("sharp", func(p *way.Problem) (way.Model, error) {
			if p.Fold {
				return gaussian{width: 1}, nil
			}
			return gaussian{width: 1, shift: shift}, nil
		})
		for seed := range uint64(4) {
			if got := fitWith(t, 200, seed, fixed("wide", gaussian{width: 6}), sharp).Report().Way; got != want {
				t.Errorf("with a final fit %g sd off and the seed %d, the %s way answers", shift, seed, got)
			}
		}
	}
}

func TestAWayThatReadsTheInputsWinsATie(t *testing.T) {
	before, informed, data := ways, fixed("informed", gaussian{width: 1}), linearPairs(100, 1)
	t.Cleanup(func() { ways = before })
	informed.ReadsInputs = true
	ways = []way.Way{fixed("wide", gaussian{width: 5}), fixed("plain", gaussian{width: 1}), informed}
	inputs := mat.NewDense(100, 1, nil)
	inputs.Apply(func(i, _ int, _ float64) float64 { return float64(i) }, inputs)
	for want, s := range map[string]Settings{"plain": {Seed: 1}, "informed": {Seed: 1, Inputs: inputs}} {
		if got := must(Fit(t.Context(), data, s)).Report().Way; got != want {
			t.Errorf("the %s way answers, want the %s one", got, want)
		}
	}
}
