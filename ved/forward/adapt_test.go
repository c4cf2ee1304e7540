package forward_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
)

// Each of six QoI is seen through a wavy curve of its own, and the observation lies far out in the prior.
func TestAModelLearnsOnFromLaterRounds(t *testing.T) {
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	// A density of one layer suits the first noise, and is searched for again. The second needs a deep one, which trains on.
	t.Run("even noise", func(t *testing.T) { learnOn(t, func(float64) float64 { return 0.05 }) })
	t.Run("growing noise", func(t *testing.T) { learnOn(t, func(x float64) float64 { return 0.02 + 0.03*x*x }) })
}

func learnOn(t *testing.T, noise func(x float64) float64) {
	const qoi = 6
	curve := func(x float64) float64 { return x + 0.3*math.Sin(2*x) }
	observe := func(x []float64, r *rand.Rand) (b []float64) {
		for _, v := range x {
			b = append(b, curve(v)+noise(v)*r.NormFloat64())
		}
		return b
	}
	data := simulate(1000, func(r *rand.Rand) (b, x []float64) {
		for range qoi {
			x = append(x, r.NormFloat64())
		}
		return observe(x, r), x
	})
	b := []float64{2.2, -1.9, 1.7, -2.1, 0.4, 2}
	worstError := func(p *forward.Posterior) (worst float64) {
		for j, got := range p.Mean() {
			mean, sd, _ := grid(-5, 5, func(x float64) float64 { return -x*x/2 - math.Pow((b[j]-curve(x))/noise(x), 2)/2 - math.Log(noise(x)) })
			worst = max(worst, math.Abs(got-mean)/sd, math.Abs(math.Log(p.SD()[j]/sd)))
		}
		return worst
	}
	model := must(forward.Fit(t.Context(), data, must(ved.LeastSquares(t.Context(), data, ved.Settings{})), forward.Settings{CheckedPairs: 20}))
	before := must(model.Posterior(t.Context(), b))
	p, r := before, rand.New(rand.NewPCG(1, 2))
	var more []ved.Data
	for range 2 {
		x, seen := must(p.Propose(t.Context(), 1000, r)), mat.NewDense(1000, qoi, nil)
		for i := range 1000 {
			seen.SetRow(i, observe(x.RawRowView(i), r))
		}
		more = append(more, must(ved.Pairs(seen, x)))
		p = must(model.Focus(t.Context(), data, more, b, forward.Settings{}))
	}
	t.Logf("the worst error falls from %.2f to %.2f", worstError(before), worstError(p))
	if !(worstError(p) < 0.5) { // 2,000 pairs leave each of the twelve errors near 0.1
		t.Fail()
	}
	if again := must(model.Posterior(t.Context(), b)); !slices.Equal(again.Mean(), before.Mean()) {
		t.Error("the rounds changed the model")
	}
	if _, err := model.Focus(t.Context(), data, more, b, forward.Settings{Prior: standard(qoi)}); err == nil || !strings.Contains(err.Error(), "WithPrior") {
		t.Errorf("a new prior gave %v", err)
	}
}
