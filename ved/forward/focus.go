package forward

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Focus returns the posterior for one observation b, from the data that direct
// was trained on and from more pairs, which were simulated at the x that
// [Posterior.Propose] gave. The forward density learns from all of them, and the
// prior from data alone, so the later x may have been chosen in any way.
//
// To simulate at a given x, that x must be all that the simulator needs. Later
// pairs with NaN count as failed runs, and are left out with a warning. The
// density is chosen for its accuracy near the later pairs, so it serves only b,
// and no calibration check over the prior applies to it.
func Focus(ctx context.Context, data ved.Data, direct *ved.Model, more []ved.Data, b []float64, s Settings) (*Posterior, error) {
	p, err := newModel(direct, s).focus(ctx, data, more, b, s)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return p, nil
}

// Focus is [Focus] under the model's prior, given the data that the model was fitted to. Beyond
// four QoI a copy of its network trains on, which costs a fraction of a new search.
func (m *Model) Focus(ctx context.Context, data ved.Data, more []ved.Data, b []float64, s Settings) (*Posterior, error) {
	if s.Prior != nil && m.given == nil {
		return nil, errors.New("forward: the settings have a Prior, but the model has only the one that it learned; give it to WithPrior")
	}
	if len(more) == 0 {
		return m.Posterior(ctx, b)
	}
	focused := *m
	p, err := focused.focus(ctx, data, more, b, s)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return p, nil
}

func newModel(direct *ved.Model, s Settings) *Model {
	return &Model{direct: direct, seed: s.Seed, given: s.Prior}
}

// focus gives the model a network for b, and a prior if it has none.
func (m *Model) focus(ctx context.Context, data ved.Data, more []ved.Data, b []float64, s Settings) (*Posterior, error) {
	direct := m.direct
	h, err := prepare(ctx, data, direct, s)
	if err != nil {
		return nil, err
	}
	if !numeric.AllFinite(b) {
		return nil, errors.New("the observation has gaps or infinite values, which a forward density does not take")
	}
	first, err := direct.Posterior(b)
	if err != nil {
		return nil, err
	}
	whose := " pairs of all rounds"
	if m.network == nil {
		if err := m.learnPrior(h.Sample); err != nil {
			return nil, err
		}
	} else if m.network.Depth > 0 && !(recipe.Forward{Focused: true, Inputs: m.scores.Dim()}).Local() { // others cannot grow sharp enough
		h.From, whose = m.network, fmt.Sprintf(" pairs for the network %016x", weightsDigest(m.network))
	}
	later, err := m.addLater(ctx, h, more, s)
	if err != nil {
		return nil, err
	}
	h.Score = func(n *likelihood.Network) (float64, error) { return m.discrimination(n, h.HeldOut), nil }
	h.Focused = true
	if err := m.learnDensity(ctx, h, fmt.Sprint(h.Train.Len(), whose), s); err != nil {
		return nil, err
	}

	seed := rng.Derive(s.Seed, posteriorStream)
	guess := slices.Concat(first.Sample(guessDraws/2, rng.NewSource(seed)).RawMatrix().Data, later.x)
	rows, _ := h.Sample.B.Dims()
	pairs := learn.Sample{B: stacked(h.Sample.B, h.HeldOut.B), X: stacked(h.Sample.X.Slice(0, rows, 0, h.Layout.X), h.HeldOut.X)}
	sample := func() (*support, error) {
		p, err := newPosterior(ctx, m.newTarget(m.network, b), first, mat.NewDense(len(guess)/h.Layout.X, h.Layout.X, guess), posteriorParticles, seed)
		if err != nil {
			return nil, err
		}
		return newSupport(m, p, pairs), nil
	}
	found, err := sample()
	if err != nil {
		return nil, err
	}
	if pruned := found.pruned(); pruned != nil {
		m.network = pruned
		if found, err = sample(); err != nil {
			return nil, err
		}
	}
	if later.leftOut > 0 {
		found.posterior.warnf("%d pairs of the later rounds were left out as failed runs or gross errors", later.leftOut)
	}
	found.warn(b, later.x)
	return found.posterior, nil
}

func weightsDigest(n *likelihood.Network) (digest uint64) {
	for _, p := range n.Weights.Params() {
		for _, w := range p.Data {
			digest = rng.Derive(digest ^ uint64(math.Float32bits(w)))
		}
	}
	return digest
}

// discrimination is the mean log probability with which a network picks the x of
// a held-out pair from among those of others. It holds for pairs from any proposal.
func (m *Model) discrimination(n *likelihood.Network, heldOut learn.Sample) (mean float64) {
	const mostPairs, rivals = 256, 64
	b, x := thinned(heldOut, mostPairs)
	rows, qoi := x.Dims()
	for i := range rows {
		from := i / rivals * rivals
		to := min(rows, from+rivals)
		logs := m.logLikelihoods(n, b.RawRowView(i), x.RawMatrix().Data[from*qoi:to*qoi])
		mean += max(logs[i-from]-floats.LogSumExp(logs), -recipe.PairLimit) / float64(rows)
	}
	if math.IsNaN(mean) {
		return math.Inf(-1)
	}
	return mean
}

// logLikelihoods returns ln p(u | x) for each row of x, with the same row of b or its only one.
func (m *Model) logLikelihoods(n *likelihood.Network, b, x []float64) []float64 {
	length, qoi := m.direct.Dims()
	rows, q := len(x)/qoi, m.scores.Dim()
	inputs, s, logs := make([]float32, rows*q), make([]float64, q), make([]float64, rows)
	for i := range rows {
		m.scores.InputsOfX(numeric.Row(inputs, i, q), numeric.Row(x, i, qoi), s)
	}
	var u view.Rows
	var tape layer.Tape
	n.View.Apply(&u, b, len(b)/length, nil)
	numeric.Convert(logs, n.Given(tape.Const(inputs, rows, q), false).LogProb(&u).Data())
	return logs
}
