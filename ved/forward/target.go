package forward

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/smc"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// target is p(z) ∏ p(b | z) over independent observations of one x, for the
// normal scores z of x.
type target struct {
	scores    *column.NormalScores
	prior     *mixture.Mixture
	given     Prior
	network   *likelihood.Network
	observed  []view.Rows
	qoi       int
	lostPrior bool
}

// targetWork is one goroutine's memory.
type targetWork struct {
	tape         layer.Tape
	mixture      mixture.Work
	inputs       []float32
	slopes, x, s []float64
}

var targetWorks parallel.Cache[targetWork]

func (m *Model) newTarget(n *likelihood.Network, observations ...[]float64) *target {
	t := &target{scores: m.scores.Given(observations[0]), prior: m.prior, given: m.given, network: n, lostPrior: m.lostPrior}
	_, t.qoi = m.direct.Dims()
	t.observed = make([]view.Rows, len(observations))
	for i, b := range observations {
		n.View.Apply(&t.observed[i], b, 1, nil)
	}
	return t
}

// LogDensity is as smc.Cheap takes it.
func (t *target) LogDensity(dst, grad, z []float64) {
	w, q := targetWorks.Get(), t.scores.Dim()
	defer targetWorks.Put(w)
	w.x, w.s = kernel.Grow(w.x, t.qoi), kernel.Grow(w.s, q)
	// A given prior has no gradient, and the learned one's steers in its place.
	t.prior.LogProbs(&w.mixture, dst, grad, z)
	for i := 0; i < len(dst) && (t.given != nil || t.scores.Restricted()); i++ {
		switch {
		case !t.scores.ToX(w.x, numeric.Row(z, i, q), w.s):
			dst[i] = math.Inf(-1)
		case t.given != nil:
			dst[i] = t.logGiven(numeric.Row(z, i, q), w)
		}
	}
	t.addLikelihood(dst, grad, z, w)
}

// logGiven returns the given prior's density of z, whose x is in w. That is
// spread over the range of a discrete value as the normal density is.
func (t *target) logGiven(z []float64, w *targetWork) float64 {
	logJacobian := t.scores.FromX(w.s, w.x, nil)
	return t.given.LogProb(w.x) - logJacobian + (kernel.SumSquares(w.s)-kernel.SumSquares(z))/2
}

func (t *target) addLikelihood(dst, grad, z []float64, w *targetWork) {
	w.inputs, w.slopes = kernel.Grow(w.inputs, len(z)), kernel.Grow(w.slopes, len(grad))
	t.scores.Inputs(w.inputs, w.slopes, z)
	w.tape.Reset()
	inputs := w.tape.Var(w.inputs, len(dst), t.scores.Dim())
	given := t.network.Given(inputs, false)
	total := given.LogProb(&t.observed[0])
	for i := 1; i < len(t.observed); i++ {
		total = total.Add(given.LogProb(&t.observed[i]))
	}
	for i, v := range total.Data() {
		dst[i] += float64(v)
	}
	if grad == nil {
		return
	}
	w.tape.Backward(total.Sum())
	for at, g := range inputs.Grad() {
		grad[at] += float64(g) * w.slopes[at]
	}
}

// logProbs returns the unnormalised log density of each row of x, in the user's units.
func (t *target) logProbs(x []float64) []float64 {
	q, rows := t.scores.Dim(), len(x)/t.qoi
	z, logs, logJacobians := make([]float64, rows*q), make([]float64, rows), make([]float64, rows)
	for i := range rows {
		logJacobians[i] = t.scores.FromX(numeric.Row(z, i, q), numeric.Row(x, i, t.qoi), nil)
	}
	for from := 0; from < rows; from += 256 {
		to := min(rows, from+256)
		t.LogDensity(logs[from:to], nil, z[from*q:to*q])
	}
	for i := range logs {
		logs[i] += logJacobians[i]
		if math.IsNaN(logs[i]) || !t.scores.Admits(numeric.Row(x, i, t.qoi)) {
			logs[i] = math.Inf(-1)
		}
	}
	return logs
}

// toX returns the rows of x for those of z.
func (t *target) toX(z []float64) (x []float64) {
	q := t.scores.Dim()
	x, s := make([]float64, len(z)/q*t.qoi), make([]float64, q)
	for i, row := range slices.Collect(slices.Chunk(z, q)) {
		t.scores.ToX(numeric.Row(x, i, t.qoi), row, s)
	}
	return x
}

// temper moves particles to a density of the normal scores, from rows that roughly follow it.
func (t *target) temper(ctx context.Context, logDensity func(logs, grad, z []float64), guess []float64, particles int, r *rand.Rand) (*smc.Population, error) {
	if t.scores.Dim() > smc.FewDims {
		particles = min(particles, posteriorParticles/2) // there are no modes to weigh
	}
	return smc.FromGuess(ctx, smc.Cheap{Dim: t.scores.Dim(), LogDensity: logDensity, Gradient: true, Guess: guess, Trim: true}, particles, r)
}
