package forward

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/smc"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/summary"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Posterior is the refined distribution of the QoI given one observation,
//
//	p(x | b) ∝ p(x) p(b | x),
//
// in the user's units. It is safe for concurrent use, given a source for each
// goroutine. A count below one or a slice of the wrong length panics.
type Posterior struct {
	target     *target
	population *smc.Population
	direct     *ved.Posterior
	seed       uint64
	guess      []float64 // the rows of z that the particles started from
	pValue     func() float64
	warnings   []string

	fixed       func() *mat.Dense // the draws behind the summaries
	sketch      func() *mat.Dense
	logEvidence func() float64
	moments     summary.Moments
}

// newPosterior tempers a population to the target, from draws of x that roughly follow it.
func newPosterior(ctx context.Context, t *target, direct *ved.Posterior, guess *mat.Dense, particles int, seed uint64) (*Posterior, error) {
	rows, _ := guess.Dims()
	q, r := t.scores.Dim(), rng.New(seed, posteriorStream)
	z := make([]float64, rows*q)
	for i := range rows {
		t.scores.FromX(numeric.Row(z, i, q), guess.RawRowView(i), r)
	}
	for at, v := range z { // a guess far from all pairs is no better than one at their edge
		z[at] = max(-8, min(8, v))
		if math.IsNaN(v) {
			z[at] = r.NormFloat64()
		}
	}
	population, err := t.temper(ctx, t.LogDensity, z, particles, r)
	if err != nil {
		return nil, err
	}
	p := &Posterior{target: t, population: population, direct: direct, guess: z, pValue: direct.PValue, seed: rng.Derive(seed, summaryStream)}
	if t.lostPrior {
		p.warnf("the model was fitted with a Settings.Prior, which its file does not hold, so this is under the prior that was learned from the pairs; WithPrior puts it back")
	}
	// A summary gains more from close steps of the chains than from few distant ones.
	states := func(n int) []float64 {
		return p.firstDraws(n, numeric.CeilDiv(population.Last().Moves, 4), rng.NewSource(p.seed))
	}
	toX := func(z []float64) *mat.Dense { return mat.NewDense(len(z)/q, t.qoi, t.toX(z)) }
	sketch := sync.OnceValue(func() []float64 { return states(sketchStates) })
	p.sketch = sync.OnceValue(func() *mat.Dense { return toX(sketch()) })
	p.fixed = sync.OnceValue(func() *mat.Dense { return toX(states(summaryStates * len(population.Particles()) / q)) })
	p.logEvidence = sync.OnceValue(func() float64 {
		logEvidence, _ := population.BridgeEvidence(context.Background(), sketch()[sketchStates/4*3*q:], rng.New(p.seed, 1))
		return logEvidence
	})
	return p, nil
}

// Direct returns the posterior that was refined.
func (p *Posterior) Direct() *ved.Posterior { return p.direct }

// PValue is that of the direct posterior. An observation that is unusual there
// is an extrapolation here too. [Model.Together] also compares its rows.
func (p *Posterior) PValue() float64 { return p.pValue() }

// Converged reports whether the sampler reached the posterior, and its chains
// forget where they were. If not, the draws and all summaries are rough at best.
func (p *Posterior) Converged() bool { return p.population.Last().Mixed }

// Sample returns n draws, one in each row. They come from some hundreds of Markov chains,
// thinned until successive draws of a chain are nearly uncorrelated.
func (p *Posterior) Sample(n int, src rand.Source) *mat.Dense {
	if n < 1 {
		panic(fmt.Sprintf("forward: %d draws were asked for; ask for at least 1", n))
	}
	return mat.NewDense(n, p.target.qoi, p.target.toX(p.draw(n, 0, src)))
}

// draw returns n rows of z, as smc.Population.Sample does.
func (p *Posterior) draw(n, steps int, src rand.Source) []float64 {
	z, _ := p.population.Sample(context.Background(), n, steps, rand.New(src)) // only a context could fail it
	return z
}

// firstDraws is draw, but starts with the particles as they stand. That saves a
// round of moves, and gives those same rows at every call.
func (p *Posterior) firstDraws(n, steps int, src rand.Source) []float64 {
	q, z := p.target.scores.Dim(), p.population.Particles()
	if more := n - len(z)/q; more > 0 {
		z = slices.Concat(z, p.draw(more, steps, src))
	}
	return z[:n*q]
}

// LogProb returns log p(x | b), with an estimate of the normalising constant. It
// is −Inf for an x that breaks a bound or a rule, and NaN for NaN.
func (p *Posterior) LogProb(x []float64) float64 {
	if len(x) != p.target.qoi {
		panic(fmt.Sprintf("forward: x has %d values, but the model has %d QoI", len(x), p.target.qoi))
	}
	if floats.HasNaN(x) {
		return math.NaN()
	}
	return p.target.logProbs(x)[0] - p.logEvidence()
}

func (p *Posterior) columns() summary.Draws {
	return summary.Columns(p.fixed()).Unwrap((*ensemble.Posterior)(p.direct).QoI().Periods())
}

// Sketch returns 2,048 fixed states of the chains, one in each row. They lie closer
// together than draws do, and cost less.
func (p *Posterior) Sketch() *mat.Dense { return mat.DenseCopyOf(p.sketch()) }

// Mean returns the mean of each QoI. Like SD, Quantile and Interval, it comes
// from 4,096 such states, or half as many beyond 8 QoI, so it is the same at every call.
func (p *Posterior) Mean() []float64 {
	mean, _ := p.moments.Of(p.columns)
	return mean
}

// SD returns the standard deviation of each QoI.
func (p *Posterior) SD() []float64 {
	_, sd := p.moments.Of(p.columns)
	return sd
}

// Quantile returns, for each QoI, the value that it is below with probability
// prob. It panics unless prob lies in [0, 1].
func (p *Posterior) Quantile(prob float64) []float64 { return p.columns().Quantiles(prob)[0] }

// Probabilities returns the values of QoI j that have a probability of their own,
// in order, and those probabilities. Both are nil for a continuous QoI.
func (p *Posterior) Probabilities(j int) (values, probabilities []float64) {
	c := &(*ensemble.Posterior)(p.direct).QoI().Columns[j]
	if !c.Discrete() {
		return nil, nil
	}
	return p.columns().Probabilities(j, c.HasMass)
}

// Interval returns the central credible interval of each QoI, which holds the
// share level of its posterior. It panics unless level lies in [0, 1].
func (p *Posterior) Interval(level float64) (lo, hi []float64) { return p.columns().Interval(level) }
