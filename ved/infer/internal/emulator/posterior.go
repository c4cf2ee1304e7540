package emulator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/smc"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// posterior is the answer to one observation.
type posterior struct {
	*likelihood
	population *smc.Population
	// w holds the particles that summaries come from, and x their QoI. sorted has each QoI's values in order.
	w, x   *mat.Dense
	sorted [][]float64
}

var (
	_ way.Proposer    = (*posterior)(nil)
	_ way.Summariser  = (*posterior)(nil)
	_ way.InputScorer = (*posterior)(nil)
	_ way.Doubter     = (*posterior)(nil)
)

const particles, summaryDraws, manyStarts = 512, 2048, 24

func (m *model) Posterior(ctx context.Context, b []float64) (way.Posterior, error) {
	l, err := m.likelihoodOf(b)
	if err != nil {
		return nil, err
	}
	p, r := &posterior{likelihood: l}, rng.New(m.Seed, posteriorStream)
	if p.population, err = l.temper(ctx, 1, r); err != nil {
		return nil, err
	}
	if accurate := l.ifMisfit(p.population.Particles()); accurate != nil {
		p.likelihood = accurate
		if p.population, err = accurate.temper(ctx, 1, r); err != nil {
			return nil, err
		}
	}
	if p.w, err = p.particles(ctx, summaryDraws, r); err != nil {
		return nil, err
	}
	p.x = p.draw(p.w, r)
	for j := range m.qoi {
		p.sorted = append(p.sorted, slices.Sorted(slices.Values(mat.Col(nil, j, p.x))))
	}
	return p, nil
}

// temper returns particles that follow the prior times the likelihood to a power.
func (l *likelihood) temper(ctx context.Context, power float64, r *rand.Rand) (*smc.Population, error) {
	d := l.dim()
	target := smc.Cheap{Dim: d, Trim: true, LogDensity: func(logs, _, z []float64) {
		w := mat.NewDense(len(logs), d, z)
		l.at(logs, w)
		for i := range logs {
			logs[i] = power*logs[i] - floats.Dot(w.RawRowView(i), w.RawRowView(i))/2
		}
	}}
	// Tempering from the prior alone can miss a sharp peak beside a region where the emulator is unsure.
	guess, err := l.quick(max(256, 16*d), manyStarts, r)
	if err != nil {
		return nil, err
	}
	target.Guess = guess.RawMatrix().Data
	population, err := smc.FromGuess(ctx, target, particles, r)
	if errors.Is(err, smc.ErrNoSupport) {
		return nil, errFar
	}
	return population, err
}

func (p *posterior) particles(ctx context.Context, n int, r *rand.Rand) (*mat.Dense, error) {
	z, err := p.population.Sample(ctx, n, min(p.population.Last().Moves, 12), r)
	if err != nil {
		return nil, err
	}
	return mat.NewDense(n, p.dim(), z), nil
}

// fresh returns n new particles.
func (p *posterior) fresh(n int, r *rand.Rand) *mat.Dense {
	w, _ := p.particles(context.Background(), n, r) // only a context can fail it
	return w
}

func (p *posterior) Sample(n int, src rand.Source) *mat.Dense {
	if n <= 0 {
		return new(mat.Dense)
	}
	r := rand.New(src)
	return p.draw(p.fresh(n, r), r)
}

// Scores returns n draws of the normal scores of all the inputs, which are standard
// normal under the prior. An input that never varies has the score zero.
func (p *posterior) Scores(n int, src rand.Source) *mat.Dense {
	if n <= 0 {
		return new(mat.Dense)
	}
	z, all := p.inputs.scores(new(mat.Dense), p.fresh(n, rand.New(src))), mat.NewDense(n, len(p.inputs.first), nil)
	for l, place := range p.inputs.varying {
		all.SetCol(place, mat.Col(nil, l, z))
	}
	return all
}

func (p *posterior) each(f func(sorted []float64) float64) (values []float64) {
	for _, sorted := range p.sorted {
		values = append(values, f(sorted))
	}
	return values
}

func (p *posterior) Mean() []float64 {
	return p.each(func(v []float64) float64 { return min(max(stat.Mean(v, nil), v[0]), v[len(v)-1]) })
}

func (p *posterior) SD() []float64 {
	return p.each(func(v []float64) float64 { return min(stat.StdDev(v, nil), v[len(v)-1]-v[0]) })
}

func (p *posterior) Quantile(prob float64) []float64 {
	return p.each(func(v []float64) float64 {
		if !(prob >= 0 && prob <= 1) {
			return math.NaN()
		}
		return stat.Quantile(prob, stat.LinInterp, v, nil)
	})
}

// LogProb is a kernel estimate from the draws, of the QoI that vary. Each kernel has
// the draws' covariance times Scott's factor, and the draws are drawn in to keep their spread.
func (p *posterior) LogProb(x []float64) float64 {
	var varying []int
	for j, v := range p.sorted {
		if v[0] < v[len(v)-1] {
			varying = append(varying, j)
		} else if x[j] != v[0] {
			return math.Inf(-1)
		}
	}
	if varying == nil {
		return 0
	}
	draws, n, q := pickColumns(p.x, varying), float64(summaryDraws), float64(len(varying))
	g := weightedPart(draws, slices.Repeat([]float64{1}, summaryDraws), n, 0, false)
	width, at := math.Pow(n, -1/(q+4)), gp.Rows(pickColumns(mat.NewDense(1, len(x), x), varying), 0, 1).RawRowView(0)
	draws.Apply(func(_, j int, v float64) float64 { return at[j] - (v-g.mean[j])*math.Sqrt(1-width*width) }, draws)
	squares, logDet := g.distances(draws)
	floats.Scale(-0.5/width/width, squares)
	return floats.LogSumExp(squares) - math.Log(n) - logDet - q*(math.Log(width)+numeric.HalfLog2Pi)
}
