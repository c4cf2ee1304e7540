package ridge

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/noise"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func normals(rows, cols int, r *rand.Rand) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, a)
	return a
}

// gaussianRuns returns runs of b = 5 + y·A and x = (y₁, y₂), for so many standard normal inputs y.
func gaussianRuns(n, inputs, length int, seed uint64) (b, x, a *mat.Dense) {
	a, y := normals(inputs, length, rng.New(1)), normals(n, inputs, rng.New(2, seed))
	b = new(mat.Dense)
	b.Mul(y, a)
	floats.AddConst(5, b.RawMatrix().Data)
	return b, mat.DenseCopyOf(y.Slice(0, n, 0, 2)), a
}

func problemOf(b, x mat.Matrix, known *ved.KnownNoise) *way.Problem {
	data, _ := ved.Pairs(b, x)
	_, q := x.Dims()
	return &way.Problem{Data: data, Known: known, Kinds: make([]ved.Kind, q), Bounds: slices.Repeat([]ved.Bound{{Lo: math.Inf(-1), Hi: math.Inf(1)}}, q)}
}

func mustFit(t testing.TB, p *way.Problem) *model {
	t.Helper()
	m, err := Way.Fit(context.Background(), p)
	if err != nil {
		t.Fatal(err)
	}
	return m.(*model)
}

func answer(t testing.TB, m way.Model, b []float64) *posterior {
	t.Helper()
	p, err := m.Posterior(context.Background(), b)
	if err != nil {
		t.Fatal(err)
	}
	return p.(*posterior)
}

func TestLeaveOneOutEqualsRefitting(t *testing.T) {
	for _, length := range []int{5, 30} { // fewer values than runs, and more
		const n, penalty = 12, 2 * 11
		b, x := normals(n, length, rng.New(1)), normals(n, 1, rng.New(2))
		m := mustFit(t, problemOf(b, x, &ved.KnownNoise{SD: []float64{1}}))
		misses := m.whole.newPath(m.qoi.s, 1).at(2).misses.Data
		for out := range n {
			// Least squares on the other runs, with an intercept, and rows that are the penalty.
			design, want := mat.NewDense(n+length, length+1, nil), mat.NewVecDense(n+length, nil)
			for i := range n {
				if i != out {
					design.SetRow(i, append(mat.Row(nil, i, b), 1))
					want.SetVec(i, m.qoi.s.Data[i])
				}
			}
			for j := range length {
				design.Set(n+j, j, math.Sqrt(penalty))
			}
			var w mat.VecDense
			if err := w.SolveVec(design, want); err != nil {
				t.Fatal(err)
			}
			if miss := m.qoi.s.Data[out] - floats.Dot(w.RawVector().Data, append(mat.Row(nil, out, b), 1)); math.Abs(miss-misses[out]) > 1e-9 {
				t.Errorf("%d values: run %d misses by %g, want %g", length, out, misses[out], miss)
			}
		}
	}
}

func TestMatchesTheExactPosteriorWithCorrelatedNoiseAndAGap(t *testing.T) {
	b, x, a := gaussianRuns(4000, 4, 4, 1)
	cov := mat.NewSymDense(4, []float64{1, 0.8, 0.6, 0, 0.8, 1, 0.8, 0, 0.6, 0.8, 1, 0, 0, 0, 0, 1})
	p := answer(t, mustFit(t, problemOf(b, x, &ved.KnownNoise{Cov: cov})), []float64{6, 4, 7, math.NaN()})
	var total, gain, explained mat.Dense
	seen := a.Slice(0, 4, 0, 3)
	total.Mul(seen.T(), seen)
	total.Add(&total, cov.SliceSym(0, 3))
	if err := gain.Solve(&total, seen.T()); err != nil {
		t.Fatal(err)
	}
	explained.Mul(seen, &gain)
	draws := p.Sample(8000, rng.NewSource(1))
	for j := range 2 { // 4,000 runs leave errors of about 0.03 sd in a mean and 1% in an sd
		mean, sd := floats.Dot(mat.Col(nil, j, &gain), []float64{1, -1, 2}), math.Sqrt(1-explained.At(j, j))
		drawnMean, drawnSD := stat.MeanStdDev(mat.Col(nil, j, draws), nil)
		got := []float64{p.Mean()[j] - mean, drawnMean - mean, 2 * (p.SD()[j] - sd), 2 * (drawnSD - sd), p.Quantile(0.8413)[j] - mean - sd}
		if floats.Norm(got, math.Inf(1)) > 0.12*sd {
			t.Errorf("x[%d] is %g ± %g, and the errors are %.3f", j, mean, sd, got)
		}
	}
}

// coverage returns the share of the truths that 90% intervals hold, and the rms error of the means.
func coverage(t testing.TB, m way.Model, b, x *mat.Dense, spoil func(b []float64, src rand.Source)) (share, rms float64) {
	rows, q := x.Dims()
	src := rng.NewSource(3)
	for i := range rows {
		observed := mat.Row(nil, i, b)
		spoil(observed, src)
		draws := answer(t, m, observed).Sample(99, src)
		for j, truth := range x.RawRowView(i) {
			values := mat.Col(nil, j, draws)
			if below := floats.Count(func(v float64) bool { return v < truth }, values); 5 <= below && below < 95 {
				share++
			}
			rms = math.Hypot(rms, stat.Mean(values, nil)-truth)
		}
	}
	return share / float64(rows*q), rms / math.Sqrt(float64(rows*q))
}

func TestIntervalsHoldForEachKindOfNoise(t *testing.T) {
	sd, share, unknown := ved.KnownNoise{SD: []float64{1}}, ved.KnownNoise{SD: []float64{0.1}, Share: []float64{0.2}}, ved.KnownNoise{SD: []float64{1}, UpToFactor: true}
	for name, c := range map[string]struct {
		known  ved.KnownNoise
		factor float64
		gaps   bool
	}{"sd": {sd, 1, false}, "gaps": {sd, 1, true}, "share": {share, 1, false}, "five times": {unknown, 5, false}, "a fifth": {unknown, 0.2, false}} {
		b, x, _ := gaussianRuns(100, 6, 150, 1)
		freshB, freshX, _ := gaussianRuns(400, 6, 150, 2)
		truth, _ := noise.New(noise.Spec(c.known), 150, nil)
		got, _ := coverage(t, mustFit(t, problemOf(b, x, &c.known)), freshB, freshX, func(b []float64, src rand.Source) {
			truth.AddScaled(b, c.factor, src)
			for j := range b {
				if c.gaps && src.Uint64()%16 > 0 {
					b[j] = math.NaN()
				}
			}
		})
		if math.Abs(got-0.9) > 0.04 { // three standard errors, with those of the runs
			t.Errorf("%s: 90%% intervals cover %.3f", name, got)
		}
	}
}

func TestNoisyPairsOfAnAlmostExactLine(t *testing.T) {
	truth, _ := noise.New(noise.Spec{SD: []float64{1e-3}}, 10, nil)
	b, x, _ := gaussianRuns(300, 2, 10, 1)
	freshB, freshX, _ := gaussianRuns(400, 2, 10, 2)
	p := problemOf(b, x, nil)
	p.Settings.Noise = truth.Add
	if got, rms := coverage(t, mustFit(t, p), freshB, freshX, truth.Add); math.Abs(got-0.9) > 0.04 || rms > 1e-3 {
		t.Errorf("90%% intervals cover %.3f, and the error is %g", got, rms)
	}
}

func TestAMapMustEarnItsPlace(t *testing.T) {
	b, x, _ := gaussianRuns(100, 2, 10, 1)
	for i := range 100 { // both are positive and skewed, and b is straight in the second
		x.SetRow(i, []float64{math.Exp(x.At(i, 0)), math.Exp(x.At(i, 1))})
		b.Set(i, 0, 10*x.At(i, 1))
	}
	p := problemOf(b, x, &ved.KnownNoise{SD: []float64{0.1}})
	p.Kinds = []ved.Kind{ved.Logarithmic, ved.Logarithmic}
	m := mustFit(t, p)
	if first, second := m.qoi.targets[0].Kind, m.qoi.targets[1].Kind; first != "log" || second != "plain" {
		t.Errorf("the maps are %s and %s", first, second)
	}
	if least := mat.Min(answer(t, m, slices.Repeat([]float64{math.NaN()}, 10)).Sample(1000, rng.NewSource(1))); !(least > 0) {
		t.Errorf("a draw is %g", least)
	}
}

func TestDrawsKeepATieAndAConstant(t *testing.T) {
	b, y, _ := gaussianRuns(60, 5, 3, 1)
	x := mat.NewDense(60, 4, nil)
	for i := range 60 {
		u, v := math.Exp(y.At(i, 0)), y.At(i, 1)
		x.SetRow(i, []float64{u, 0.1, v, u + 2*v})
	}
	p := problemOf(b, x, &ved.KnownNoise{SD: []float64{0.1}})
	p.Kinds = []ved.Kind{ved.Logarithmic, "constant", ved.Plain, "tied"}
	for row := range slices.Chunk(answer(t, mustFit(t, p), b.RawRowView(0)).Sample(100, rng.NewSource(1)).RawMatrix().Data, 4) {
		if row[1] != 0.1 || math.Abs(row[0]+2*row[2]-row[3]) > 1e-4 {
			t.Fatalf("a draw is %v", row)
		}
	}
}

func TestDensityIntegratesToOne(t *testing.T) {
	b, x, _ := gaussianRuns(30, 3, 2, 1)
	p := answer(t, mustFit(t, problemOf(b, x, &ved.KnownNoise{SD: []float64{1}, UpToFactor: true})), []float64{5, 6})
	const step = 0.2
	total := 0.0
	for u := -8.0; u < 8; u += step {
		for v := -8.0; v < 8; v += step {
			total += math.Exp(p.LogProb([]float64{u, v})) * step * step
		}
	}
	if math.Abs(total-1) > 0.005 {
		t.Errorf("the density integrates to %g", total)
	}
}

func TestMoreQoIThanRuns(t *testing.T) {
	const inputs, q = 80, 300
	field := linear.Matrix{Rows: inputs, Cols: q, Data: normals(inputs, q, rng.New(4)).RawMatrix().Data}
	for k := range inputs {
		floats.Scale(1/float64(1+k), field.Row(k))
	}
	runs := func(n int, seed uint64) (b, x *mat.Dense) {
		y := normals(n, inputs, rng.New(seed))
		x = mat.NewDense(n, q, linear.Matrix{Rows: n, Cols: inputs, Data: y.RawMatrix().Data}.Mul(field).Data)
		return mat.DenseCopyOf(y.Slice(0, n, 0, 5)), x
	}
	known := ved.KnownNoise{SD: []float64{0.2}}
	truth, _ := noise.New(noise.Spec(known), 5, nil)
	b, x := runs(50, 1)
	m := mustFit(t, problemOf(b, x, &known))
	b, x = runs(60, 2)
	if got, _ := coverage(t, m, b, x, truth.Add); math.Abs(got-0.9) > 0.03 {
		t.Errorf("90%% intervals cover %.3f", got)
	}
	// Each QoI has a prior sd near 1.3, so ignoring b and all correlations gives about −1.7 for each.
	if density := answer(t, m, b.RawRowView(0)).LogProb(x.RawRowView(0)); !(density > -1.7*q) {
		t.Errorf("a fresh pair has the log density %g", density)
	}
}

func TestDeclines(t *testing.T) {
	for name, spoil := range map[string]func(p *way.Problem, b *mat.Dense){
		"classes":      func(p *way.Problem, _ *mat.Dense) { p.Kinds[1] = ved.Categorical },
		"gaps in runs": func(_ *way.Problem, b *mat.Dense) { b.Set(3, 1, math.NaN()) },
		"few runs":     func(p *way.Problem, _ *mat.Dense) { p.Later = 25 },
	} {
		b, x, _ := gaussianRuns(30, 3, 2, 1)
		p := problemOf(b, x, nil)
		spoil(p, b)
		if _, err := Way.Fit(context.Background(), p); !errors.Is(err, way.ErrUnsuited) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAFileGivesTheSameDraws(t *testing.T) {
	for _, sd := range []float64{0.5, 1e6} { // the second leaves no component of b
		b, x, _ := gaussianRuns(30, 3, 4, 1)
		x.Apply(func(_, _ int, v float64) float64 { return math.Exp(v) }, x)
		p := problemOf(b, x, &ved.KnownNoise{SD: []float64{sd}})
		p.Bounds[0] = ved.Positive()
		m := mustFit(t, p)
		var file bytes.Buffer
		if err := m.Write(&file); err != nil {
			t.Fatal(err)
		}
		read, err := Way.Read(&file)
		if err != nil {
			t.Fatal(err)
		}
		observed := []float64{5, math.NaN(), 6, 4}
		if !mat.Equal(answer(t, m, observed).Sample(10, rng.NewSource(1)), answer(t, read, observed).Sample(10, rng.NewSource(1))) {
			t.Errorf("sd %g: the draws differ", sd)
		}
	}
}

func BenchmarkFitAndAnswer(bench *testing.B) {
	b, x, _ := gaussianRuns(300, 30, 120, 1)
	p := problemOf(b, x, &ved.KnownNoise{SD: []float64{0.5}})
	for bench.Loop() {
		answer(bench, mustFit(bench, p), b.RawRowView(0))
	}
}

func TestFormat1KeepsItsAnswer(t *testing.T) {
	file, err := os.ReadFile("testdata/format1.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	m, err := Way.Read(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	p := answer(t, m, []float64{5, math.NaN(), 5, 5})
	if got := append(p.Mean(), p.SD()...); !floats.EqualApprox(got, []float64{0.9995201, -0.0025940, 0.0415354, 0.0745052}, 1e-6) {
		t.Errorf("the means and sds are %v", got)
	}
}
