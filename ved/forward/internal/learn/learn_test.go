package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/train"
	"gonum.org/v1/gonum/mat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newSearch returns one on so many pairs, with x ~ N(0, 1) and b of two values.
func newSearch(t *testing.T, n int, observe func(x float64, r *rand.Rand) (float64, float64)) *Search {
	r := rng.New(1)
	sample := func(n int) Sample {
		s := Sample{mat.NewDense(n, 2, nil), mat.NewDense(n, 1, nil)}
		for i := range n {
			s.X.Set(i, 0, r.NormFloat64())
			first, second := observe(s.X.At(i, 0), r)
			s.B.SetRow(i, []float64{first, second})
		}
		return s
	}
	h := &Search{Sample: sample(n), HeldOut: sample(2000)}
	data := must(ved.Pairs(h.Sample.B, h.Sample.X))
	p := (*ensemble.Model)(must(ved.LeastSquares(t.Context(), data, ved.Settings{}))).Pipeline()
	h.Layout, h.Scores, h.Train = p.Layout, column.NewNormalScores(p.QoI, h.Sample.Rows()), Rest{Set: &pairs.Set{Layout: p.Layout, Data: data}}
	return h
}

// The mean of −ln p(b | x) is at least the entropy of the noise. The cases ask for
// layers, for correlated values, and for the logarithmic scale.
func TestSearchComesNearTheEntropy(t *testing.T) {
	unit := math.Log(2 * math.Pi * math.E)
	for name, c := range map[string]struct {
		pairs   int
		entropy float64
		observe func(x float64, r *rand.Rand) (float64, float64)
	}{
		"a curve in few pairs": {80, unit + 2*math.Log(0.1), func(x float64, r *rand.Rand) (float64, float64) {
			return math.Tanh(3*x) + 0.1*r.NormFloat64(), math.Cos(x) + 0.1*r.NormFloat64()
		}},
		"shared noise": {300, unit + math.Log(0.1), func(x float64, r *rand.Rand) (float64, float64) {
			shared := r.NormFloat64()
			return x + shared, shared + 0.1*r.NormFloat64()
		}},
		"relative noise": {300, unit + 2*math.Log(0.1), func(x float64, r *rand.Rand) (float64, float64) {
			return math.Exp(3*x + 0.1*r.NormFloat64()), math.Exp(-3*x + 0.1*r.NormFloat64())
		}},
	} {
		h := newSearch(t, c.pairs, c.observe)
		h.Epochs = 24000 / c.pairs
		n := must(h.Run(t.Context()))
		if excess := must(h.winner.Task.HeldOutLoss(t.Context())) - c.entropy; !(-0.1 < excess && excess < 0.5) {
			t.Errorf("%s: the %s density (%s, %s) is %.2f nats above the entropy", name, n.Family, n.Layers(), n.View.Name, excess)
		}
	}
}

func finished(family *likelihood.Family, v *view.View, loss float64) *run {
	r := &run{Task: &task{Network: &likelihood.Network{Architecture: likelihood.Architecture{Family: family.Name, Depth: 3}, View: v}}}
	r.Initial, r.History = 100, slices.Repeat([]train.Epoch{{HeldOutLoss: loss}}, 3)
	return r
}

func TestARicherFamilyMustLeadClearly(t *testing.T) {
	v := new(view.View)
	independent, correlated, mixture := finished(likelihood.Independent, v, 5), finished(likelihood.Correlated, v, 4), finished(likelihood.Mixture, v, 3.99)
	h := &Search{short: 3, group: train.Group[*task]{Runs: []*run{independent, correlated, mixture}}}
	if kept := must(h.halve(t.Context(), slices.Clone(h.group.Runs), 3, 2)); !slices.Equal(kept, []*run{correlated, mixture}) {
		t.Error("a lead of 0.01 nats puts the mixture first")
	}
	mixture.History[2].HeldOutLoss = 1
	for fall, want := range map[float64]*likelihood.Family{2.6: likelihood.Mixture, 3.5: likelihood.Correlated} {
		if got := h.simplest(mixture, fall); got != want.Name {
			t.Errorf("with a lead of 3 and a fall of %g the family is %s, want %s", fall, got, want.Name)
		}
	}
}

func TestComponentsCompeteByScoreAndNotByLoss(t *testing.T) {
	whole, reduced := finished(likelihood.Correlated, new(view.View), 50), finished(likelihood.Correlated, &view.View{Axes: new(view.Axes)}, 5)
	for lead, want := range map[float64][]*run{0.5: {whole, reduced}, 2: {whole}} {
		whole.Scores, reduced.Scores = nil, nil
		h := &Search{short: 3, Score: func(n *likelihood.Network) (float64, error) {
			return map[bool]float64{true: lead}[n.View.Axes == nil], nil
		}}
		if kept := must(h.halve(t.Context(), []*run{reduced, whole}, 3, 2)); !slices.Equal(kept, want) {
			t.Errorf("a lead of %g in score keeps %d runs, or the wrong one first", lead, len(kept))
		}
	}
}

func TestANotedDesignSparesTheTrials(t *testing.T) {
	search := func(design *string) (runs int, family string) {
		h := newSearch(t, 200, func(x float64, r *rand.Rand) (float64, float64) {
			shared := r.NormFloat64()
			return x + shared, shared + 0.1*r.NormFloat64()
		})
		h.Epochs = 10
		n := must(h.Run(train.WithPurpose(t.Context(), train.Purpose{Design: design})))
		return len(h.group.Runs), n.Family + n.Layers()
	}
	design := new("of other pairs")
	tried, chosen := search(design)
	if runs, family := search(design); tried < 3 || runs != 1 || family != chosen {
		t.Errorf("%d runs chose %q, and then %d trained %q", tried, chosen, runs, family)
	}
}
