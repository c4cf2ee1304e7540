package levelset

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestLikelihoodIsOneFunctionOfTheDirection(t *testing.T) {
	p := newPrior(t, 8, Settings{})
	wells, err := fem.NewTomography(p.mesh, fem.PaperWells())
	if err != nil {
		t.Fatal(err)
	}
	observed, err := wells.Heads(nil, p.Inclusions(nil, PaperDisks()))
	if err != nil {
		t.Fatal(err)
	}
	s, src := &Survey{Prior: p, Tomography: wells, Noise: fem.PaperNoise}, rng.NewSource(1)
	x, batched, alone := mat.NewDense(5, p.Dim(), nil), make([]float64, 5), make([]float64, 1)
	for i := range batched {
		p.Rand(x.RawRowView(i), src)
	}
	heads, err := s.Heads(nil, x)
	if err = cmp.Or(err, s.LogLikelihoods(batched, observed, x)); err != nil {
		t.Fatal(err)
	}
	for i, got := range batched {
		want := fem.PaperNoise.LogLikelihood(observed, heads.RawRowView(i))
		RedrawLength(x.RawRowView(i), src)
		if err := s.LogLikelihoods(alone, observed, mat.NewDense(1, p.Dim(), x.RawRowView(i))); err != nil || got != want || !(math.Abs(alone[0]-want) < 1e-8) {
			t.Errorf("row %d: %v in a batch, and %v, %v alone at another length; want %v", i, got, alone, err, want)
		}
	}
}

func TestMomentsAreThoseOfTheFields(t *testing.T) {
	p, src := newPrior(t, 4, Settings{}), rng.NewSource(1)
	x, fields := mat.NewDense(7, p.Dim(), nil), mat.NewDense(7, p.mesh.Nodes(), nil)
	for i := range 7 {
		p.Conductivity(fields.RawRowView(i), p.Rand(x.RawRowView(i), src))
	}
	mean, variance := p.Moments(x)
	for k := range mean {
		if m, v := stat.PopMeanVariance(mat.Col(nil, k, fields), nil); !(math.Abs(mean[k]-m)+math.Abs(variance[k]-v) < 1e-12) {
			t.Errorf("node %d: %v and %v, want %v and %v", k, mean[k], variance[k], m, v)
		}
	}
}

func TestRedrawnLengthIsChiDistributed(t *testing.T) {
	const dim, n = 32, 4000
	x, src, squares := slices.Repeat([]float64{1}, dim), rng.NewSource(1), make([]float64, n)
	for i := range squares {
		RedrawLength(x, src)
		squares[i] = floats.Dot(x, x)
	}
	mean, variance := stat.MeanVariance(squares, nil)
	if !(math.Abs(mean-dim) <= 4*math.Sqrt(2.0*dim/n)) || !(math.Abs(variance/(2*dim)-1) <= 4*math.Sqrt((2+12.0/dim)/n)) {
		t.Errorf("‖x‖² has mean %v and variance %v, want %d and %d", mean, variance, dim, 2*dim)
	}
}
