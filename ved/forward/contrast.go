package forward

import (
	"context"
	"math"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// contrast measures what refining gains, without sampling, by the contrastive
// (InfoNCE) bound. It sets the true x of a held-out pair among draws from the direct
// posterior q, with the importance weights w = p(x) p(b | x)/q(x | b). The mean of ln(w/w̄) at the
// true x is a lower bound on the gain in log density of a posterior that picks a draw by its weight.
type contrast struct {
	model   *Model
	heldOut learn.Sample
	sets    []contrastSet
}

// contrastSet is the true x and then the draws, with the direct log density of each.
type contrastSet struct{ x, logDirect []float64 }

const (
	setSize = 12
	// firstPairs are enough for a large gain or loss.
	firstPairs = 128
)

func newContrast(m *Model, heldOut learn.Sample) *contrast {
	return &contrast{model: m, heldOut: heldOut}
}

// spread returns the row that is used i-th, so that the first few cover sorted data.
func spread(i, rows int) int {
	const stride = 7919 // a prime above the most rows
	return i * stride % rows
}

// extend makes the sets of the first n pairs.
func (c *contrast) extend(ctx context.Context, n int) error {
	first := len(c.sets)
	if n <= first {
		return nil
	}
	c.sets = append(c.sets, make([]contrastSet, n-first)...)
	return parallel.Each(ctx, parallel.Workers(n-first), n-first, func(_, i int) error {
		row := spread(first+i, c.heldOut.Len())
		direct, err := (*ved.Model)(c.model.inner().Tested()).Posterior(c.heldOut.B.RawRowView(row))
		if err != nil {
			return err
		}
		draws := direct.Sample(setSize, rng.NewSource(c.model.seed, contrastStream, uint64(row)))
		draws.SetRow(0, c.heldOut.X.RawRowView(row))
		x := draws.RawMatrix().Data
		c.sets[first+i] = contrastSet{x, (*ensemble.Posterior)(direct).LogProbs(x)}
		return nil
	})
}

// gain returns the bound for a network on the first pairs, and its standard error.
func (c *contrast) gain(ctx context.Context, n *likelihood.Network, pairs int) (mean, stdErr float64, err error) {
	if err := c.extend(ctx, pairs); err != nil {
		return 0, 0, err
	}
	gains := make([]float64, pairs)
	for i, l := range c.sets[:pairs] {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		weights := c.model.newTarget(n, c.heldOut.B.RawRowView(spread(i, c.heldOut.Len()))).logProbs(l.x)
		floats.Sub(weights, l.logDirect)
		if numeric.AllFinite(l.logDirect) {
			gains[i] = weights[0] - floats.LogSumExp(weights) + math.Log(setSize)
		}
	}
	mean, stdErr = mixture.Gain(gains, make([]float64, pairs))
	return mean, stdErr, nil
}

// score ranks networks in their trials.
func (c *contrast) score(ctx context.Context, n *likelihood.Network) (float64, error) {
	gain, _, err := c.gain(ctx, n, min(2*firstPairs, c.heldOut.Len()))
	return gain, err
}

// decide doubles the pairs until the sign of the gain is clear, or all are used.
func (c *contrast) decide(ctx context.Context, n *likelihood.Network) (gain, stdErr float64, pairs int, err error) {
	for pairs = min(firstPairs, c.heldOut.Len()); ; pairs = min(2*pairs, c.heldOut.Len()) {
		gain, stdErr, err = c.gain(ctx, n, pairs)
		if err != nil || pairs == c.heldOut.Len() || gain > 4*stdErr || gain < -2*stdErr {
			return gain, stdErr, pairs, err
		}
	}
}
