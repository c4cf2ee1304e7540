package forward

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

const (
	// foreignAlarm is the chance that Together names a row although all are of one x.
	foreignAlarm = 0.01
	// mostForeign is the most rows that it names.
	mostForeign = 5
)

// findForeign tests the most suspect row against the others, and goes on without it
// while the test fails. It warns of each, and returns the least p-value.
func (m *Model) findForeign(ctx context.Context, p *Posterior, rows [][]float64, r *rand.Rand) (least float64, err error) {
	numbers := make([]int, len(rows))
	for i := range numbers {
		numbers[i] = i + 1
	}
	least, particles := 1, p.population.Particles()
	for named := 0; len(rows) > 1 && named < mostForeign; named++ {
		suspects, err := m.suspects(ctx, rows, particles, r)
		if err != nil {
			return 1, err
		}
		worst, worstP, without := 0, math.Inf(1), particles
		for _, i := range suspects {
			others := m.newTarget(m.network, slices.Delete(slices.Clone(rows), i, i+1)...)
			population, err := others.temper(ctx, others.LogDensity, slices.Concat(particles, p.guess), posteriorParticles, r)
			if err != nil {
				return 1, err
			}
			pValue, err := m.predictivePValue(ctx, others, population.Particles(), rows[i], r)
			if err != nil {
				return 1, err
			}
			if pValue < worstP {
				worst, worstP, without = i, pValue, population.Particles()
			}
		}
		if least = min(least, worstP); worstP >= foreignAlarm {
			break
		}
		if len(rows) == 2 {
			p.warnf("measurements %d and %d are not of one x (p = %.1g): answer each alone", numbers[0], numbers[1], worstP)
			break
		}
		p.warnf("measurement %d is not of the same x as the others (p = %.1g): check it, or leave it out", numbers[worst], worstP)
		rows, numbers, particles = slices.Delete(slices.Clone(rows), worst, worst+1), slices.Delete(numbers, worst, worst+1), without
	}
	return least, nil
}

// suspects returns the row that each statistic finds most surprising.
func (m *Model) suspects(ctx context.Context, rows [][]float64, particles []float64, r *rand.Rand) ([]int, error) {
	all, err := m.surprises(ctx, m.probe(particles, len(rows), r), slices.Concat(rows...), true)
	var top [len(surprise{})]int
	for i, s := range all {
		for k := range s {
			if s[k] > all[top[k]][k] {
				top[k] = i
			}
		}
	}
	return slices.Compact(top[:]), err
}

// predictivePValue ranks b among the measurements that the others' posterior
// expects, and allows for its being the worst of all rows by either statistic. It
// draws until the rank is clear (Besag and Clifford 1991).
func (m *Model) predictivePValue(ctx context.Context, others *target, particles, b []float64, r *rand.Rand) (float64, error) {
	const enough = 20
	n := len(others.observed) + 1
	tests, probe := float64(n*len(surprise{})), m.probe(particles, n-1, r)
	own, err := m.surprises(ctx, probe, b, false)
	x := others.toX(particles[probePoints*m.scores.Dim():])
	plausible := m.plausibleRange(x, r)
	var beyond surprise
	drawn := 0.0
	for err == nil && slices.Min(beyond[:]) < enough && drawn < max(4000, 3*tests/foreignAlarm) {
		var expected []surprise
		expected, err = m.surprises(ctx, probe, within(plausible, m.predict(x, r)), false)
		for _, s := range expected {
			for k := range s {
				if !(s[k] < own[0][k]) {
					beyond[k]++
				}
			}
		}
		drawn += float64(len(x) / others.qoi)
	}
	return 1 - math.Pow(1-(slices.Min(beyond[:])+1)/(drawn+1), tests), err
}

// plausibleRange returns, for each value of b, three times the range of 99% of its
// draws at the rows of x. For safety a learned density gives gross errors a chance
// of about one in a thousand, though the pairs have none, and that would excuse any row.
func (m *Model) plausibleRange(x []float64, r *rand.Rand) (ranges []numeric.Interval) {
	length, qoi := m.direct.Dims()
	b := m.predict(slices.Repeat(x, numeric.CeilDiv(2000, len(x)/qoi)), r)
	n := len(b) / length
	for j := range length {
		sorted := slices.Sorted(slices.Values(mat.Col(nil, j, mat.NewDense(n, length, b))))
		lo, middle, hi := sorted[n/200], sorted[n/2], sorted[n-1-n/200]
		if ranges = append(ranges, numeric.Interval{Lo: 3*lo - 2*middle, Hi: 3*hi - 2*middle}); lo == middle || hi == middle {
			ranges[j] = numeric.Everything // a rare count is no gross error
		}
	}
	return ranges
}

// within returns the rows of b that lie in the ranges.
func within(ranges []numeric.Interval, b []float64) (kept []float64) {
	for row := range slices.Chunk(b, len(ranges)) {
		inside := true
		for j, v := range row {
			inside = inside && ranges[j].Lo <= v && v <= ranges[j].Hi
		}
		if inside {
			kept = append(kept, row...)
		}
	}
	return kept
}
