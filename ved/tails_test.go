package ved_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The exact posterior's means have no larger a squared error than the prior's. A network's
// tails, through the exponential, once made that error infinite.
func TestMeansFromFewPairsBeatThePrior(t *testing.T) {
	const fresh = 200
	problem := suite.Named("lotka_volterra")
	runs, cases := problem.Simulate(150, 1), problem.Simulate(fresh, 99)
	model := must(ved.Read(bytesReader(fit(t, runs.B, runs.X, ved.Settings{Seed: 1, Members: 1, Decoder: ved.Autoregressive}))))
	relative := 0.0
	for i, p := range must(model.Posteriors(cases.B)) {
		draws := p.Sample(200, rand.NewPCG(1, uint64(i)))
		for j, truth := range cases.X.RawRowView(i) {
			prior, own := mat.Col(nil, j, runs.X), mat.Col(nil, j, draws)
			relative += math.Pow(stat.Mean(own, nil)-truth, 2) / stat.Variance(prior, nil) / (4 * fresh)
			if largest := slices.Max(own); largest > 10*slices.Max(prior) {
				t.Fatalf("observation %d draws %g for x[%d], and no pair holds more than %g", i, largest, j, slices.Max(prior))
			}
		}
	}
	t.Logf("the squared error is %.2f of the prior's", relative)
	if !(relative < 1) {
		t.Errorf("the means have %.3g times the squared error of the prior's", relative)
	}
}

func TestOnlyALinearQoIIsExtrapolatedFar(t *testing.T) {
	const noise = 0.1
	b, x := problem{2, 2, func(b, x []float64, r *rand.Rand) {
		y := list(r.NormFloat64(), r.NormFloat64())
		x[0], x[1] = y[0], math.Exp(y[1])
		b[0], b[1] = y[0]+noise*r.NormFloat64(), y[1]+noise*r.NormFloat64()
	}}.pairs(2000, 1)
	model := must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{}))
	p := must(model.Posterior(list(20, 4)))
	// The slopes have a standard error of noise/√2000.
	if mean, sd := p.Mean(), p.SD(); !within(mean[0], 20/1.01, 0.2) || !within(sd[0], noise, 0.01) || !within(math.Log(mean[1]), 4/1.01, 0.2) {
		t.Errorf("got %g ± %g, want 19.8 ± 0.1 and 52", mean, sd)
	}
	p = must(model.Posterior(list(0, 1000)))
	if mean, sd, most := p.Mean()[1], p.SD()[1], mat.Max(x.ColView(1)); mean < most || mean > math.Pow(most, 3) || !(sd > 0.01*mean) || p.PValue() > 1e-3 {
		t.Errorf("far out the answer is %g ± %g with the p-value %g, and the pairs end at %g", mean, sd, p.PValue(), most)
	}
}
