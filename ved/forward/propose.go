package forward

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/smc"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Propose returns n values of x, one in each row, at which to simulate next for
// this observation. [Focus] learns from the results.
//
// They spread further than the posterior, so that the next round can correct
// it. Most come from p(x) p(b | x)^0.4, or a higher power if few of those
// would lie near the posterior. One in eight comes from the direct posterior,
// which keeps a mode that the forward density has missed.
func (p *Posterior) Propose(ctx context.Context, n int, src rand.Source) (*mat.Dense, error) {
	const directEvery, batch = 8, 4096
	if n < 1 {
		return nil, fmt.Errorf("forward: %d proposals were asked for; ask for at least 1", n)
	}
	r := rand.New(src)
	wide, err := p.widened(ctx, r)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	z, err := wide.Sample(ctx, n, 0, r)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	x := mat.NewDense(n, p.target.qoi, p.target.toX(z))
	var direct *mat.Dense
	for i := range n / directEvery {
		if i%batch == 0 {
			if err := ctx.Err(); err != nil {
				return nil, fmt.Errorf("forward: %w", err)
			}
			direct = p.direct.Sample(min(batch, n/directEvery-i), src)
		}
		if row := direct.RawRowView(i % batch); p.target.given == nil || p.target.given.LogProb(row) > math.Inf(-1) {
			x.SetRow(i*directEvery, row)
		}
	}
	return x, nil
}

// widened returns particles under a flattened likelihood. Heavy tails, once flattened, can
// outweigh the mode and give back the prior, so the power rises until enough stay near the posterior.
func (p *Posterior) widened(ctx context.Context, r *rand.Rand) (*smc.Population, error) {
	edge := p.edge()
	for _, power := range []float64{recipe.ProposalPower, 0.6, 0.8} {
		wide, err := p.target.temper(ctx, p.target.flattened(power), p.population.Particles(), posteriorParticles, r)
		if err != nil {
			return nil, err
		}
		logs := p.target.logProbs(p.target.toX(wide.Particles()))
		if float64(floats.Count(func(v float64) bool { return v > edge }, logs)) >= recipe.LeastNear*float64(len(logs)) {
			return wide, nil
		}
	}
	return p.population, nil
}

// edge returns the least log density of an x that counts as within the posterior.
func (p *Posterior) edge() float64 {
	own := slices.Sorted(slices.Values(p.target.logProbs(p.target.toX(p.population.Particles()))))
	top, low := own[len(own)*99/100], own[len(own)/10]
	return top - (top-low)/recipe.ProposalPower // as far as the log densities of proposals fall
}

// flattened returns LogDensity with the likelihood raised to a power below one.
func (t *target) flattened(power float64) func(dst, grad, z []float64) {
	return func(dst, grad, z []float64) {
		logPrior := make([]float64, len(dst))
		var priorGrad []float64
		if grad != nil {
			priorGrad = make([]float64, len(grad))
		}
		t.prior.LogProbs(new(mixture.Work), logPrior, priorGrad, z)
		t.LogDensity(dst, grad, z)
		floats.Scale(power, dst)
		floats.AddScaled(dst, 1-power, logPrior)
		floats.Scale(power, grad)
		floats.AddScaled(grad, 1-power, priorGrad)
	}
}
