package infer

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/prior"
)

// gaugeRuns returns runs in which each of five gauges reads x, and those x.
func gaugeRuns(n int, mean, sd, noise float64, seed uint64) (b, x *mat.Dense) {
	r, b, x := rng.New(seed), mat.NewDense(n, 5, nil), mat.NewDense(n, 1, nil)
	x.Apply(func(int, int, float64) float64 { return mean + sd*r.NormFloat64() }, x)
	b.Apply(func(i, _ int, _ float64) float64 { return x.At(i, 0) + noise*r.NormFloat64() }, b)
	return b, x
}

func TestLaterRoundsAreScreenedAndTheFirstIsRecognised(t *testing.T) {
	first, s := must(ved.Pairs(gaugeRuns(40, 0, 1, 0, 1))), Settings{Seed: 1, KnownNoise: &ved.KnownNoise{SD: []float64{0.1}}, Ways: []string{"emulator"}}
	m, observed := must(Fit(t.Context(), first, s)), slices.Repeat([]float64{0.5}, 5)
	b, x := gaugeRuns(25, 0.5, 0.1, 0, 2)
	for _, i := range []int{3, 11, 12} {
		b.SetRow(i, slices.Repeat([]float64{-9999}, 5))
	}
	later := []Round{{Data: must(ved.Pairs(b, x))}}
	p := must(m.Focus(t.Context(), first, later, observed, s))
	// The precision is 1 + 5/0.1². The tolerances are those of a few hundred draws.
	if sd := 1 / math.Sqrt(501); !(math.Abs(p.Mean()[0]-0.5) < 0.2*sd && math.Abs(p.SD()[0]/sd-1) < 0.15) || !hasWarning(p, "3 runs of the later rounds failed") {
		t.Errorf("the answer is %g ± %g with the warnings %q, want 0.5 ± %.3g", p.Mean(), p.SD(), p.Warnings(), sd)
	}
	if _, err := m.Focus(t.Context(), must(ved.Pairs(gaugeRuns(40, 0, 1, 0, 3))), later, observed, s); err == nil || !strings.Contains(err.Error(), "first round") {
		t.Errorf("another first round gives %v", err)
	}
}

func TestTheForwardDensityServesRepeatsAndProposals(t *testing.T) {
	if testing.Short() {
		t.Skip("trains a forward density")
	}
	const noise = 0.2
	m := must(Fit(t.Context(), must(ved.Pairs(gaugeRuns(800, 0, 1, noise, 1))), Settings{Seed: 1, Epochs: 20, Ways: []string{"ridge", "refined"}}))

	t.Run("a foreign row is named", func(t *testing.T) {
		rows, _ := gaugeRuns(10, 1, 0, noise, 2)
		together := must(m.Together(t.Context(), rows))
		// The precision is 1 + 50/0.2². A density of 800 pairs errs by √(10·8/800) sd, and three times that is allowed.
		mean, sd := mat.Sum(rows)/(noise*noise)/1251, 1/math.Sqrt(1251)
		if !(math.Abs(together.Mean()[0]-mean) < 0.95*sd && math.Abs(together.SD()[0]/sd-1) < 0.2 && together.PValue() > unusual) {
			t.Errorf("sound rows give %g ± %g and p = %g, want %.3g ± %.3g", together.Mean(), together.SD(), together.PValue(), mean, sd)
		}
		rows.SetRow(6, []float64{-1.1, -0.9, -1.2, -1, -0.8})
		for name, some := range map[string]mat.Matrix{"measurement 7": rows, "measurements 1 and 2": rows.Slice(5, 7, 0, 5)} {
			if p := must(m.Together(t.Context(), some)); !(p.PValue() < unusual) || !hasWarning(p, name) {
				t.Errorf("p = %g, and the warnings %q do not name %s", p.PValue(), p.Warnings(), name)
			}
		}
	})

	for _, name := range []string{"ridge", "refined"} {
		t.Run("proposals leave a conflict out, after "+name, func(t *testing.T) {
			ranked := *m
			ranked.record.Ways = slices.Clone(m.record.Ways)
			k := slices.IndexFunc(m.record.Ways, func(s Standing) bool { return s.Way == name })
			ranked.record.Ways[0], ranked.record.Ways[k] = Standing{Way: name}, m.record.Ways[0]
			without := must(ranked.Posterior(t.Context(), []float64{0.5, 0.5, 3, 0.5, 0.5})).WithoutConflicts()
			proposed := must(without.Propose(t.Context(), 200, rng.NewSource(1))).RawMatrix().Data
			slices.Sort(proposed)
			if median := stat.Quantile(0.5, stat.Empirical, proposed, nil); !(math.Abs(median-0.5) < noise/2) { // with it, 1
				t.Errorf("the proposals lie about %g, want 0.5", median)
			}
		})
	}
}

func TestInputsThatDifferOnlyInCaseKeepTheirOwnPriors(t *testing.T) {
	s := Settings{Inputs: mat.NewDense(1, 3, nil), InputNames: []string{"K", "k", "DEPTH"}}
	for j, name := range []string{"depth", "k", "K"} {
		s.Prior = append(s.Prior, prior.Independent{{Name: name, Marginal: distuv.Normal{Mu: float64(j), Sigma: 1}}}...)
	}
	if err := s.matchPrior(nil); err != nil || s.Prior[0].Name != "K" || s.Prior[1].Name != "k" || s.Prior[2].Name != "depth" {
		t.Errorf("the prior is %v, with the error %v", s.Prior, err)
	}
	s.InputNames = []string{"K", "Depth", "DEPTH"}
	if err := s.matchPrior(nil); err == nil || !strings.Contains(err.Error(), "columns 2 and 3") {
		t.Errorf("two inputs of one name give %v", err)
	}
}
