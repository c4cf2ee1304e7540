package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func normals(rows, cols int, r *rand.Rand) Matrix {
	a := NewMatrix(rows, cols)
	for at := range a.Data {
		a.Data[at] = r.NormFloat64()
	}
	return a
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSVDMatchesGonum(t *testing.T) {
	for _, shape := range [][2]int{{7, 4}, {4, 7}} {
		a := normals(shape[0], shape[1], rng.New(1))
		got := must(NewSVD(t.Context(), a, 0))
		var want mat.SVD
		want.Factorize(mat.NewDense(a.Rows, a.Cols, a.Data), mat.SVDNone)
		for k, value := range want.Values(nil) {
			if math.Abs(math.Sqrt(got.Squares[k])-value) > 1e-12 {
				t.Errorf("%v: singular value %d is %g, want %g", shape, k, math.Sqrt(got.Squares[k]), value)
			}
			floats.Scale(value, got.Axes.Row(k))
		}
		if !floats.EqualApprox(got.U.Mul(got.Axes).Data, a.Data, 1e-12) {
			t.Errorf("%v: the factors do not multiply to the matrix", shape)
		}
	}
}

func TestUnspannedIsTheDistanceFromTheOtherRows(t *testing.T) {
	// The corners of a 3-4-5 triangle are 3, 4 and 2.4 from the opposite sides.
	a := Matrix{3, 2, []float64{0, 0, 3, 0, 0, 4}}
	a.Centre()
	if got, want := must(NewSVD(t.Context(), a, 0)).Unspanned(), (9+16+2.4*2.4)/3; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

// regression returns pairs whose s is the first cell times the slope, plus a standard normal.
func regression(n, cells int, slope float64, r *rand.Rand) (u, s Matrix, m *Moments) {
	u, s, m = normals(n, cells, r), normals(n, 1, r), NewMoments(cells, 1)
	for i := range n {
		s.Data[i] += slope * u.Row(i)[0]
	}
	m.Add(u.Data, s.Data, n)
	return u, s, m
}

func TestTheResidualIsThatOfFreshPairs(t *testing.T) {
	var ratios []float64
	for seed := range uint64(20) {
		r := rng.New(seed)
		_, _, training := regression(100, 50, 5, r)
		u, s, heldOut := regression(200, 50, 5, r)
		f, misses := must(New(t.Context(), training, heldOut, 100, 100, nil)), make([]float64, 200)
		f.Project(misses, u.Data, 200, 1)
		floats.Sub(misses, s.Data)
		ratios = append(ratios, f.Spreads(nil)[0]/stat.StdDev(misses, nil))
	}
	// The fitted pairs' own residual is half of it.
	if mean := stat.Mean(ratios, nil); math.Abs(mean-1) > 0.1 {
		t.Errorf("the stated spread is %.2f of the true one", mean)
	}
}

func TestRepeatsDoNotConfirmAChanceFit(t *testing.T) {
	for slope, want := range map[float64]bool{0: false, 3: true} {
		u, s, _ := regression(30, 3, slope, rng.New(1))
		m := NewMoments(3, 1)
		for range 100 {
			m.Add(u.Data, s.Data, 30)
		}
		if got := must(New(t.Context(), m, m, 3000, 30, nil)).Predicts(0); got != want {
			t.Errorf("with the slope %g, Predicts is %t", slope, got)
		}
	}
}

func TestAFitWithGapsIsTheFitOnTheOtherCells(t *testing.T) {
	const n = 20000
	r := rng.New(1)
	u, s, m := normals(n, 4, r), normals(n, 1, r), NewMoments(4, 1)
	for i := range n {
		floats.AddConst(s.Data[i], u.Row(i))
	}
	m.Add(u.Data, s.Data, n)
	f := must(New(t.Context(), m, m, n, n, make([]float64, 4)))
	for _, present := range [][]float64{{1, 1, 1, 0}, {0, 1, 0, 0}} { // which work from either side
		var p Partial
		p.Set(f, present, 1)
		cells, mean, seen := slices.Clone(present), []float64{0}, floats.Sum(present)
		p.Complete(cells)
		f.Project(mean, cells, 1, 1)
		if variance := p.Residual(1).At(0, 0); math.Abs(mean[0]-seen/(1+seen)) > 0.02 || math.Abs(variance-1/(1+seen)) > 0.02 {
			t.Errorf("%g readings of 1 give the mean %g and the variance %g", seen, mean[0], variance)
		}
	}
}

func TestStepwiseTakesOnlyTheTermThatTells(t *testing.T) {
	_, _, m := regression(500, 30, 1, rng.New(1))
	r := NewStepwise(m)
	if chosen := r.Select(10); !slices.Equal(chosen, []int{0}) || math.Abs(r.Left()[0]-0.5) > 0.1 {
		t.Errorf("it chose %v, which leaves %g", chosen, r.Left())
	}
}

func TestComponentsDrawFromTheirOwnDensity(t *testing.T) {
	r := rng.New(1)
	rows := func() Matrix {
		a := normals(200, 3, r)
		for i := range a.Rows {
			shared := r.NormFloat64()
			floats.Mul(a.Row(i), []float64{0.2, 0.4, 0.6})
			floats.AddConst(shared, a.Row(i))
		}
		return a
	}
	c := must(NewComponents(t.Context(), rows(), rows(), 1))
	// With standard normal scores, the density must integrate to one and give the draws' variance.
	const step = 0.12
	z, total, squares := []float64{0}, 0.0, 0.0
	for u := -5.0; u < 5; u += step {
		for v := -5.0; v < 5; v += step {
			for w := -5.0; w < 5; w += step {
				log := c.Reduce(z, []float64{u, v, w})
				mass := math.Exp(log-z[0]*z[0]/2) / math.Sqrt(2*math.Pi) * step * step * step
				total, squares = total+mass, squares+mass*(u-w)*(u-w)
			}
		}
	}
	const n = 20000
	drawn := 0.0
	for range n {
		s := c.Expand([]float64{r.NormFloat64()})
		drawn += (s[0] - s[2]) * (s[0] - s[2]) / n
	}
	if math.Abs(total-1) > 0.01 || math.Abs(drawn/squares-1) > 0.05 {
		t.Errorf("the density integrates to %g, and gives a difference the mean square %g; the draws give %g", total, squares, drawn)
	}
}

func TestManyCellsOfFewPairsGiveTheSameFitInTheirSpan(t *testing.T) {
	const n, cells = 30, fewCells + 1
	for _, known := range []bool{false, true} {
		r := rng.New(1)
		y, m := normals(n, 3, r), NewMoments(cells, 3)
		u, noise := y.Mul(normals(3, cells, r)), NewMatrix(cells, cells)
		for j := range cells {
			noise.Row(j)[j] = 1 + float64(j%5)
		}
		if known {
			m.AddNoise(noise)
		} else {
			floats.Add(u.Data, normals(n, cells, r).Data)
		}
		m.Add(u.Data, y.Data, n)
		// Gaps need all axes.
		inSpan, whole := must(New(t.Context(), m, m, n, n, nil)), must(New(t.Context(), m, m, n, n, make([]float64, cells)))
		if len(inSpan.AxisVariance) > n || !floats.EqualApprox(inSpan.projection[:3*cells], whole.projection[:3*cells], 1e-6) {
			t.Errorf("known noise %t: the weights on %d axes start %.5f, and on all %.5f", known, len(inSpan.AxisVariance), inSpan.projection[:3], whole.projection[:3])
		}
	}
}
