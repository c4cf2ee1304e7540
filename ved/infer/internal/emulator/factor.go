package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// factorGrid holds the probabilities of the last coordinate of a particle, which gives the noise's factor.
type factorGrid []float64

const factorStep = 0.05 / noise.LogFactorSD

// factors returns the distribution of the factor given the inputs of w.
func (l *likelihood) factors(w []float64, s *scratch) factorGrid {
	grid, d := make(factorGrid, 200), l.inputs.dim()
	particles := mat.NewDense(len(grid), d+1, slices.Repeat(w, len(grid)))
	l.predict(&s.prediction, gp.Rows(particles, 0, 1), true, s)
	p := prediction{mean: *mat.NewDense(len(grid), l.basis.size(), slices.Repeat(s.mean.RawRowView(0), len(grid)))}
	p.freeze(&s.prediction, 0, len(grid))
	for i := range grid {
		particles.Set(i, d, grid.at(i))
	}
	l.given(grid, &p, particles, s)
	for i := range grid {
		grid[i] -= grid.at(i) * grid.at(i) / 2
	}
	normalise(grid)
	return grid
}

func (g factorGrid) at(i int) float64   { return float64(i-len(g)/2) * factorStep }
func (g factorGrid) likeliest() float64 { return g.at(floats.MaxIdx(g)) }

func (g factorGrid) draw(r *rand.Rand) float64 {
	return g.at(mixture.Pick(g, r)) + factorStep*(r.Float64()-0.5)
}

// logDensity is up to the standard normal's constant.
func (g factorGrid) logDensity(w float64) float64 {
	if i := math.Round(w/factorStep) + float64(len(g)/2); i >= 0 && i < float64(len(g)) {
		return math.Log(g[int(i)]/factorStep) + numeric.HalfLog2Pi
	}
	return math.Inf(-1)
}
