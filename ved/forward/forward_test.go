package forward_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func simulate(n int, pair func(r *rand.Rand) (b, x []float64)) ved.Data {
	var bs, xs []float64
	r := rng.New(1)
	for range n {
		b, x := pair(r)
		bs, xs = append(bs, b...), append(xs, x...)
	}
	return must(ved.Pairs(mat.NewDense(n, len(bs)/n, bs), mat.NewDense(n, len(xs)/n, xs)))
}

// refineLine refines least squares, which misses whatever is not Gaussian.
func refineLine(t *testing.T, data ved.Data, direct ved.Settings, s forward.Settings) *forward.Model {
	t.Helper()
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	return must(forward.Fit(t.Context(), data, must(ved.LeastSquares(t.Context(), data, direct)), s))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, tolerance)
	}
}

// grid returns the mean, the sd and the log integral of a density between two ends.
func grid(lo, hi float64, logDensity func(x float64) float64) (mean, sd, logTotal float64) {
	const n = 20000
	x, weights, total := make([]float64, n), make([]float64, n), 0.0
	for i := range x {
		x[i] = lo + (hi-lo)*(float64(i)+0.5)/n
		weights[i] = math.Exp(logDensity(x[i]))
		total += weights[i]
	}
	mean, sd = stat.PopMeanStdDev(x, weights)
	return mean, sd, math.Log(total * (hi - lo) / n)
}

func squared(r *rand.Rand) (b, x []float64) {
	v := 0.5 + r.NormFloat64()
	return []float64{v*v + 0.1*r.NormFloat64()}, []float64{v}
}

func TestUnequalModesMatchTheGrid(t *testing.T) {
	m := refineLine(t, simulate(4000, squared), ved.Settings{}, forward.Settings{})
	if !m.Skill().Better() {
		t.Errorf("%v: %v %v", m, m.Skill(), m.Skill().Verdict)
	}
	exact := func(x float64) float64 { return -(x-0.5)*(x-0.5)/2 - (1-x*x)*(1-x*x)/0.02 }
	mean, sd, logTotal := grid(-3, 3, exact)
	p := must(m.Posterior(t.Context(), []float64{1}))
	near(t, "the mean", p.Mean()[0], mean, 0.08)
	near(t, "the sd", p.SD()[0], sd, 0.05)
	near(t, "the mode", p.Mode()[0], 1, 0.02)
	near(t, "the log density at 1", p.LogProb([]float64{1}), exact(1)-logTotal, 0.15)
	near(t, "the log density at −1", p.LogProb([]float64{-1}), exact(-1)-logTotal, 0.2)
	if d := p.Disagreement(); !p.Converged() || !(d.Overlap < 0.4) {
		t.Errorf("converged is %v; %v", p.Converged(), d)
	}
	predicted := mat.Col(nil, 0, must(m.Predict(mat.NewDense(2000, 1, slices.Repeat([]float64{-1}, 2000)), rng.New(1))))
	slices.Sort(predicted)
	near(t, "the predicted median", predicted[1000], 1, 0.03)
	near(t, "the predicted interquartile range", predicted[1500]-predicted[500], 0.135, 0.025)
}

func TestNoGainOnAnExactModel(t *testing.T) {
	data := simulate(3000, func(r *rand.Rand) (b, x []float64) {
		x = []float64{r.NormFloat64(), r.NormFloat64()}
		return []float64{x[0] + r.NormFloat64(), x[0] + x[1] + r.NormFloat64()}, x
	})
	m := refineLine(t, data, ved.Settings{}, forward.Settings{})
	if m.Skill().Better() {
		t.Error(m.Skill())
	}
	if d := must(m.Posterior(t.Context(), []float64{1, -1})).Disagreement(); !(d.Overlap > 0.9 && d.Shift < 0.15) {
		t.Error(d)
	}
}

type exponentialPrior struct{}

func (exponentialPrior) LogProb(x []float64) float64 { return -x[0] }

func TestSkewedPriorAndFreshNoise(t *testing.T) {
	data := simulate(4000, func(r *rand.Rand) (b, x []float64) {
		v := r.ExpFloat64()
		return []float64{v}, []float64{v}
	})
	direct := ved.Settings{Bounds: []ved.Bound{ved.Positive()}, Noise: func(b []float64, src rand.Source) { b[0] += rand.New(src).NormFloat64() }}
	mean, sd, _ := grid(0, 10, func(x float64) float64 { return -x - (x-0.5)*(x-0.5)/2 })
	for _, prior := range []forward.Prior{nil, exponentialPrior{}} {
		p := must(refineLine(t, data, direct, forward.Settings{Prior: prior}).Posterior(t.Context(), []float64{0.5}))
		near(t, "the mean", p.Mean()[0], mean, 0.1*sd)
		near(t, "the sd", p.SD()[0], sd, 0.1*sd)
		if lo := p.Quantile(0)[0]; !(lo > 0) || !math.IsInf(p.LogProb([]float64{-1}), -1) {
			t.Errorf("the least draw is %g, or a negative x has a density", lo)
		}
	}
}

func TestBinaryValuesMatchTheBetaPosterior(t *testing.T) {
	data := simulate(4000, func(r *rand.Rand) (b, x []float64) {
		x = []float64{r.Float64()}
		for range 10 {
			b = append(b, math.Floor(r.Float64()+x[0]))
		}
		return b, x
	})
	m := refineLine(t, data, ved.Settings{Bounds: []ved.Bound{{Lo: 0, Hi: 1}}}, forward.Settings{})
	p, exact := must(m.Posterior(t.Context(), []float64{0, 1, 0, 0, 0, 0, 1, 0, 0, 0})), distuv.Beta{Alpha: 3, Beta: 9}
	near(t, "the mean", p.Mean()[0], exact.Mean(), 0.2*exact.StdDev())
	near(t, "the sd", p.SD()[0], exact.StdDev(), 0.1*exact.StdDev())
}

func TestSumsOfEventsMatchTheirLikelihood(t *testing.T) {
	// b holds six weighted sums of 40 events, whose log odds are linear in x.
	const q, events = 6, 40
	r, design := rng.New(7), mat.NewDense(events, q, nil)
	design.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, design)
	pair := func(r *rand.Rand) (b, x []float64) {
		b, x = make([]float64, q), make([]float64, q)
		for j := range x {
			x[j] = r.NormFloat64()
		}
		for k := range events {
			if r.Float64() < 1/(1+math.Exp(-floats.Dot(design.RawRowView(k), x))) {
				floats.Add(b, design.RawRowView(k))
			}
		}
		return b, x
	}
	m := refineLine(t, simulate(4000, pair), ved.Settings{}, forward.Settings{})
	if !strings.HasPrefix(m.String(), "sources") || !m.Skill().Better() {
		t.Errorf("%v. %v", m, m.Skill())
	}
	var file bytes.Buffer
	must(0, m.Write(&file))
	m = must(forward.Read(&file))
	var squares float64
	const observations = 8
	for range observations {
		b, _ := pair(r)
		draws := must(m.Sample(b, 1000, r))
		exact := must(pcn.Temper(t.Context(), pcn.Problem{GeneralPrior: pcn.Independent(slices.Repeat([]pcn.Marginal{distuv.UnitNormal}, q)...), LogLikelihood: func(x []float64) (float64, error) {
			logLikelihood := floats.Dot(b, x)
			for k := range events {
				logLikelihood -= math.Log1p(math.Exp(floats.Dot(design.RawRowView(k), x)))
			}
			return logLikelihood, nil
		}}, pcn.TemperSettings{Particles: 400, Seed: 1}))
		for j := range q {
			mean, sd := stat.MeanStdDev(mat.Col(nil, j, exact.Draws), nil)
			squares += math.Pow((stat.Mean(mat.Col(nil, j, draws), nil)-mean)/sd, 2) / (q * observations)
		}
	}
	near(t, "the root mean square shift", math.Sqrt(squares), 0, 0.3)
}

func TestDiscreteAndTiedQoI(t *testing.T) {
	if testing.Short() {
		t.Skip("trains to convergence")
	}
	// A class of 0, 1 or 5, and two shares of one.
	classes, chances := []float64{0, 1, 5}, []float64{0.5, 0.3, 0.2}
	data := simulate(4000, func(r *rand.Rand) (b, x []float64) {
		class, share := classes[int(distuv.NewCategorical(chances, r).Rand())], r.Float64()
		return []float64{class + 2*r.NormFloat64(), share + 0.2*r.NormFloat64()}, []float64{class, share, 1 - share}
	})
	direct := must(ved.Fit(t.Context(), data, ved.Settings{Epochs: 3, Members: 1}))
	p := must(must(forward.Fit(t.Context(), data, direct, forward.Settings{})).Posterior(t.Context(), []float64{2.5, 0.9}))
	for x := range slices.Chunk(p.Sample(3000, rng.New(1)).RawMatrix().Data, 3) {
		if !slices.Contains(classes, x[0]) || !(math.Abs(x[1]+x[2]-1) < 1e-9 && min(x[1], x[2]) >= 0) {
			t.Fatalf("the draw %v breaks a rule", x)
		}
	}
	exact, total := make([]float64, 3), 0.0
	for k, class := range classes {
		exact[k] = chances[k] * math.Exp(-(2.5-class)*(2.5-class)/8)
		total += exact[k]
	}
	values, probabilities := p.Probabilities(0)
	if !slices.Equal(values, classes) {
		t.Fatalf("the classes are %v", values)
	}
	for k := range exact {
		near(t, "a class's probability", probabilities[k], exact[k]/total, 0.05)
	}
}

func bytesOf(t *testing.T, m *forward.Model) []byte {
	var file bytes.Buffer
	if err := m.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestSavesResumesAndIgnoresCores(t *testing.T) {
	data := simulate(200, squared)
	direct, s := must(ved.LeastSquares(t.Context(), data, ved.Settings{})), forward.Settings{Seed: 3, Epochs: 14}
	whole := must(forward.Fit(t.Context(), data, direct, s))

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	ctx, cancel := context.WithCancel(t.Context())
	s.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	s.Progress = func(p forward.Progress) {
		if p.Stage == "training" {
			cancel()
		}
	}
	if _, err := forward.Fit(ctx, data, direct, s); !errors.Is(err, context.Canceled) {
		t.Fatalf("the cancelled fit gives %v", err)
	}
	if !bytes.Equal(bytesOf(t, whole), bytesOf(t, must(forward.Fit(t.Context(), data, direct, s)))) {
		t.Error("the resumed model differs from the unbroken one")
	}
	s.Seed++
	if _, err := forward.Fit(t.Context(), data, direct, s); err == nil || !strings.Contains(err.Error(), "(Seed=3, not Seed=4)") {
		t.Errorf("another seed's checkpoint gives %v", err)
	}
	s.Seed--
	bounded := must(ved.LeastSquares(t.Context(), data, ved.Settings{Bounds: []ved.Bound{{Lo: -50, Hi: 60}}}))
	if _, err := forward.Fit(t.Context(), data, bounded, s); err == nil || !strings.Contains(err.Error(), "direct-model") {
		t.Errorf("another direct model's checkpoint gives %v", err)
	}

	path := filepath.Join(t.TempDir(), "model")
	if err := whole.Save(path); err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(must(whole.Sample([]float64{1}, 50, rng.New(1))), must(must(forward.Load(path)).Sample([]float64{1}, 50, rng.New(1)))) {
		t.Error("the loaded model draws otherwise")
	}
	if _, err := forward.Read(bytes.NewReader(bytesOf(t, whole)[:500])); err == nil {
		t.Error("half a file was read")
	}
	for _, b := range [][]float64{{1, 2}, {math.NaN()}} {
		if _, err := whole.Posterior(t.Context(), b); err == nil {
			t.Errorf("the observation %v was answered", b)
		}
	}
	if _, err := forward.Fit(t.Context(), simulate(300, squared), direct, s); err == nil || !strings.Contains(err.Error(), "trained on 200") {
		t.Errorf("other data gives %v", err)
	}
}

func TestLargeImagesAreUnsuited(t *testing.T) {
	data := must(ved.Images(simulate(40, func(r *rand.Rand) (b, x []float64) {
		for range 40 * 40 {
			b = append(b, r.NormFloat64())
		}
		return b, []float64{r.NormFloat64()}
	}), 40, 40))
	_, err := forward.Fit(t.Context(), data, must(ved.LeastSquares(t.Context(), data, ved.Settings{})), forward.Settings{})
	if !errors.Is(err, forward.ErrUnsuited) {
		t.Errorf("got %v", err)
	}
}
