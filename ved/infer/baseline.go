package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// line is the answer of the baseline, the first way of the table, to one observation. A linear
// fit gets a QoI that it pins down right even where runs are sparse, and there a flexible
// one can be far out. The zero value has no answer, and holds no way to anything.
type line struct {
	mean, sd []float64
	pinned   []int
}

// lineFor returns the one that the named way is held to.
func (m *Model) lineFor(name string, fitted map[string]way.Model, b []float64) (l line) {
	const pinned = 0.02 // of the prior's sd
	baseline, prior := fitted[ways[0].Name], m.record.Prior
	if baseline == nil || name == ways[0].Name || prior == nil || len(prior.SD) > mostJudged {
		return l
	}
	linear, err := baseline.Posterior(context.Background(), b)
	if summaries, ok := linear.(way.Summariser); ok && err == nil {
		l.mean, l.sd = linear.Mean(), summaries.SD()
	}
	for j, sd := range l.sd {
		if 0 < sd && sd < pinned*prior.SD[j] {
			l.pinned = append(l.pinned, j)
		}
	}
	return l
}

// reach is how many of the line's sds a draw may lie from its mean.
const reach = 6

// near adds to the test of a draw that it agrees with the line on each QoI that is pinned down.
func (l line) near(admits func(x []float64) bool) func(x []float64) bool {
	return func(x []float64) bool {
		return admits(x) && !slices.ContainsFunc(l.pinned, func(j int) bool { return math.Abs(x[j]-l.mean[j]) > reach*l.sd[j] })
	}
}

// anchoring returns the map that gives the draws the line's mean and sd for the anchored QoI. They
// also get its mean, but stay as wide, for a pinned QoI of which they are less sure than it is, or
// which they would put beyond its reach.
func (l line) anchoring(draws *mat.Dense, anchored []int) (s crossval.Stretch, moves bool) {
	mean, sd := summary.Columns(draws).Moments()
	s = crossval.Stretch{From: mean, To: slices.Clone(mean), Factors: slices.Repeat([]float64{1}, len(mean))}
	for j := range l.mean {
		switch factor := l.sd[j] / sd[j]; {
		case slices.Contains(anchored, j) && 0 < factor && factor < math.Inf(1):
			s.To[j], s.Factors[j], moves = l.mean[j], factor, true
		case slices.Contains(l.pinned, j) && (factor < 1 || math.Abs(mean[j]-l.mean[j]) > (reach-2)*l.sd[j]):
			s.To[j], moves = l.mean[j], true
		}
	}
	return s, moves
}
