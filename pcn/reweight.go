package pcn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// ReweightSettings control [Reweight].
type ReweightSettings struct {
	Seed uint64
	// Draws is the number of draws from the start, at least 8. Each costs one evaluation. Zero means 4,000.
	Draws int
	// Progress, if not nil, is called as they are evaluated, never concurrently.
	Progress func(Progress)
}

// Reweighted is the result of [Reweight].
type Reweighted struct {
	// Draws holds the start's draws, one a row, resampled by their weights. So some repeat.
	Draws *mat.Dense
	// Power says how far the draws have moved from the start, at 0, to the posterior, at 1.
	Power float64
	// Effective is the number of independent draws that they are worth.
	Effective float64
}

// Reweight corrects an approximate posterior by importance sampling, for one evaluation
// of the likelihood a draw. The result follows start^(1−t) × (prior × likelihood)^t,
// for the greatest power t up to 1 at which n draws are still worth 2.5√n, or n/2 if that is fewer.
// So it is the posterior if the start is close, and otherwise on the way there.
//
// The draws must cover the posterior, as none is moved. [Temper] needs no such start, at
// tens of times the cost. The start's density need not be normalised.
func Reweight(ctx context.Context, problem Problem, start Distribution, s ReweightSettings) (*Reweighted, error) {
	if s.Draws = cmp.Or(s.Draws, 4000); s.Draws < 2*mixture.Folds {
		return nil, fmt.Errorf("pcn: Draws is %d; use at least %d, and better some thousands", s.Draws, 2*mixture.Folds)
	}
	if isNil(start) {
		return nil, errors.New("pcn: the start is nil; give an approximate posterior")
	}
	p, err := newPath(problem, TemperSettings{Seed: s.Seed, Particles: s.Draws, Start: start})
	if err != nil {
		return nil, err
	}
	z, logs, err := p.weighStart(ctx, s.Progress)
	if err != nil {
		return nil, fmt.Errorf("pcn: %w", err)
	}
	n := float64(s.Draws)
	weights, power := flatten(logs, min(2.5*math.Sqrt(n), n/2))
	dim, rank := p.dims()
	result := &Reweighted{Draws: mat.NewDense(s.Draws, dim, nil), Power: power, Effective: mixture.EffectiveSize(weights)}
	pick := distuv.NewCategorical(weights, rng.NewSource(s.Seed, particleStream))
	for i := range s.Draws {
		p.colour(result.Draws.RawRowView(i), z[int(pick.Rand())*rank:][:rank])
	}
	return result, nil
}

// weighStart returns draws from Start, and the logarithms of their weights.
func (p *path) weighStart(ctx context.Context, progress func(Progress)) (z, logs []float64, err error) {
	const chunk = 1024
	_, rank := p.dims()
	z, logs = make([]float64, p.Particles*rank), make([]float64, p.Particles)
	if _, err := p.fromStart(ctx, z); err != nil {
		return nil, nil, err
	}
	for from := 0; from < len(logs); from += chunk {
		to := min(len(logs), from+chunk)
		if err := p.logTarget(ctx, logs[from:to], nil, z[from*rank:to*rank]); err != nil {
			return nil, nil, fmt.Errorf("counting from draw %d: %w", from, err)
		}
		if progress != nil {
			progress(Progress{Done: to, Total: len(logs)})
		}
	}
	err = p.eachParticle(ctx, z, func(i int, z, x []float64, _ float64) error {
		if math.IsInf(logs[i], -1) {
			return nil
		}
		logStart := p.Start.LogProb(x)
		if !(math.Abs(logStart) < math.Inf(1)) {
			return fmt.Errorf("the start's LogProb is %v at one of its own draws; it must be finite", logStart)
		}
		logs[i] -= logStart + p.logJacobian(z)
		return nil
	})
	if err == nil && math.IsInf(slices.Max(logs), -1) {
		err = fmt.Errorf("the posterior is zero at all %d draws; give a start that is nearer to it", len(logs))
	}
	return z, logs, err
}

// flatten returns e^(power × logs), up to a factor, for the greatest power up to 1 that keeps so many effective draws.
func flatten(logs []float64, effective float64) (weights []float64, power float64) {
	top, weights := slices.Max(logs), make([]float64, len(logs))
	keeps := func(power float64) bool {
		for i, v := range logs {
			weights[i] = math.Exp(power * (v - top))
		}
		return mixture.EffectiveSize(weights) >= effective
	}
	if keeps(1) {
		return weights, 1
	}
	lo, hi := math.Log(1e-300), 0.0 // of the power, which is never zero, as that would keep what is ruled out
	for hi-lo > 1e-3 {
		if middle := (lo + hi) / 2; keeps(math.Exp(middle)) {
			lo = middle
		} else {
			hi = middle
		}
	}
	keeps(math.Exp(lo))
	return weights, math.Exp(lo)
}
