package emulator

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

func problem(t testing.TB, y, b, x *mat.Dense, known *ved.KnownNoise) *way.Problem {
	data, err := ved.Pairs(b, x)
	if err != nil {
		t.Fatal(err)
	}
	p := &way.Problem{Data: data, Inputs: y, Known: known, Settings: ved.Settings{Seed: 1}}
	for l := 0; y != nil && l < y.RawMatrix().Cols; l++ {
		p.Prior = append(p.Prior, prior.Input{Marginal: distuv.UnitNormal})
	}
	return p
}

func mustFit(t testing.TB, p *way.Problem) way.Model {
	t.Helper()
	m, err := Way.Fit(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func mustAnswer(t testing.TB, m way.Model, b []float64) *posterior {
	t.Helper()
	p, err := m.Posterior(t.Context(), b)
	if err != nil {
		t.Fatal(err)
	}
	return p.(*posterior)
}

func normals(rows, cols int, seed uint64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	gauss.Fill(m.RawMatrix().Data, rng.New(seed))
	return m
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func momentsOf(draws *mat.Dense) (means, sds []float64) {
	for j := range draws.RawMatrix().Cols {
		mean, sd := stat.MeanStdDev(mat.Col(nil, j, draws), nil)
		means, sds = append(means, mean), append(sds, sd)
	}
	return means, sds
}

// agree checks the posterior's summaries, its draws and the quick draws against the exact moments.
func agree(t *testing.T, m way.Model, b, mean, sd []float64, tolerance float64) {
	t.Helper()
	check := func(name string, gotMean, gotSD []float64) {
		t.Helper()
		for j := range mean {
			if !(math.Abs(gotMean[j]-mean[j]) < tolerance*sd[j] && math.Abs(math.Log(gotSD[j]/sd[j])) < tolerance) {
				t.Errorf("%s: x[%d] is %.4g ± %.3g, want %.4g ± %.3g", name, j, gotMean[j], gotSD[j], mean[j], sd[j])
			}
		}
	}
	p := mustAnswer(t, m, b)
	check("summary", p.Mean(), p.SD())
	means, sds := momentsOf(p.Sample(1500, rng.NewSource(1)))
	check("draws", means, sds)
	quick, err := m.Sample(b, 1500, rng.NewSource(2))
	if err != nil {
		t.Fatal(err)
	}
	means, sds = momentsOf(quick)
	check("quick draws", means, sds)
}

// sampling is four standard errors of a mean of 1,500 draws that count as half as many.
const sampling = 0.15

// closedForm returns the moments of y·g given b = y·a + noise, for y = w·root with a standard normal w.
func closedForm(root, a, g *mat.Dense, noise mat.Matrix, b []float64) (mean, sd []float64) {
	var present []int
	for j, v := range b {
		if !math.IsNaN(v) {
			present = append(present, j)
		}
	}
	f, h := pickColumns(product(root, a), present), product(root, g)
	cov := product(f.T(), f)
	cov.Add(cov, numeric.PickRows(pickColumns(mat.DenseCopyOf(noise), present), present))
	var gain mat.Dense
	_ = gain.Solve(cov, product(f.T(), h))
	spread := product(h.T(), h)
	spread.Sub(spread, product(h.T(), f, &gain))
	for j := range g.RawMatrix().Cols {
		sd = append(sd, math.Sqrt(spread.At(j, j)))
	}
	return product(pickColumns(mat.NewDense(1, len(b), b), present), &gain).RawRowView(0), sd
}

func identity(n int, scale float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, scale)
	}
	return m
}

func TestLinearProblemsMatchTheClosedForm(t *testing.T) {
	const values = 12
	banded := mat.NewSymDense(values, nil)
	for i := range values {
		for j := range values {
			banded.SetSym(i, j, 0.25*math.Pow(0.8, math.Abs(float64(i-j))))
		}
	}
	sd := &ved.KnownNoise{SD: []float64{0.5}}
	for name, c := range map[string]struct {
		inputs, runs int
		known        *ved.KnownNoise
		gaps         int
		change       func(p *way.Problem)
		correlated   bool
		tolerance    float64
	}{
		"one sd":                            {inputs: 3, runs: 25, known: sd},
		"more inputs than values":           {inputs: 16, runs: 50, known: sd},
		"a covariance":                      {inputs: 3, runs: 25, known: &ved.KnownNoise{Cov: banded}},
		"gaps":                              {inputs: 3, runs: 25, known: &ved.KnownNoise{Cov: banded}, gaps: 5},
		"fewer values than inputs are left": {inputs: 3, runs: 25, known: sd, gaps: values - 1},
		"the QoI are the inputs":            {inputs: 3, runs: 25, known: sd, gaps: values - 2, change: func(p *way.Problem) { p.Inputs = nil }},
		// What is learned from n runs adds about 3/√n.
		"a learned prior":          {inputs: 3, runs: 600, known: sd, gaps: values - 1, correlated: true, change: func(p *way.Problem) { p.Prior = nil }, tolerance: 0.1},
		"noisy pairs with gaps":    {inputs: 3, runs: 600, gaps: 5, tolerance: 0.15},
		"an input that is missing": {inputs: 4, runs: 600, known: sd, change: func(p *way.Problem) { p.Inputs, p.Prior = nil, nil }, tolerance: 0.15},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && (c.runs > 25) {
				t.Skip("slow")
			}
			root, a, g := identity(c.inputs, 1), normals(c.inputs, values, 1), mat.NewDense(c.inputs, 3, nil)
			if g.Copy(root); c.change == nil {
				g = normals(c.inputs, 2, 2)
			}
			if c.correlated {
				root.Set(0, 1, 2)
			}
			y, noise := product(normals(c.runs, c.inputs, 3), root), mat.Matrix(identity(values, 0.25))
			b := product(y, a)
			if c.known == nil {
				floats.AddScaled(b.RawMatrix().Data, 0.5, normals(c.runs, values, 4).RawMatrix().Data)
			} else if c.known.Cov != nil {
				noise = banded
			}
			p := problem(t, y, b, product(y, g), c.known)
			if c.change != nil {
				c.change(p)
			}
			observed := product(normals(1, c.inputs, 5), root, a).RawRowView(0)
			floats.AddScaled(observed, 0.3, normals(1, values, 6).RawRowView(0))
			for j := range c.gaps {
				observed[j] = math.NaN()
			}
			mean, sd := closedForm(root, a, g, noise, observed)
			agree(t, mustFit(t, p), observed, mean, sd, sampling+c.tolerance)
		})
	}
}

// onGrid returns the moments of a standard normal input under a log likelihood.
func onGrid(logLikelihood func(y float64) float64) (mean, sd []float64) {
	grid := floats.Span(make([]float64, 12001), -4, 4)
	weights := mapped(grid, func(y float64) float64 { return logLikelihood(y) - y*y/2 })
	normalise(weights)
	m, s := stat.PopMeanStdDev(grid, weights)
	return []float64{m}, []float64{s}
}

func TestAShareAndAFactorMatchAGrid(t *testing.T) {
	const values = 16
	signal := func(y float64, j int) float64 { return math.Exp(y * float64(j+1) / 8) }
	y, b := normals(30, 1, 1), mat.NewDense(30, values, nil)
	b.Apply(func(i, j int, _ float64) float64 { return signal(y.At(i, 0), j) }, b)
	for name, c := range map[string]struct {
		known  ved.KnownNoise
		factor float64
	}{
		"a share":        {ved.KnownNoise{SD: []float64{0.01}, Share: []float64{0.05}}, 1},
		"a small factor": {ved.KnownNoise{SD: []float64{0.05}, Share: []float64{0}, UpToFactor: true}, 0.25},
		"a large factor": {ved.KnownNoise{SD: []float64{0.05}, Share: []float64{0}, UpToFactor: true}, 4},
	} {
		t.Run(name, func(t *testing.T) {
			sdAt := func(y float64, j int) float64 { return math.Hypot(c.known.SD[0], c.known.Share[0]*signal(y, j)) }
			observed, logFactors := normals(1, values, 2).RawRowView(0), []float64{0}
			for j := range observed {
				observed[j] = signal(0.8, j) + c.factor*sdAt(0.8, j)*observed[j]
			}
			if c.known.UpToFactor {
				logFactors = floats.Span(make([]float64, 50), -4, 4)
			}
			mean, sd := onGrid(func(y float64) float64 {
				var squares, logs float64
				for j, v := range observed {
					squares, logs = squares+math.Pow((v-signal(y, j))/sdAt(y, j), 2), logs+math.Log(sdAt(y, j))
				}
				return floats.LogSumExp(mapped(logFactors, func(f float64) float64 { return -squares*math.Exp(-2*f)/2 - values*f - f*f/2/1.1/1.1 })) - logs
			})
			// The share's own change with b says a little more, which the emulator does not hear.
			agree(t, mustFit(t, problem(t, y, b, y, &c.known)), observed, mean, sd, sampling+0.1)
		})
	}
}

func TestLogProbScoresAndQuantilesFollowAGaussian(t *testing.T) {
	y := normals(20, 2, 1)
	p := mustAnswer(t, mustFit(t, problem(t, y, y, y, &ved.KnownNoise{SD: []float64{1}})), []float64{2, math.NaN()})
	first, second := distuv.Normal{Mu: 1, Sigma: math.Sqrt(0.5)}, distuv.UnitNormal
	if got, want := p.LogProb([]float64{1.3, -0.5}), first.LogProb(1.3)+second.LogProb(-0.5); math.Abs(got-want) > 0.2 {
		t.Errorf("the log density is %g, want %g", got, want)
	}
	if got, want := p.Quantile(0.9), []float64{first.Quantile(0.9), second.Quantile(0.9)}; !floats.EqualApprox(got, want, sampling) {
		t.Errorf("the quantiles are %v, want %v", got, want)
	}
	if got, _ := momentsOf(p.Scores(1500, rng.NewSource(1))); !floats.EqualApprox(got, []float64{1, 0}, sampling) {
		t.Errorf("the mean scores are %v, want 1 and 0", got)
	}
	proposed, err := p.Propose(t.Context(), 1500, rng.NewSource(1))
	if err != nil {
		t.Fatal(err)
	}
	if mean, sd := momentsOf(proposed); math.Abs(mean[0]-2.0/3) > sampling || math.Abs(sd[0]-math.Sqrt(2.0/3)) > sampling/2 {
		t.Errorf("the proposals are %g ± %g, want those of twice the noise's variance", mean[0], sd[0])
	}
}
