package forward

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// Mode returns the most probable x that a search from the best draws finds: the
// maximum of [Posterior.LogProb], so in the user's units.
func (p *Posterior) Mode() []float64 {
	// Each start climbs until its steps are rough, and the best goes on until they are fine.
	const starts, rough, fine = 4, 0.12, 0.01
	t, r := p.target, rng.New(p.seed, 2)
	q, particles := t.scores.Dim(), p.population.Particles()
	logs := t.logProbs(t.toX(particles))
	order := make([]int, len(logs))
	floats.Argsort(logs, order)
	best, bestLog := []float64(nil), math.Inf(-1)
	for k := len(order) - starts; k < len(order); k++ {
		at := slices.Clone(numeric.Row(particles, order[k], q))
		if atLog := p.climb(at, logs[k], 0.3, rough, r); best == nil || atLog > bestLog {
			best, bestLog = at, atLog
		}
	}
	p.climb(best, bestLog, rough, fine, r)
	return t.toX(best)
}

// climb moves a row of z uphill by random steps, whose size falls from first to last. It returns the log density there.
func (p *Posterior) climb(at []float64, atLog, first, last float64, r *rand.Rand) float64 {
	const tries = 32
	t, q, particles := p.target, len(at), p.population.Particles()
	z, count := make([]float64, tries*q), len(particles)/q
	for round, size := 0, first; round < 40*q && size > last; round++ {
		for try := range slices.Chunk(z, q) { // differences of two particles are steps of the posterior's own shape
			floats.SubTo(try, numeric.Row(particles, r.IntN(count), q), numeric.Row(particles, r.IntN(count), q))
			floats.AddScaledTo(try, at, size, try)
		}
		tried := t.logProbs(t.toX(z))
		if i := floats.MaxIdx(tried); tried[i] > atLog {
			copy(at, numeric.Row(z, i, q))
			atLog = tried[i]
		} else {
			size *= 0.6
		}
	}
	return atLog
}
