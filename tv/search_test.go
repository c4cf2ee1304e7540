package tv_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
)

func TestBestWeightBeatsAGrid(t *testing.T) {
	op, truth := identity(14*18), shapes(14, 18)
	data := noisy(slices.Clone(truth), 0.2)
	for _, search := range []tv.Search{tv.Bracketing, tv.Bayesian} {
		solver := must(tv.New(op, 14, 18, tv.Settings{Tolerance: 1e-6, Search: search}))(t)
		best := must(solver.BestWeight(t.Context(), data, truth))(t)
		expectImage(t, "the best image", best, must(solver.Solve(t.Context(), data, best.Weight))(t).Image, 1e-5)
		least := floats.Distance(best.Image, truth, 2)
		for _, factor := range []float64{0.1, 0.5, 0.8, 0.97, 1.03, 1.25, 2, 10} {
			other := must(solver.Solve(t.Context(), data, factor*best.Weight))(t)
			got := floats.Distance(other.Image, truth, 2)
			if !(got >= least) || best.AtEdge {
				t.Errorf("search %d: error %v at %v times the best weight, which has %v", search, got, factor, least)
			}
		}
	}
}

func TestSearchesAgree(t *testing.T) {
	const size = 20
	op, sinograms, truths := scans(t, size, 40, 16)
	labels := func(settings tv.Settings) []tv.Result {
		return must(must(tv.New(op, size, size, settings))(t).BestWeightBatch(t.Context(), sinograms, truths))(t)
	}
	bracketed, explored := labels(tv.Settings{}), labels(tv.Settings{Search: tv.Bayesian})
	for i := range truths {
		expectNear(t, "the Bayesian weight", explored[i].Weight, bracketed[i].Weight, 0.05)
	}
}

func TestBestWeightAtAnEdge(t *testing.T) {
	truth := shapes(8, 8)
	data := noisy(slices.Clone(truth), 0.2)
	for _, search := range []tv.Search{tv.Bracketing, tv.Bayesian} {
		best := func(data []float64, least, most float64) tv.Result {
			solver := must(tv.New(identity(64), 8, 8, tv.Settings{Search: search, MinWeight: least, MaxWeight: most}))(t)
			return must(solver.BestWeight(t.Context(), data, truth))(t)
		}
		free := best(data, 0, 0).Weight
		if r := best(data, 0, 0.01); !r.AtEdge || r.Weight != 0.01 {
			t.Errorf("search %d below 0.01: weight %v, AtEdge %v", search, r.Weight, r.AtEdge)
		}
		if r := best(data, 2, 3); !r.AtEdge || r.Weight != 2 {
			t.Errorf("search %d above 2: weight %v, AtEdge %v", search, r.Weight, r.AtEdge)
		}
		if r := best(data, free/1.2, 100); r.AtEdge || !(math.Abs(r.Weight/free-1) <= 0.05) {
			t.Errorf("search %d from just below %v: weight %v, AtEdge %v", search, free, r.Weight, r.AtEdge)
		}
		if r := best(truth, 0, 0); !r.AtEdge || !(r.Weight <= 1e-6) {
			t.Errorf("search %d without noise: weight %v, AtEdge %v", search, r.Weight, r.AtEdge)
		}
	}
}

func TestBatchResultsAreIndependent(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	const size, count = 15, 37
	op, sinograms, truths := scans(t, size, 20, count)
	for _, nonNegative := range []bool{false, true} {
		done := 0
		solver := must(tv.New(op, size, size, tv.Settings{Tolerance: 1e-3, NonNegative: nonNegative, Progress: func(p tv.Progress) {
			if p.Total == count {
				done = p.Done
			}
		}}))(t)
		all := must(solver.BestWeightBatch(t.Context(), sinograms, truths))(t)
		if done != count {
			t.Errorf("progress ended at %d of %d", done, count)
		}
		for _, i := range []int{0, 17, 36} {
			alone := must(solver.BestWeightBatch(t.Context(), sinograms[i:i+1], truths[i:i+1]))(t)[0]
			if alone.Weight != all[i].Weight || !slices.Equal(alone.Image, all[i].Image) {
				t.Errorf("problem %d: weight %v alone and %v in a batch", i, alone.Weight, all[i].Weight)
			}
			expectNear(t, "the float64 weight", must(solver.BestWeight(t.Context(), sinograms[i], truths[i]))(t).Weight, alone.Weight, 0.02)
		}
	}
}

func TestBatchFallsBackToFloat64(t *testing.T) {
	op, sinograms, _ := scans(t, 10, 30, 2)
	solver := must(tv.New(op, 10, 10, tv.Settings{Tolerance: 1e-4}))(t)
	weights := []float64{1e-7, 0}
	for i, r := range must(solver.SolveBatch(t.Context(), sinograms, weights))(t) {
		expectImage(t, "a weight below float32's reach", r, must(solver.Solve(t.Context(), sinograms[i], weights[i]))(t).Image, 1e-5)
	}
}

func TestDiscrepancyMatchesTheNoise(t *testing.T) {
	op, sinograms, truths := scans(t, 20, 28, 4)
	solver := must(tv.New(op, 20, 20, tv.Settings{}))(t)
	noises := make([]float64, len(truths))
	for i := range noises {
		noises[i] = floats.Distance(apply(op, truths[i]), sinograms[i], 2)
	}
	for i, r := range must(solver.DiscrepancyBatch(t.Context(), sinograms, noises))(t) {
		expectNear(t, "the misfit", floats.Distance(apply(op, r.Image), sinograms[i], 2), noises[i], 0.003)
	}
	if r := must(solver.Discrepancy(t.Context(), sinograms[0], 1e6))(t); !r.AtEdge {
		t.Errorf("noise larger than the data gave weight %v inside the range", r.Weight)
	}
}

// The error of interpolation must be small beside what varying the weight does.
func TestPathInterpolates(t *testing.T) {
	const lo, hi = 0.08, 0.32
	op, sinograms, truths := scans(t, 24, 34, 3)
	data, truth := sinograms[1], truths[1]
	exact := must(tv.New(op, 24, 24, tv.Settings{Tolerance: 1e-5}))(t)
	path := must(exact.Path(t.Context(), data, lo, hi))(t)
	quick := must(must(tv.New(op, 24, 24, tv.Settings{Tolerance: 1e-3}))(t).Path(t.Context(), data, lo, hi))(t)
	spread := floats.Distance(must(path.At(nil, lo))(t), must(path.At(nil, hi))(t), 2)
	for _, weight := range []float64{lo, 0.0838, 0.16, 0.2315, 0.3056} { // midway between solves
		want := must(exact.Solve(t.Context(), data, weight))(t).Image
		gap := floats.Distance(must(path.At(nil, weight))(t), want, 2)
		if !path.Converged() || !(gap <= 0.01*spread) {
			t.Errorf("weight %v: off by %v, where the path spans %v", weight, gap, spread)
		}
		got := floats.Distance(must(quick.At(nil, weight))(t), truth, 2)
		expectNear(t, "the reconstruction error at a loose tolerance", got, floats.Distance(want, truth, 2), 0.005)
	}
	if _, err := path.At(nil, 0.7); err == nil {
		t.Error("a weight off the path was accepted")
	}
}

func TestHiddenErrorsTightenALooseTolerance(t *testing.T) {
	truth := noisy(shapes(14, 18), 0.05) // with a texture, which a blur hides
	for name, c := range map[string]struct {
		op      tv.Operator
		level   float64
		tighter bool
	}{
		"quiet blur": {blur(14, 18, 1), 0.001, true}, "noisy blur": {blur(14, 18, 1), 0.03, false}, "quiet identity": {identity(14 * 18), 0.001, false},
	} {
		clean := apply(c.op, truth)
		data := noisy(clean, c.level*floats.Norm(clean, 2)/math.Sqrt(14*18))
		search := func(tolerance float64) tv.Result {
			return must(must(tv.New(c.op, 14, 18, tv.Settings{Tolerance: tolerance}))(t).BestWeight(t.Context(), data, truth))(t)
		}
		loose, exact := search(2e-2), search(1e-6)
		residual := max(loose.PrimalResidual, loose.DualResidual)
		if !loose.Converged || (residual <= 1e-3 || loose.Iterations >= 300) != c.tighter || c.tighter && !(math.Abs(math.Log(loose.Weight/exact.Weight)) < 0.1) {
			t.Errorf("%s: weight %v for %v, with a residual of %v after %d iterations", name, loose.Weight, exact.Weight, residual, loose.Iterations)
		}
	}
}

func TestMomentsOfTwoImages(t *testing.T) {
	solver := must(tv.New(identity(14*18), 14, 18, tv.Settings{}))(t)
	path := must(solver.Path(t.Context(), noisy(shapes(14, 18), 0.2), 0.1, 0.15))(t)
	first, second := must(path.At(nil, 0.1))(t), must(path.At(nil, 0.14))(t)
	mean, variance, err := path.Moments([]float64{0.1, 0.14})
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range first {
		if !(math.Abs(mean[i]-(v+second[i])/2)+math.Abs(variance[i]-(v-second[i])*(v-second[i])/2) < 1e-12) {
			t.Fatalf("pixel %d: mean %v and variance %v of %v and %v", i, mean[i], variance[i], v, second[i])
		}
	}
}
