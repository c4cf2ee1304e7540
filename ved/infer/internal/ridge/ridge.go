// Package ridge is the way to answer with few runs: a ridge regression of x on b,
// whose penalty and errors come from leaving each run out in turn.
//
// With a known noise and the least penalty it is data-space inversion, which
// conditions the runs' joint Gaussian on the observation. The model keeps the
// runs, and so is fitted anew for the gaps and the noise of each observation.
package ridge

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/stream"
	"gonum.org/v1/gonum/mat"
)

// Way is the ridge regression's row of the table.
var Way = way.Way{Name: "ridge", Fit: fit, Read: read}

const (
	fewestRuns = 10
	// Beyond these, the pairs that the networks hold out are no loss to them.
	mostRuns, mostNoisyRuns = 5000, 2000
	// The cost is the cube of the runs, or of the values or QoI if those are fewer.
	mostRank = 1000
	// mostValues bounds the runs in memory.
	mostValues = 1 << 24
)

type model struct {
	// noise whitens b. Unless it is known, it holds the spread of the noisy pairs.
	noise *noise.Model
	known bool
	// sizes and least give its mean covariance over the runs.
	sizes, least []float64
	// The runs' b is mean + scores·loadings, and the columns of scores are orthonormal.
	mean             []float64
	scores, loadings linear.Matrix

	qoi *qoi

	whole  *design                // for an observation without gaps
	latest atomic.Pointer[design] // for the last one with gaps
}

func fit(ctx context.Context, p *way.Problem) (way.Model, error) {
	l, err := pairs.LayoutOf(p.Data)
	if err != nil {
		return nil, err
	}
	n := p.Data.Len() - p.Later
	if err := checkSize(n, l, p.Known != nil); err != nil {
		return nil, err
	}
	b, x, err := readRuns(ctx, p, l, n)
	if err != nil {
		return nil, err
	}
	m := &model{known: p.Known != nil}
	if m.qoi, err = newQoI(p, l, x); err != nil {
		return nil, err
	}
	if err := m.setNoise(p, l, b); err != nil {
		return nil, err
	}
	if err := m.compress(ctx, b); err != nil {
		return nil, err
	}
	if m.whole, err = m.newDesign(ctx, m.sizes); err != nil {
		return nil, err
	}
	return m, m.qoi.chooseMaps(ctx, x, m.whole)
}

func checkSize(n int, l pairs.Layout, known bool) error {
	switch {
	case n < fewestRuns:
		return fmt.Errorf("%w: %d runs from the prior are too few", way.ErrUnsuited, n)
	case n > mostRuns || n > mostNoisyRuns && !known:
		return fmt.Errorf("%w: it is meant for few runs, and there are %d", way.ErrUnsuited, n)
	case min(n, max(l.B, l.X)) > mostRank || l.B+l.X > mostValues/n:
		return fmt.Errorf("%w: %d runs of %d values and %d QoI are too large for it", way.ErrUnsuited, n, l.B, l.X)
	}
	return nil
}

// readRuns returns the first n pairs. A noise that is only a function is added once.
func readRuns(ctx context.Context, p *way.Problem, l pairs.Layout, n int) (b, x linear.Matrix, err error) {
	b, x = linear.NewMatrix(n, l.B), linear.NewMatrix(n, l.X)
	for i := range n {
		if err := ctx.Err(); err != nil {
			return b, x, err
		}
		if err := p.Data.Pair(b.Row(i), x.Row(i), i); err != nil {
			return b, x, fmt.Errorf("reading pair %d: %w", i, err)
		}
		if p.Known == nil && p.Settings.Noise != nil {
			p.Settings.Noise(b.Row(i), rng.NewSource(p.Settings.Seed, stream.Noise, 0, uint64(i)))
		}
		if !numeric.AllFinite(b.Row(i)) || !numeric.AllFinite(x.Row(i)) {
			return b, x, fmt.Errorf("%w: some of the pairs have gaps", way.ErrUnsuited)
		}
	}
	return b, x, nil
}

// setNoise also centres b.
func (m *model) setNoise(p *way.Problem, l pairs.Layout, b linear.Matrix) (err error) {
	runs := mat.NewDense(b.Rows, b.Cols, b.Data)
	m.sizes, m.least = noise.Sizes(runs)
	m.mean = b.Centre()
	spreads, _ := noise.Sizes(runs)
	for j, spread := range spreads {
		if spread == 0 {
			spreads[j] = 1
		}
	}
	spec := noise.Spec{SD: spreads}
	if m.known {
		spec = noise.Spec(*p.Known)
	}
	if m.noise, err = noise.New(spec, l.B, l.BNames); err != nil {
		return err
	}
	for j, size := range m.sizes {
		if m.least[j] == 0 && m.noise.SD(j, size) == 0 { // an exact constant, which gets no weight
			m.least[j] = max(size, 1)
		}
	}
	return nil
}

// compress keeps the principal components of the centred runs. One with a
// thousandth of the noise's variance is left out, if that variance is fixed.
func (m *model) compress(ctx context.Context, b linear.Matrix) error {
	least := 0.0
	if m.known && !m.noise.Varies() && !m.noise.UpToFactor() {
		least = 1e-3 * float64(b.Rows)
	}
	svd, err := linear.NewSVD(ctx, whitenRows(m.noise.At(m.sizes, m.least), b), least)
	m.scores, m.loadings = svd.U, svd.U.TMul(b)
	return err
}

func (m *model) String() string {
	if m.known {
		return fmt.Sprintf("ridge regression on %d runs, with the known noise", m.scores.Rows)
	}
	return fmt.Sprintf("ridge regression on %d pairs", m.scores.Rows)
}
