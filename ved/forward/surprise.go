package forward

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// probePoints is the number of a probe's points within the posterior, and beyond it.
const probePoints = 96

// probe returns rows of z: particles, then as many spread as widely as the
// posterior of one of n measurements might be, or as the prior.
func (m *Model) probe(particles []float64, n int, r *rand.Rand) []float64 {
	q := m.scores.Dim()
	z, rows := slices.Repeat(particles[:probePoints*q], 2), mat.NewDense(len(particles)/q, q, particles)
	for j := range q {
		mean := stat.Mean(mat.Col(nil, j, rows), nil)
		for at := probePoints*q + j; at < len(z); at += q {
			z[at] = max(-8, min(8, mean+3*math.Sqrt(float64(n))*(z[at]-mean)))
		}
	}
	m.prior.Draw(z[probePoints*q*3/2:], r)
	return z
}

// surprise holds two statistics of a measurement, both large if it is foreign: how
// improbable it is within the posterior, and how much more probable beyond it.
// The second sees a shift of x that many noisy values would hide from the first.
type surprise [2]float64

// surprises returns those of the rows of b at a probe. If the posterior has learned
// from them, the harmonic mean of the likelihood takes each out again.
func (m *Model) surprises(ctx context.Context, probe, b []float64, learned bool) (all []surprise, err error) {
	length, _ := m.direct.Dims()
	inputs, logs, scaled := make([]float32, len(probe)), make([]float64, probePoints), make([]float32, probePoints)
	m.scores.Inputs(inputs, nil, probe)
	logSum := func(values []float32, sign float64) float64 {
		for i, v := range values {
			if logs[i] = sign * float64(v); math.IsNaN(logs[i]) {
				logs[i] = sign * -math.MaxFloat32
			}
		}
		top := floats.Max(logs)
		kernel.Limit(scaled, logs, top, 1, 60)
		kernel.Exp(scaled, scaled)
		return sign * (top + math.Log(kernel.Sum(scaled)))
	}
	var tape layer.Tape
	var u view.Rows
	for chunk := range slices.Chunk(b, 32*length) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		tape.Reset()
		given := m.network.Given(tape.Const(inputs, 2*probePoints, m.scores.Dim()), false)
		for row := range slices.Chunk(chunk, length) {
			m.network.View.Apply(&u, row, 1, nil)
			likelihoods, sign := given.LogProb(&u).Data(), 1.0
			if learned {
				sign = -1
			}
			inside := logSum(likelihoods[:probePoints], sign)
			all = append(all, surprise{-inside, logSum(likelihoods[probePoints:], 1) - inside})
		}
	}
	return all, nil
}
