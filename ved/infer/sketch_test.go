package infer

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// contaminated is N(0, 0.01²), with a share of its draws 20 times as wide.
type contaminated struct {
	way.Posterior
	share float64
	seed  uint64
	drawn *int
}

func (c contaminated) Sample(n int, src rand.Source) *mat.Dense {
	draws, r := mat.NewDense(n, 1, nil), rand.New(src)
	for i := range n {
		if draws.Set(i, 0, 0.01*r.NormFloat64()); r.Float64() < c.share {
			draws.Set(i, 0, 20*draws.At(i, 0))
		}
	}
	*c.drawn += n
	return draws
}

func (c contaminated) Sketch() *mat.Dense { return c.Sample(1024, rng.NewSource(c.seed)) }

func TestASketchGrowsWithTheTails(t *testing.T) {
	m := must(Fit(t.Context(), linearPairs(100, 1), Settings{Seed: 1, Ways: []string{"ridge"}}))
	answer := func(share float64, seed uint64, widening []float64) (p *Posterior, drawn *int) {
		other := *m
		other.record.Seed, drawn = seed, new(int)
		return must(other.newPosterior(Standing{Way: "direct", Widening: widening}, contaminated{share: share, seed: seed, drawn: drawn}, []float64{0})), drawn
	}
	p, drawn := answer(0, 1, []float64{1.5})
	if _, hi := p.Interval(0.9); *drawn != 1024 || math.Abs(p.SD()[0]/0.015-1) > 4/math.Sqrt(2*1024) || math.Abs(hi[0]/0.015-1.645) > 4*0.066 {
		t.Errorf("%d draws of a widened Gaussian give the sd %g and the upper end %g", *drawn, p.SD(), hi)
	}
	if got, want := p.Quantile(0.002)[0]/0.015, distuv.UnitNormal.Quantile(0.002); *drawn < fixedDraws || math.Abs(got-want) > 4*0.078 {
		t.Errorf("%d draws put a far quantile at %g sd, want %g", *drawn, got, want)
	}

	// The kurtosis is 119, so the sd of 1,024 draws errs by 17%, and that of the 4,600 that it asks for by 8%.
	const share, tries = 0.02, 60
	var squares float64
	for seed := range uint64(tries) {
		p, _ := answer(share, seed, nil)
		squares += math.Pow(p.SD()[0]/(0.01*math.Sqrt(1+399*share))-1, 2) / tries
	}
	if math.Sqrt(squares) > 0.08*(1+4/math.Sqrt(2*tries)) {
		t.Errorf("the sd of a posterior with heavy tails errs by %.0f%%", 100*math.Sqrt(squares))
	}
}
