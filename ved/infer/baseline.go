package infer

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// nearBaseline adds to the test of a way's draws that they agree with the baseline, the
// first way of the table, on each QoI that it pins down. A linear fit gets such a QoI right
// even where runs are sparse, and there a flexible one can be far out.
func (m *Model) nearBaseline(admits func(x []float64) bool, name string, fitted map[string]way.Model, b []float64) func(x []float64) bool {
	// A QoI is pinned down within this share of the prior's sd, and draws may then be so many sds off.
	const pinned, reach = 0.02, 6
	prior := m.record.Prior
	if name == ways[0].Name || prior == nil || len(prior.SD) > mostJudged {
		return admits
	}
	mean, sd := baselineMoments(fitted, b)
	held := slices.DeleteFunc(numeric.Range(0, len(sd)), func(j int) bool { return !(0 < sd[j] && sd[j] < pinned*prior.SD[j]) })
	return func(x []float64) bool {
		return admits(x) && !slices.ContainsFunc(held, func(j int) bool { return math.Abs(x[j]-mean[j]) > reach*sd[j] })
	}
}

// baselineMoments returns those of the first way of the table, or nil.
func baselineMoments(fitted map[string]way.Model, b []float64) (mean, sd []float64) {
	if baseline := fitted[ways[0].Name]; baseline != nil {
		linear, err := baseline.Posterior(context.Background(), b)
		if summaries, ok := linear.(way.Summariser); ok && err == nil {
			return linear.Mean(), summaries.SD()
		}
	}
	return nil, nil
}
