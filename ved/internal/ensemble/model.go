// Package ensemble is a trained model: an equal mixture of networks, the
// posteriors that it gives, and its file. Package ved is its public face.
package ensemble

import (
	"fmt"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/novelty"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/stream"
	"github.com/go-uq/gouq/ved/internal/train"
	"gonum.org/v1/gonum/mat"
)

// MaxMembers limits the networks of a model.
const MaxMembers = 64

// Model has no exported field, so that ved.Model can be defined as it.
type Model struct {
	pipeline *preprocess.Pipeline
	members  []*network.Network
	ordinary novelty.Test
	examples *examples // nil unless it takes gaps
	record   Record
	tested   *Model // nil unless some members saw the held-out pairs

	recalibration             Recalibration
	meanNoise                 func() [][]float32
	summaryNoise, sketchNoise func() [][]float32
	batches                   *parallel.Cache[network.Batch]
}

// Record is what a model remembers of its training.
type Record struct {
	History          []train.Epoch
	Skill            Skill
	HeldOut, LeftOut []int
	Notes            []string
	// Fingerprints tell some of the held-out pairs from any others. Older files have none.
	Fingerprints []float64
	// Recalibrating lists the held-out pairs that chose the recalibration, if others were spared for a check.
	Recalibrating []int
	// Codes are the marks of failed runs that the pairs held.
	Codes   []pairs.Code
	Verdict *Verdict
	// Noisy says that training added noise to the pairs. Reading is how it read
	// them. A file keeps no Noise but a known one.
	Noisy   bool
	Reading pairs.Options
}

// Skill is ved.Skill.
type Skill struct {
	Trained, HeldOut, NotFinite, Outliers int
	NLL, PriorNLL, LeastSquaresNLL        float64
	R2                                    float64
	Evidence                              float64
	Exact                                 int
}

// New returns the mixture of networks that share a pipeline. It needs
// [Model.Assess] before it can answer.
func New(members []*network.Network, record Record) *Model {
	m := &Model{pipeline: members[0].Pipeline, members: members, record: record, batches: new(parallel.Cache[network.Batch])}
	m.record.Skill.Exact = m.pipeline.QoI.Exact()
	m.meanNoise = sync.OnceValue(func() [][]float32 { return m.balancedNoise(meanDraws) })
	m.summaryNoise = sync.OnceValue(func() [][]float32 { return m.balancedNoise(m.summaryDrawsEach()) })
	m.sketchNoise = sync.OnceValue(func() [][]float32 { return m.balancedNoise(sketchDraws / len(members) &^ 1) })
	return m
}

// Pipeline returns the maps of the model's columns.
func (m *Model) Pipeline() *preprocess.Pipeline { return m.pipeline }

// Members returns the networks.
func (m *Model) Members() []*network.Network { return m.members }

// Record returns what the model remembers of its training.
func (m *Model) Record() Record { return m.record }

// summaryDrawsEach returns each member's even number of the draws behind a summary.
// Thousands of QoI get fewer, so that those fit in memory.
func (m *Model) summaryDrawsEach() int {
	const fewest, mostValues = 1024, 1 << 22
	return max(fewest, min(summaryDraws, mostValues/m.pipeline.X)) / len(m.members) &^ 1
}

// shares returns the weight of each s in the mean variance of some free QoI, given
// by their places among those, and the weight of what no s carries.
func (m *Model) shares(places []int) (shares []float64, remainder float64) {
	if c := m.pipeline.QoI.Components; c != nil {
		return c.Shares(places)
	}
	shares = make([]float64, m.pipeline.Q())
	for _, j := range places {
		shares[j] += 1 / float64(len(places))
	}
	return shares, 0
}

// balancedNoise returns, for each member, the noise of so many draws.
func (m *Model) balancedNoise(draws int) (noise [][]float32) {
	for k, n := range m.members {
		noise = append(noise, stream.Balanced(draws, max(1, n.NoiseWidth()), uint64(k)))
	}
	return noise
}

// Answer returns the posteriors of a range of the rows of b.
func (m *Model) Answer(b mat.Matrix, from, to int) ([]*Posterior, error) {
	p, t := m.pipeline, m.batches.Get()
	defer m.batches.Put(t)
	t.Resize(p, to-from)
	impossible, empty, maps := make([]bool, t.N), make([]bool, t.N), make([]*column.QoI, t.N)
	for i := range t.N {
		u := mat.Row(numeric.Row(t.U, i, p.B), from+i, b)
		if j := pairs.FirstFault(u, true); j >= 0 {
			return nil, fmt.Errorf("observation %d has %g in %s; every value must be finite", from+i, u[j], p.BName(j))
		}
		if j := pairs.FirstFault(u, p.Gaps); j >= 0 {
			return nil, fmt.Errorf("observation %d has NaN in %s; every value must be finite, as the model was not trained with Settings.Gaps", from+i, p.BName(j))
		}
		if j := p.FindCode(u, m.record.Codes); j >= 0 {
			return nil, fmt.Errorf("observation %d has %g in %s, which marked a failed run in the pairs; it is no measurement", from+i, u[j], p.BName(j))
		}
		impossible[i], empty[i], maps[i] = p.Observation.BreaksConstant(u), allMissing(u), p.QoI.Given(u)
		t.Standardise(i)
	}
	t.Project(p.Axes())
	posteriors := m.condition(t)
	for i, posterior := range posteriors {
		for _, c := range posterior.members {
			if c.Overflowed() {
				return nil, fmt.Errorf("observation %d is so far from the training data that the encoder overflows; check its units", from+i)
			}
		}
		posterior.qoi = maps[i]
		switch {
		case impossible[i]:
			posterior.pValue = func() float64 { return 0 }
		case empty[i]:
			posterior.pValue = func() float64 { return 1 }
		default:
			posterior.pValue = m.pValueOf(novelty.Measure(&t.Batch, i), t.MissingIn(i))
		}
	}
	return posteriors, nil
}

// condition returns the posterior, but for its p-value, of each row of a projected batch.
func (m *Model) condition(t *network.Batch) []*Posterior {
	all := make([]*Posterior, t.N)
	for i := range all {
		all[i] = &Posterior{model: m, qoi: m.pipeline.QoI, phases: slices.Clone(t.Phases(i))}
	}
	for _, n := range m.members {
		for i, c := range n.Condition(t) {
			all[i].members = append(all[i].members, c)
		}
	}
	return all
}
