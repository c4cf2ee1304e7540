package pcn

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/smc"
	"gonum.org/v1/gonum/mat"
)

// applySymmetry makes the user's move. It preserves prior × likelihood, so only
// the part of the path that comes from Start can reject it. The first time, it
// spends one evaluation to catch a move that changes the likelihood.
func (p *path) applySymmetry(ctx context.Context, points *smc.Points, t float64) error {
	seed, check := p.random.Uint64(), !p.symmetryChecked
	p.symmetryChecked = true
	return p.eachParticle(ctx, points.Z, func(i int, z, x []float64, logPrior float64) error {
		r, moved, logLikelihood := rng.New(seed, uint64(i)), make([]float64, len(z)), points.LogTarget[i]-logPrior
		p.Symmetry(x, r)
		if j := gauss.FirstNonFinite(x); j >= 0 {
			return fmt.Errorf("the Symmetry move gave %v in column %d; it must be finite", x[j], j)
		}
		p.whiten(moved, x)
		p.colour(x, moved)
		logPrior, err := p.logPrior(moved, x)
		if err != nil {
			return err
		}
		if math.IsInf(logPrior, -1) {
			return errors.New("the Symmetry move left the prior's support; it must be reversible with respect to the prior")
		}
		logStart, err := p.logStartAt(moved, x, logPrior)
		if err != nil {
			return err
		}
		logTarget := logPrior + logLikelihood
		if metropolis(r, (1-t)*(points.LogTarget[i]-points.LogStart[i]-logTarget+logStart)) {
			copy(z, moved)
			points.LogStart[i], points.LogTarget[i] = logStart, logTarget
		}
		if !check || i > 0 {
			return nil
		}
		after := []float64{0}
		p.evaluations++
		p.colour(x, moved)
		if _, err := p.evaluate(ctx, after, mat.NewDense(1, len(x), x)); err != nil {
			return fmt.Errorf("after Symmetry: %w", err)
		}
		if !agree(logLikelihood, after[0]) {
			return fmt.Errorf("the Symmetry move changed the log-likelihood from %v to %v; it must leave it unchanged", logLikelihood, after[0])
		}
		return nil
	})
}
