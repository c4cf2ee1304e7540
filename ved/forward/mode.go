package forward

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// Mode returns the most probable x that a search from the best draws finds: the
// maximum of [Posterior.LogProb], so in the user's units.
func (p *Posterior) Mode() []float64 {
	const starts, tries = 4, 32
	t, r := p.target, rng.New(p.seed, 2)
	q, particles := t.scores.Dim(), p.population.Particles()
	logs := t.logProbs(t.toX(particles))
	order := make([]int, len(logs))
	floats.Argsort(logs, order)
	best, bestLog, z := []float64(nil), math.Inf(-1), make([]float64, tries*q)
	for k := len(order) - starts; k < len(order); k++ {
		// Differences of two particles are steps of the posterior's own shape.
		at, atLog, size := slices.Clone(numeric.Row(particles, order[k], q)), logs[k], 0.3
		for round := 0; round < 40*q && size > 1e-3; round++ {
			for try := range slices.Chunk(z, q) {
				floats.SubTo(try, numeric.Row(particles, r.IntN(len(order)), q), numeric.Row(particles, r.IntN(len(order)), q))
				floats.AddScaledTo(try, at, size, try)
			}
			tried := t.logProbs(t.toX(z))
			if i := floats.MaxIdx(tried); tried[i] > atLog {
				copy(at, numeric.Row(z, i, q))
				atLog = tried[i]
			} else {
				size *= 0.7
			}
		}
		if best == nil || atLog > bestLog {
			best, bestLog = at, atLog
		}
	}
	return t.toX(best)
}
