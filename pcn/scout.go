package pcn

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"gonum.org/v1/gonum/floats"
)

// scouting is what a search for the modes that Start lacks has found.
type scouting struct {
	modes []mode
	// mixture has an equal share for each mode. It is nil if there is none.
	mixture *mixture.Mixture
	// unfinished says that there were more peaks than could be climbed.
	unfinished bool
}

// scout finds the peaks of the posterior among draws from the prior, and climbs the highest,
// in case Start is too narrow. Then it climbs each that leads up neither to a mode that
// it has found, nor to one of the rows of z that Start drew.
func (p *path) scout(ctx context.Context, started []float64) (s scouting, err error) {
	const mostDraws = 1 << 16
	_, rank := p.dims()
	// In many dimensions the flanks of a mode are either vast or out of any reach.
	draws := min(p.Particles*max(2, min(8, 32/rank)), mostDraws)
	z, logs := make([]float64, draws*rank), make([]float64, draws)
	for row := range slices.Chunk(z, rank) {
		if err := p.draw(row, p.random); err != nil {
			return s, err
		}
	}
	if err := p.logTarget(ctx, logs, nil, z); err != nil {
		return s, err
	}
	peaks, err := findPeaks(ctx, z, logs)
	if err != nil {
		return s, err
	}
	var known [][]float64
	for _, peak := range peaks {
		covered := false
		for k := 0; k < len(known) && !covered; k++ {
			if covered, err = p.leadsUp(ctx, peak, known[k]); err != nil {
				return s, err
			}
		}
		if covered {
			continue
		}
		if s.unfinished = len(s.modes) == max(8, p.Particles/(4*stride)); s.unfinished {
			break
		}
		m, err := p.climb(ctx, peak)
		if err != nil {
			return s, err
		}
		if s.modes, known = append(s.modes, m), append(known, m.particles); s.mixture == nil {
			s.mixture, known = m.fit, append(known, started)
		} else {
			s.mixture = s.mixture.With(m.fit, 1/float64(len(s.modes)))
		}
	}
	return s, nil
}

// leadsUp reports whether the line from a peak to the nearest known row is free of
// a fall in density that moves would not cross.
func (p *path) leadsUp(ctx context.Context, peak site, known []float64) (bool, error) {
	const deep = 4 // nats
	var end []float64
	length := math.Inf(1)
	for row := range slices.Chunk(known, len(peak.z)) {
		if d := floats.Distance(row, peak.z, 2); d < length {
			end, length = row, d
		}
	}
	if end == nil {
		return false, nil
	}
	var z []float64
	// The steps are short at first, since the valley about a narrow mode is near.
	for share := max(1e-4, peak.spacing/length/2); share < 1; share += min(share/2, 1.0/8) {
		for j, from := range peak.z {
			z = append(z, from+share*(end[j]-from))
		}
	}
	z = append(z, end...)
	logs, highest := make([]float64, len(z)/len(end)), peak.logDensity
	if err := p.logTarget(ctx, logs, nil, z); err != nil {
		return false, err
	}
	for _, v := range logs {
		if highest = max(highest, v); v < highest-deep {
			return false, nil
		}
	}
	return true, nil
}

// heldBy reports whether the scouts finished, and no mode of theirs is far short of its share of the particles.
func (s scouting) heldBy(particles []float64, logEvidence float64) bool {
	const shortfall = 4 // beyond the error of a climb's mass
	for _, m := range s.modes {
		held, all := m.count(particles)
		due := float64(all) * math.Exp(min(0, m.logMass-logEvidence))
		if float64(held) < due/shortfall-math.Sqrt(due) {
			return false
		}
	}
	return !s.unfinished
}
