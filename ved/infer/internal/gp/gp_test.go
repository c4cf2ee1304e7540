package gp

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
)

// ridge has two outputs that curve along y₀ + y₁ alone.
func ridge(n, d int, seed uint64) Runs {
	runs := Runs{Y: mat.NewDense(n, d, nil), T: mat.NewDense(n, 2, nil)}
	gauss.Fill(runs.Y.RawMatrix().Data, rng.New(seed))
	for i := range n {
		y := runs.Y.RawRowView(i)
		runs.T.SetRow(i, []float64{math.Sin(y[0]+y[1]) + y[2], 50 * math.Cos(y[0]+y[1])})
	}
	return runs
}

var sheared = Kernel{Metric: mat.NewDense(3, 3, []float64{0.7, 0.2, 0, -0.1, 0.5, 0.3, 0.1, 0, 0.4}), Linear: []float64{0.3, 0.1, 2}, Fine: [2]float64{0.2, 0.05}, Nugget: 0.01}

// between is the kernel as its comment states it.
func between(k Kernel, a, b []float64) float64 {
	var z mat.VecDense
	z.MulVec(k.Metric, mat.NewVecDense(len(a), floats.SubTo(make([]float64, len(a)), a, b)))
	r2 := mat.Dot(&z, &z)
	return k.constant() + floats.Dot(floats.MulTo(make([]float64, len(a)), a, b), k.Linear) + math.Exp(-r2/2) + k.Fine[0]*math.Exp(-2*r2) + k.Fine[1]*math.Exp(-8*r2)
}

func TestLeavingOutMatchesTheTextbook(t *testing.T) {
	for _, n := range []int{5, 17, 131} {
		all := ridge(n+1, 3, 1)
		runs, y := Runs{Y: Rows(all.Y, 0, n), T: Rows(all.T, 0, n)}, Rows(all.Y, n, n+1)
		cov := mat.NewDense(n+1, n+1, nil)
		cov.Apply(func(i, j int, _ float64) float64 { return between(sheared, all.Y.RawRowView(i), all.Y.RawRowView(j)) }, cov)
		for i := range n + 1 {
			cov.Set(i, i, cov.At(i, i)*(1+jitter)+sheared.Nugget)
		}
		var gain, want mat.Dense
		cross := cov.Slice(0, n, n, n+1)
		if err := gain.Solve(cov.Slice(0, n, 0, n), cross); err != nil {
			t.Fatal(err)
		}
		want.Mul(gain.T(), runs.T)
		wantVariance := cov.At(n, n) - floats.Dot(mat.Col(nil, 0, &gain), mat.Col(nil, 0, cross))

		p, _, _ := Condition(sheared, runs)
		_, left, _ := Condition(sheared, all)
		spread, _ := NewSpread(sheared, runs.Y)
		whole, _ := NewSpread(sheared, all.Y)
		mean, variance := mat.NewDense(1, 2, nil), []float64{0}
		p.Mean(mean, y, new(Scratch))
		spread.Variance(variance, y, new(Scratch))
		got := []float64{mean.At(0, 0), mean.At(0, 1), all.T.At(n, 1) - left.Residuals.At(n, 1), variance[0], left.Variances[n], whole.LeftOut()[n]}
		if want := []float64{want.At(0, 0), want.At(0, 1), want.At(0, 1), wantVariance, wantVariance, wantVariance}; !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%d runs: got %v, want %v", n, got, want)
		}
	}
}

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	for _, shear := range []float64{0, 0.5} {
		o := &objective{Runs: ridge(60, 3, 2), d: 3, shear: shear}
		theta := o.pack(Search{Start: &sheared})
		got := make([]float64, len(theta))
		want := fd.Gradient(nil, func(theta []float64) float64 { return o.evaluate(got, theta) }, theta, &fd.Settings{Formula: fd.Central, Step: 1e-5})
		if o.evaluate(got, theta); !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("shear %g:\ngot  %.5f\nwant %.5f", shear, got, want)
		}
	}
}

func TestShearFindsARidge(t *testing.T) {
	runs, fresh := ridge(40, 4, 3), ridge(200, 4, 4)
	errorWith := func(shear float64) float64 {
		k := Tune(t.Context(), runs, Search{Steps: 100, Shear: shear})
		p, _, err := Condition(k, runs)
		if err != nil {
			t.Fatal(err)
		}
		mean := mat.NewDense(200, 2, nil)
		p.Mean(mean, fresh.Y, new(Scratch))
		mean.Sub(mean, fresh.T)
		return mat.Norm(mean.ColView(0), 1) / 200
	}
	if plain, sheared := errorWith(0), errorWith(0.5); plain > 0.2 || sheared > plain/3 {
		t.Errorf("the error is %g along the inputs, and %g with shear", plain, sheared)
	}
}

func BenchmarkMarginalLikelihood(b *testing.B) {
	for _, n := range []int{100, 300} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			o := &objective{Runs: ridge(n, 7, 1), d: 7, shear: 0.5}
			theta := o.pack(Search{})
			for slope := make([]float64, len(theta)); b.Loop(); {
				o.evaluate(slope, theta)
			}
		})
	}
}

func TestInducingPointsMatchTheExactProcess(t *testing.T) {
	runs, fresh, k := ridge(300, 3, 5), ridge(50, 3, 6), sheared
	k.Fine, k.Nugget = [2]float64{}, 0.1
	exact, wantLeft, _ := Condition(k, runs)
	induced, left, err := Induce(k, runs, 200)
	if err != nil {
		t.Fatal(err)
	}
	got, want := mat.NewDense(50, 2, nil), mat.NewDense(50, 2, nil)
	induced.Mean(got, fresh.Y, new(Scratch))
	exact.Mean(want, fresh.Y, new(Scratch))
	got.Sub(got, want)
	left.Residuals.Sub(left.Residuals, wantLeft.Residuals)
	points, _ := induced.Y.Dims()
	if meanError, leftError := mat.Norm(got, 2)/mat.Norm(want, 2), mat.Norm(left.Residuals, 2)/mat.Norm(runs.T, 2); points > 100 || meanError > 0.03 || leftError > 0.03 {
		t.Errorf("%d points give means that are off by %.2g, and residuals by %.2g", points, meanError, leftError)
	}
}
