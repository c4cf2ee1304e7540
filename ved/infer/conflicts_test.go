package infer

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
)

func wells(count, readings int) (sensors []string) {
	for j := range count * readings {
		sensors = append(sensors, fmt.Sprintf("well%c", 'A'+j/readings))
	}
	return sensors
}

func hasWarning(p *Posterior, part string) bool {
	return slices.ContainsFunc(p.Warnings(), func(w string) bool { return strings.Contains(w, part) })
}

// Four wells each read x ~ N(0, 1) three times, with the noise 0.1. Without one of
// them the posterior has the precision 1 + 9/0.1².
func TestAWrongWellIsNamedAndLeftOutWithOrWithoutGaps(t *testing.T) {
	const pairs, sd = 1500, 0.1
	r, b, x := rng.New(1), mat.NewDense(pairs, 12, nil), mat.NewDense(pairs, 1, nil)
	x.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, x)
	b.Apply(func(i, _ int, _ float64) float64 { return x.At(i, 0) + sd*r.NormFloat64() }, b)
	observed := slices.Concat(slices.Repeat([]float64{0.5}, 6), []float64{1.3, 1.3, 1.3, 0.5, 0.5, 0.5})
	wantMean, wantSD := 0.5*900/901, 1/math.Sqrt(901)
	for _, name := range []string{"ridge", "direct"} {
		path := filepath.Join(t.TempDir(), "model")
		if err := must(Fit(t.Context(), must(ved.Pairs(b, x)), Settings{Seed: 1, Epochs: 1, Ways: []string{name}, Sensors: wells(4, 3)})).Save(path); err != nil {
			t.Fatal(err)
		}
		m := must(Load(path))
		kept := must(m.Posterior(t.Context(), observed))
		found, without := kept.Conflicts(), kept.WithoutConflicts()
		if len(found) != 1 || found[0].Sensor != "wellC" || !slices.Equal(found[0].Columns, []string{"b7", "b8", "b9"}) || !(math.Abs(found[0].Size-0.8) < 0.03) || !hasWarning(kept, "wellC reads 0.8") {
			t.Fatalf("%s: the conflicts are %+v, and the warnings %q", name, found, kept.Warnings())
		}
		if !hasWarning(kept, "is unusual") || hasWarning(kept, "units") {
			t.Errorf("%s: the well explains why the observation is unusual, and the warnings are %q", name, kept.Warnings())
		}
		// The regression errs by √(2/pairs) sd, and 8 pairs of imputations by 6% of the sd.
		if !(math.Abs(without.Mean()[0]-wantMean) < 0.2*wantSD && math.Abs(without.SD()[0]/wantSD-1) < 0.2) {
			t.Errorf("%s: without the well x is %g ± %g, want %g ± %g", name, without.Mean(), without.SD(), wantMean, wantSD)
		}
		if s := kept.Summary(); !(s.Without.Moves[0] < -5) || s.Dropped || !without.Summary().Dropped || len(without.Sensors()) != 4 {
			t.Errorf("%s: the summary is %+v", name, s)
		}
		if sound := must(m.Posterior(t.Context(), slices.Repeat([]float64{0.5}, 12))); sound.Conflicts() != nil || sound.WithoutConflicts() != sound {
			t.Errorf("%s: a sound observation has the conflicts %v", name, sound.Conflicts())
		}
	}
}

func TestIntervalsCoverOnceADriftingWellIsDropped(t *testing.T) {
	if testing.Short() {
		t.Skip("answers hundreds of observations")
	}
	const observations = 200
	p := suite.Named("aquifer")
	runs, fresh := p.Simulate(100, 1), p.Simulate(observations, 2)
	m := must(Fit(t.Context(), must(ved.Pairs(runs.Signal, runs.X)), Settings{
		Seed: 1, KnownNoise: &ved.KnownNoise{SD: []float64{p.NoiseSD}}, Ways: []string{"ridge"}, Sensors: wells(5, 24),
	}))
	var covered [2]float64
	for i := range observations {
		b := fresh.B.RawRowView(i)
		for k := range 24 {
			b[i%5*24+k] += 8 * p.NoiseSD * float64(k) / 23
		}
		kept := must(m.Posterior(t.Context(), b))
		for k, answer := range []*Posterior{kept, kept.WithoutConflicts()} {
			lo, hi := answer.Interval(0.9)
			for j, x := range fresh.X.RawRowView(i) {
				if lo[j] <= x && x <= hi[j] {
					covered[k] += 1.0 / (3 * observations)
				}
			}
		}
	}
	// Three standard errors of 600 intervals and of a fit to 100 runs, 0.012 and 0.017.
	if t.Logf("coverage %.3f, and %.3f without the conflicts", covered[0], covered[1]); !(math.Abs(covered[1]-0.9) < 0.06 && covered[0] < covered[1]-0.05) {
		t.Fail()
	}
}

func TestRunsWithoutNoiseAreNotCalledCalibrated(t *testing.T) {
	p := suite.Named("well")
	runs := p.Simulate(1000, 1)
	m := must(Fit(t.Context(), must(ved.Pairs(runs.Signal, runs.X)), Settings{Seed: 1, Ways: []string{"ridge"}}))
	for seed := range uint64(8) {
		answer, err := m.Posterior(t.Context(), p.Simulate(1, 2+seed).B.RawRowView(0))
		switch {
		case err != nil && !strings.Contains(err.Error(), "KnownNoise"):
			t.Error(err)
		case err != nil:
		case !hasWarning(answer, "KnownNoise") || hasWarning(answer, "units") || m.ReportOn(answer).Verdict.Verdict != "inconclusive" || answer.Conflicts() != nil:
			t.Errorf("the warnings are %q, after\n%v", answer.Warnings(), m.ReportOn(answer))
		}
	}
}

func TestAValueThatWasAlwaysZeroConflictsByItsOwnSize(t *testing.T) {
	b, x := gaugeRuns(60, 0, 1, 0.1, 1)
	b.SetCol(4, make([]float64, 60))
	m := must(Fit(t.Context(), must(ved.Pairs(b, x)), Settings{Seed: 1, Ways: []string{"ridge"}}))
	if found := must(m.Posterior(t.Context(), []float64{0.5, 0.5, 0.5, 0.5, 0.87})).Conflicts(); len(found) != 1 || !(math.Abs(found[0].Size-0.87) < 1e-6) {
		t.Errorf("the conflicts are %+v, want one of 0.87", found)
	}
}

func TestAShiftOfABearingIsTheShortWayRound(t *testing.T) {
	const pairs, degrees = 200, 180 / math.Pi
	r, b, x := rng.New(1), mat.NewDense(pairs, 8, nil), mat.NewDense(pairs, 1, nil)
	x.Apply(func(int, int, float64) float64 { return 360 * r.Float64() }, x)
	b.Apply(func(i, j int, _ float64) float64 {
		return math.Sin(x.At(i, 0)/degrees+float64(j%2)*math.Pi/2) + 0.1*r.NormFloat64()
	}, b)
	m := must(Fit(t.Context(), must(ved.Pairs(b, x)), Settings{Seed: 1, Epochs: 1, Ways: []string{"direct"}, Kinds: []ved.Kind{ved.Periodic}}))
	p := must(m.Posterior(t.Context(), []float64{1, 1, -0.1, 1, -0.1, 1, -0.1, 1})) // 10° with the first value, and 354° without
	if s := p.Summary(); s.Without == nil || !(s.Mean[0] < 30 && s.Without.Mean[0] > 330 && s.Without.Moves[0] < 0 && p.OwnError() < 2) {
		t.Errorf("the summary is %+v, with the own error %g and without the conflict %+v", s, p.OwnError(), s.Without)
	}
}
