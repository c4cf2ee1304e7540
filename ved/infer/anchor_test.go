package infer

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// Of x = (cos 2y₁, y₂), with b = y + N(0, 0.2²), a line sees nothing of the first and all of the second.
func TestALinearQoIKeepsItsExactAnswerBesideABentOne(t *testing.T) {
	const runs, noise = 100, 0.2
	r, b, x := rng.New(1), mat.NewDense(runs, 2, nil), mat.NewDense(runs, 2, nil)
	for i := range runs {
		b.SetRow(i, []float64{r.NormFloat64(), r.NormFloat64()})
		x.SetRow(i, []float64{math.Cos(2 * b.At(i, 0)), b.At(i, 1)})
	}
	m := must(Fit(t.Context(), must(ved.Pairs(b, x)), Settings{Seed: 1, KnownNoise: &ved.KnownNoise{SD: []float64{noise}}, Ways: []string{"ridge", "direct"}}))
	path := filepath.Join(t.TempDir(), "model")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	m = must(Load(path))
	if best := m.Report().Ways[0]; best.Way != "direct" || !slices.Equal(best.Anchored, []int{1}) {
		t.Fatalf("the %s way answers, anchored at %v", best.Way, best.Anchored)
	}
	ridge := must(m.Using("ridge"))
	for _, observed := range [][]float64{{0, 0}, {1.5, -2}, {-0.3, 2.5}} {
		p, line := must(m.Posterior(t.Context(), observed)), must(ridge.Posterior(t.Context(), observed))
		if off := (p.Mean()[1] - line.Mean()[1]) / noise; math.Abs(off) > 0.1 || math.Abs(p.Mean()[0]-math.Cos(2*observed[0])) > 0.35 {
			t.Errorf("at %g the mean is %g, and the line's %g", observed, p.Mean(), line.Mean())
		}
		// The runs give the prior's variance to 14%, which moves the mean by 0.5% of the observation.
		if exact := observed[1] / (1 + noise*noise); math.Abs(p.Mean()[1]-exact) > 0.25*noise+0.02*math.Abs(exact) {
			t.Errorf("at %g the linear QoI is %g, want %g", observed, p.Mean()[1], exact)
		}
	}
	p, mass := must(m.Posterior(t.Context(), []float64{0.7, 0})), 0.0
	const step = 0.04
	for first := -2.0; first < 2; first += step {
		for second := -1.5; second < 1.5; second += step {
			mass += step * step * math.Exp(p.LogProb([]float64{first, second}))
		}
	}
	if math.Abs(mass-1) > 0.02 {
		t.Errorf("the density integrates to %g", mass)
	}
}

func TestAPinnedQoIGetsTheLinesMeanWhereAWayIsLost(t *testing.T) {
	l := line{mean: []float64{0, 0}, sd: []float64{1, 1}, pinned: []int{0}}
	for name, c := range map[string]struct{ mean, sd, want float64 }{"sharp": {2, 0.5, 2}, "vague": {2, 1.5, 0}, "far out": {5, 0.5, 0}} {
		draws := mat.NewDense(2, 2, []float64{c.mean - c.sd, c.mean - c.sd, c.mean + c.sd, c.mean + c.sd})
		stretch, _ := l.anchoring(draws, nil)
		stretch.Apply(draws, func([]float64) bool { return true })
		if mean, sd := summary.Columns(draws).Moments(); math.Abs(mean[0]-c.want)+math.Abs(mean[1]-c.mean)+math.Abs(sd[0]-c.sd) > 1e-12 {
			t.Errorf("%s: the draws are now %g ± %g", name, mean, sd)
		}
	}
}
