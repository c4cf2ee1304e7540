package forward

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Model is a forward density and a prior, with the ved.Model whose draws they
// move. It is safe for concurrent use.
type Model struct {
	direct  *ved.Model
	network *likelihood.Network
	// The learned prior is a mixture of the normal scores. A given one replaces it.
	scores *column.NormalScores
	prior  *mixture.Mixture
	given  Prior
	// lostPrior says that the model was given a prior, and then stored without it.
	lostPrior bool
	// replaced is the pairs' own prior, after WithPrior.
	replaced *mixture.Mixture
	// marginals holds quantiles of each column of b, for those that the network leaves out.
	marginals []float64
	skill     Skill
	seed      uint64
}

func (m *Model) inner() *ensemble.Model { return (*ensemble.Model)(m.direct) }

// Direct returns the model whose posteriors are refined.
func (m *Model) Direct() *ved.Model { return m.direct }

// Skill returns how the refined posteriors did on held-out pairs.
func (m *Model) Skill() Skill { return m.skill }

// String describes the forward density.
func (m *Model) String() string {
	n := m.network
	length, _ := m.direct.Dims()
	return fmt.Sprintf("%s density (%s) of %d of the %d observed values (%s)", n.Family, n.Layers(), len(n.View.Columns), length, n.View.Name)
}

const (
	// summaryStates is the number of each chain's states behind a mean, a spread or a quantile.
	summaryStates = 8
	// sketchStates is the number of states in a sketch.
	sketchStates = 2048
	// guessDraws is the size of a guess that is pooled from several sources.
	guessDraws = 2048
	// fewestParticles is the size of the population behind a few draws.
	fewestParticles = 100
	// posteriorParticles is that behind a [Posterior].
	posteriorParticles = 512
)

// Posterior returns the refined distribution of the QoI given one observation.
// The same observation always gives the same posterior.
func (m *Model) Posterior(ctx context.Context, b []float64) (*Posterior, error) {
	p, err := m.refine(ctx, b, posteriorParticles, rng.Derive(m.seed, posteriorStream))
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return p, nil
}

// Sample returns n draws from the refined posterior for b. It is a sampler as
// package calib takes them. It is the sampler of [Model.Posterior] with as many particles
// as draws, so it is cheaper for a hundred, but does not say whether it has converged.
func (m *Model) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	if n < 1 {
		return nil, fmt.Errorf("forward: %d draws were asked for; ask for at least 1", n)
	}
	particles := max(fewestParticles, min(n, posteriorParticles))
	p, err := m.refine(context.Background(), b, particles, src.Uint64())
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return mat.NewDense(n, p.target.qoi, p.target.toX(p.firstDraws(n, 0, src))), nil
}

// refine tempers a population from the direct posterior of b.
func (m *Model) refine(ctx context.Context, b []float64, particles int, seed uint64) (*Posterior, error) {
	direct, err := m.direct.Posterior(b)
	if err != nil {
		return nil, err
	}
	if floats.HasNaN(b) {
		return nil, errors.New("the observation has gaps, which only the direct posterior takes")
	}
	guess := direct.Sample(max(384, particles, 16*m.scores.Dim()), rng.NewSource(seed))
	return newPosterior(ctx, m.newTarget(m.network, b), direct, guess, particles, seed)
}
