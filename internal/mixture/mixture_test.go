package mixture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

// twoParts has a correlated part and a diagonal one.
func twoParts() *Mixture {
	return single(NewGaussian([]float64{2, 0}, []float64{0.5, 0, 0.8, 0.3})).With(single(NewGaussian([]float64{-1, 1}, []float64{0.2, 0.6})), 0.3)
}

func TestDensityAndGradientMatchGonum(t *testing.T) {
	first, _ := distmv.NewNormal([]float64{2, 0}, mat.NewSymDense(2, []float64{0.25, 0.4, 0.4, 0.73}), nil)
	second, _ := distmv.NewNormal([]float64{-1, 1}, mat.NewDiagDense(2, []float64{0.04, 0.36}), nil)
	exact := func(z []float64) float64 {
		return floats.LogSumExp([]float64{math.Log(0.7) + first.LogProb(z), math.Log(0.3) + second.LogProb(z)})
	}
	z := []float64{2, 0, -1, 2, 0.02, -2, 0, 0, 30, -40}
	logs, grad := make([]float64, 5), make([]float64, 10)
	twoParts().LogProbs(new(Work), logs, grad, z)
	for i, got := range logs {
		point := row(z, i, 2)
		want := fd.Gradient(nil, exact, point, &fd.Settings{Formula: fd.Central})
		if !(math.Abs(got-exact(point)) < 1e-6) || !floats.EqualApprox(row(grad, i, 2), want, 1e-4) {
			t.Errorf("at %v: %v with gradient %v, want %v with %v", point, got, row(grad, i, 2), exact(point), want)
		}
	}
}

func TestFitsFindTheMixture(t *testing.T) {
	const n = 2000
	truth, r := twoParts(), rng.New(1)
	z, fresh := make([]float64, 2*n), make([]float64, 2*n)
	truth.Draw(z, r)
	truth.Draw(fresh, r)
	folds, err := CrossFit(t.Context(), z, slices.Repeat([]float64{1.0 / n}, n))
	if err != nil {
		t.Fatal(err)
	}
	want, got := make([]float64, n), make([]float64, n)
	truth.LogProbs(new(Work), want, nil, fresh)
	for name, m := range map[string]*Mixture{"Fit": Fit(z, 2, 2, 20, r), "Choose": Choose(z, 2, r), "CrossFit": folds[1]} {
		// Eleven fitted values lose about 11/2n nats, and one Gaussian would lose 0.9.
		m.LogProbs(new(Work), got, nil, fresh)
		if loss := (floats.Sum(want) - floats.Sum(got)) / n; !(math.Abs(loss) < 0.02) {
			t.Errorf("%s loses %.3f nats with %d parts", name, loss, len(m.Parts))
		}
	}
}

// A part may be a million times narrower than the mixture, and the points any number.
func TestNarrowPartsKeepTheirPrecision(t *testing.T) {
	const sd, rows = 1e-6, 77
	m := single(NewGaussian([]float64{3, -2}, []float64{sd, 0, sd / 2, sd})).With(Standard(2), 0.5)
	z, r := make([]float64, 2*rows), rand.New(rand.NewPCG(1, 2))
	m.Draw(z, r)
	var w Work
	logs := make([]float64, rows)
	m.LogProbs(&w, logs, nil, z)
	for i, got := range logs {
		x, y := z[2*i], z[2*i+1]
		u := (x - 3) / sd
		v := (y+2)/sd - u/2
		narrow, wide := math.Exp(-(u*u+v*v)/2)/(sd*sd), math.Exp(-(x*x+y*y)/2)
		if want := math.Log((narrow + wide) / (4 * math.Pi)); math.Abs(got-want) > 1e-5 || math.Abs(float64(w.Shares[i])-narrow/(narrow+wide)) > 1e-5 {
			t.Fatalf("point %d: %g with the share %g, want %g", i, got, w.Shares[i], want)
		}
	}
}
