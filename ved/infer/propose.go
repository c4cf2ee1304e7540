package infer

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// Propose returns n rows at which to simulate next for this observation, for
// [Model.Focus] to learn from. They are inputs if the model was given Settings.Inputs.
// Otherwise they are QoI, which must then be all that the simulator needs.
func (p *Posterior) Propose(ctx context.Context, n int, src rand.Source) (*mat.Dense, error) {
	if n < 1 {
		return nil, fmt.Errorf("infer: %d proposals were asked for; ask for at least 1", n)
	}
	v, err := p.model.focuser()
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	inner := p.inner
	if model := p.model.fitted[v.Name]; v.Name != p.standing.Way {
		if inner, err = model.Posterior(ctx, p.observed); err != nil && p.dropped {
			inner, err = imputed{model, p.detector, p.suspects, p.model.record.Seed}.Posterior(ctx, p.observed)
		}
		if err != nil {
			return nil, fmt.Errorf("infer: the %s way cannot propose runs: %w", v.Name, err)
		}
	}
	return inner.(way.Proposer).Propose(ctx, n, src)
}
