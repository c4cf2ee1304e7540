package pcn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/smc"
	"gonum.org/v1/gonum/mat"
)

// Distribution is something with draws and a density, such as a VED's posterior
// with its latent draws fixed. The two must describe exactly the same distribution.
type Distribution interface {
	// Sample returns n independent draws, one a row.
	Sample(n int, src rand.Source) *mat.Dense
	// LogProb returns the normalised log density. It is called concurrently.
	LogProb(x []float64) float64
}

// TemperSettings control [Temper].
type TemperSettings struct {
	Seed uint64
	// Particles is the number of particles, at least 8. Zero means 1000.
	Particles int
	// Keep is the share of the particles' effective number that each rise in
	// inverse temperature keeps, in (0, 1). Zero means 0.6.
	Keep float64
	// Moves fixes the number of pCN moves in each stage. Zero moves the particles
	// until they have largely forgotten where the stage began.
	Moves int
	// MaxMoves bounds that adaptive number; the last stage may make four times
	// as many. Zero means 100.
	MaxMoves int
	// BatchSize is the most rows that Problem.LogLikelihoods gets in one call.
	// Zero means 16. It changes no result.
	BatchSize int
	// Start, if not nil, is an approximate posterior to begin from. The nearer it
	// is, the fewer stages are needed; the target is the same. In case it lacks a
	// mode, draws from the prior first look for others. A tenth of the particles
	// begin in those, and a tenth from the prior. A mode is missed if no draw lands on its flanks.
	Start Distribution
	// Symmetry, if not nil, is a further move that costs no evaluation. It changes
	// x in place, must leave the likelihood unchanged, and must be reversible with
	// respect to the prior: for example a fresh draw, from the prior, of something
	// that the likelihood ignores. It is called concurrently.
	Symmetry func(x []float64, src rand.Source)
	// Progress, if not nil, is called after each move, never concurrently.
	Progress func(Progress)
}

// Cloud is the result of [Temper].
type Cloud struct {
	// Draws holds the particles, one a row. They have equal weights.
	Draws *mat.Dense
	// LogEvidence estimates log ∫ L(x) prior(x) dx.
	LogEvidence float64
	// Evaluations is the number of points at which the likelihood was evaluated.
	Evaluations int
	// Mixed is false if a stage's moves ended with the particles still close to
	// where they began. The draws are then worth fewer independent ones than their
	// number, and should be compared with those of another seed. It is false too if
	// modes that Start lacks were found, and were too many or got too few particles.
	Mixed bool
	// Stages describes each rise in inverse temperature.
	Stages []Stage
}

// Stage describes one rise in inverse temperature and the moves that followed.
type Stage struct {
	Temperature float64
	Moves       int
	Acceptance  float64
	Beta        float64 // the typical step size at the end
	// Correlation is what the particles remember of the stage's beginning, from
	// 0 to 1: the greatest of the log-likelihood's correlation across the moves, the
	// mean of the coordinates', and the largest of those less its sampling error.
	Correlation float64
}

// Temper samples the posterior by sequential Monte Carlo. Its particles follow
// start^(1−t) × (prior × likelihood)^t as the inverse temperature t rises from 0 to 1,
// where start is the prior unless set. Each stage weights and resamples them, and
// then makes pCN moves about a Gaussian fitted to them, or one for each cluster.
// The prior is a Gaussian, or any [Problem.GeneralPrior].
//
// Particles short of t = 1 are not posterior draws, so an error returns none.
func Temper(ctx context.Context, problem Problem, settings TemperSettings) (*Cloud, error) {
	p, err := newPath(problem, settings)
	if err != nil {
		return nil, err
	}
	dim, rank := p.dims()
	population, err := p.temper(ctx)
	if errors.Is(err, smc.ErrNoSupport) {
		return nil, fmt.Errorf("pcn: at the start: the log-likelihood is -Inf at all %d particles; use more, or set Start nearer to the posterior", p.Particles)
	}
	if err != nil {
		return nil, fmt.Errorf("pcn: %w", err)
	}
	cloud := &Cloud{Draws: mat.NewDense(p.Particles, dim, nil), LogEvidence: population.LogEvidence, Evaluations: p.evaluations, Mixed: p.scouted.heldBy(population.Particles(), population.LogEvidence)}
	for i := range p.Particles {
		p.colour(cloud.Draws.RawRowView(i), population.Particles()[i*rank:][:rank])
	}
	for _, s := range population.Stages {
		cloud.Stages = append(cloud.Stages, Stage{s.InverseTemperature, s.Moves, s.Acceptance, s.StepSize, s.Correlation})
		cloud.Mixed = cloud.Mixed && s.Mixed
	}
	return cloud, nil
}

func (p *path) temper(ctx context.Context) (*smc.Population, error) {
	problem := smc.Problem{Start: p.logStart, Target: p.logTarget}
	_, problem.Dim = p.dims()
	if p.Symmetry != nil {
		problem.Move = p.applySymmetry
	}
	s := smc.Settings{Particles: p.Particles, Keep: p.Keep, Moves: p.Moves, MaxMoves: p.MaxMoves, Progress: p.report}
	z, err := p.drawStart(ctx)
	if err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	return smc.Temper(ctx, problem, z, s, p.random)
}

func (p *path) report(t, acceptance float64) {
	if p.Progress != nil {
		p.Progress(Progress{Done: p.evaluations, Temperature: t, Acceptance: acceptance})
	}
}

func (p Problem) coordinates(seed uint64) (coordinates, error) {
	if !isNil(p.Prior) {
		return newGaussianPrior(p.Prior)
	}
	prior, err := newGeneralPrior(p.GeneralPrior, rng.NewSource(seed, pilotStream))
	if err != nil {
		return nil, fmt.Errorf("pcn: %w", err)
	}
	return prior, nil
}

func (s *TemperSettings) complete(dim, rank int) error {
	if err := checkCounts(count{"Particles", s.Particles}, count{"Moves", s.Moves}, count{"MaxMoves", s.MaxMoves}, count{"BatchSize", s.BatchSize}); err != nil {
		return err
	}
	s.Particles, s.Keep = cmp.Or(s.Particles, 1000), cmp.Or(s.Keep, 0.6)
	s.MaxMoves, s.BatchSize = min(cmp.Or(s.MaxMoves, 100), math.MaxInt/4), min(cmp.Or(s.BatchSize, 16), s.Particles)
	switch {
	case s.Particles < 2*mixture.Folds:
		return fmt.Errorf("pcn: Particles is %d; use at least %d, and better several hundred", s.Particles, 2*mixture.Folds)
	case !(0 < s.Keep && s.Keep < 1):
		return fmt.Errorf("pcn: Keep is %v; use a share in (0, 1), or 0 for the default", s.Keep)
	case s.Start != nil && isNil(s.Start):
		return fmt.Errorf("pcn: Start is a nil %T; give a distribution, or leave it unset", s.Start)
	case s.Start != nil && rank < dim:
		return fmt.Errorf("pcn: Start needs a prior with a density, but its covariance has rank %d of %d; leave Start unset", rank, dim)
	}
	return checkSize("particles", float64(s.Particles), dim)
}
