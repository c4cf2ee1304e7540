package emulator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/rng"
)

// Propose draws inputs from the prior times the root of the likelihood, which
// surrounds the posterior. With no inputs given, it returns the QoI of those draws.
func (p *posterior) Propose(ctx context.Context, n int, src rand.Source) (*mat.Dense, error) {
	if n <= 0 {
		return new(mat.Dense), nil
	}
	r := rand.New(src)
	population, err := p.temper(ctx, 0.5, r)
	if err != nil {
		return nil, err
	}
	z, err := population.Sample(ctx, n, 0, r)
	if err != nil {
		return nil, err
	}
	w := mat.NewDense(n, p.dim(), z)
	if p.FromQoI {
		return p.draw(w, r), nil
	}
	return p.inputs.valuesAt(w), nil
}

func (p *posterior) Warnings() (warnings []string) {
	if !p.population.Last().Mixed {
		warnings = append(warnings, "The sampler of the emulator's inputs has not converged, so the intervals may be too narrow.")
	}
	if j, ratio := p.widest(); ratio > 2 {
		warnings = append(warnings, fmt.Sprintf("The emulator's own error, and not the noise, decides this answer: it makes the interval of x[%d] about %.2g times as wide. More runs would narrow it, and most of all a round of proposed ones.", j, ratio))
	}
	return warnings
}

// widest returns the QoI that the emulator's error widens most, and by what factor. That
// is unknown where the residual also holds noise, or inputs that are not given.
func (p *posterior) widest() (j int, ratio float64) {
	if p.noise == nil || p.Rough {
		return 0, 1
	}
	exact, r := *p.likelihood, rng.New(p.Seed, posteriorStream, 1)
	exact.sizes = slices.Repeat([]float64{1e-6}, len(p.sizes))
	w, err := exact.quick(256, 4, r)
	if err != nil {
		return 0, 1
	}
	x := exact.draw(w, r)
	for k, sd := range p.SD() {
		if v := sd / stat.StdDev(mat.Col(nil, k, x), nil); v > ratio && sd > 0 && !math.IsInf(v, 0) {
			j, ratio = k, v
		}
	}
	return j, ratio
}
