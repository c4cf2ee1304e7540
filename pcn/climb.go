package pcn

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/smc"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// mode is a part of the posterior, as a few particles found it.
type mode struct {
	particles []float64
	fit       *mixture.Mixture
	// logMass estimates the logarithm of its part of the evidence.
	logMass float64
}

// logFits returns the fit's log density at each row of z.
func (m mode) logFits(z []float64) []float64 {
	logs := make([]float64, len(z)/m.fit.Dim())
	m.fit.LogProbs(new(mixture.Work), logs, nil, z)
	return logs
}

// count returns how many of all rows of z lie within the mode.
func (m mode) count(z []float64) (within, all int) {
	edge, logs := slices.Min(m.logFits(m.particles))-float64(m.fit.Dim()), m.logFits(z)
	return floats.Count(func(v float64) bool { return v >= edge }, logs), len(logs)
}

// climb tempers a few particles from about a peak. They compete only among
// themselves, so they stay with a mode whose flank is far below the others.
func (p *path) climb(ctx context.Context, peak site) (m mode, err error) {
	const mostRuns, grown = 12, 0.3
	rank := len(peak.z)
	sd := max(peak.spacing, 1e-6) / 2 / math.Sqrt(float64(rank))
	start := &mixture.Mixture{Weights: []float64{1}, Parts: []*mixture.Gaussian{mixture.NewGaussian(peak.z, slices.Repeat([]float64{sd}, rank))}}
	// Tempering narrows a start well and widens it badly, so it is repeated from a wider one while the fit grows.
	inside, entropy := peak.z, math.Inf(-1)
	for range mostRuns {
		if m, err = p.quickRun(ctx, start, inside); err != nil {
			return m, err
		}
		before := entropy
		if entropy = -stat.Mean(m.logFits(m.particles), nil); entropy < before+grown*math.Sqrt(float64(rank)) {
			break
		}
		start, inside = m.fit.Widened(1+2/float64(rank)), m.particles[:rank]
	}
	return m, nil
}

// quickRun tempers from a start to the posterior, which is not zero at the point inside.
func (p *path) quickRun(ctx context.Context, start *mixture.Mixture, inside []float64) (mode, error) {
	rank := len(inside)
	s := smc.Settings{Particles: max(min(32+8*rank, p.Particles/4), 4*mixture.Folds), Keep: 0.5, Moves: 4, WasteFree: rank <= smc.FewDims}
	s.Progress = func(_, acceptance float64) { p.report(0, acceptance) }
	z := make([]float64, s.Particles*rank)
	start.Draw(z[copy(z, inside):], p.random)
	var work mixture.Work
	problem := smc.Problem{Dim: rank, Target: p.logTarget, Start: func(_ context.Context, logs, _, z []float64) error {
		start.LogProbs(&work, logs, nil, z)
		return nil
	}}
	scouts, err := smc.Temper(ctx, problem, z, s, p.random)
	if err != nil {
		return mode{}, err
	}
	fits, err := mixture.CrossFit(ctx, scouts.Particles(), slices.Repeat([]float64{1 / float64(s.Particles)}, s.Particles))
	return mode{scouts.Particles(), fits[0].Widened(1 + 0.5/math.Sqrt(float64(rank))), scouts.LogEvidence}, err
}
