package emulator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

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
	population, err := p.limited(math.Inf(1)).temper(ctx, 0.5, r) // runs must go where a better fit may hide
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
		warnings = append(warnings, "the sampler of the emulator's inputs has not converged, so the intervals may be too narrow")
	}
	if !math.IsInf(p.limit, 1) {
		warnings = append(warnings, "the measurements depart from the simulator's best fit by more than their noise, and the answer assumes that no better fit lies where runs are sparse")
	}
	if j, ratio := p.widest(); ratio > 2 {
		warnings = append(warnings, fmt.Sprintf("the emulator's own error, and not the noise, decides this answer: it makes the interval of QoI %d about %.1f times as wide; make more runs, best in a round of proposed ones", j+1, ratio))
	}
	return warnings
}

// widest returns the QoI that the emulator's error widens most, and by what factor. That
// is unknown where the residual also holds noise, or inputs that are not given.
func (p *posterior) widest() (j int, ratio float64) {
	if p.noise == nil || p.Rough {
		return 0, 1
	}
	exact, r := p.limited(0), rng.New(p.Seed, posteriorStream, 1)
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
