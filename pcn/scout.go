package pcn

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/smc"
	"gonum.org/v1/gonum/floats"
)

// scout looks for what Start lacks. Draws from the prior would seldom land in a
// narrow mode, so a quick run tempers them towards prior × posterior/start, which
// is highest where the posterior is least covered. A mixture that is fitted to
// where they end becomes a part of the start.
func (p *path) scout(ctx context.Context) error {
	const moves = 4
	_, rank := p.dims()
	problem := smc.Problem{Dim: rank, Start: p.logPriors}
	problem.Target = func(ctx context.Context, logs, _, z []float64) error {
		if err := p.logTarget(ctx, logs, nil, z); err != nil {
			return err
		}
		return p.eachParticle(ctx, z, func(i int, z, x []float64, logPrior float64) error {
			logStart, err := p.logStartAt(z, x, logPrior)
			logs[i] += logPrior - logStart
			return err
		})
	}
	z := make([]float64, p.Particles*rank)
	for row := range slices.Chunk(z, rank) {
		if err := p.draw(row, p.random); err != nil {
			return err
		}
	}
	s := smc.Settings{Particles: max(p.Particles/moves, 2*mixture.Folds), Keep: 0.3, Moves: moves, WasteFree: rank <= smc.FewDims}
	s.Progress = func(_, acceptance float64) { p.report(0, acceptance) }
	scouts, err := smc.Temper(ctx, problem, z, s, p.random)
	if errors.Is(err, smc.ErrNoSupport) { // only Start knows where the posterior is
		return nil
	}
	if err != nil {
		return err
	}
	weights := ones(s.Particles)
	floats.Scale(1/float64(s.Particles), weights)
	fits, err := mixture.CrossFit(ctx, scouts.Particles(), weights)
	p.scouted = fits[0].Widened(1 + 0.5/math.Sqrt(float64(rank)))
	return err
}
