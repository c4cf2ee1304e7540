package ved

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

// Model is a trained map from an observation to a [Posterior]. It is safe for
// concurrent use.
type Model struct {
	frame   *frame
	members []*network // of equal weight
	novelty novelty
	history []Epoch
	skill   Skill
	heldOut []int

	summaryNoise func() [][]float32
	batches      parallel.Cache[batch]
}

func newModel(f *frame, members []*network) *Model {
	m := &Model{frame: f, members: members}
	m.summaryNoise = sync.OnceValue(func() [][]float32 { return m.balancedNoise(summaryDraws / len(members) &^ 1) })
	return m
}

// balancedNoise returns, for each member, the noise of so many draws.
func (m *Model) balancedNoise(draws int) (noise [][]float32) {
	for k, n := range m.members {
		noise = append(noise, balancedNoise(draws, max(1, n.latents+n.noiseWidth()), uint64(k)))
	}
	return noise
}

// Dims returns the lengths of an observation and of a QoI vector.
func (m *Model) Dims() (b, x int) { return m.frame.B, m.frame.X }

// Names returns the column names of the training data, or nil where it had none.
func (m *Model) Names() (b, x []string) {
	return slices.Clone(m.frame.BNames), slices.Clone(m.frame.XNames)
}

// Shape returns the channels, height and width of an image-shaped observation,
// or nil for a vector.
func (m *Model) Shape() []int { return slices.Clone(m.frame.Shape) }

// Bounds returns the bound of each QoI.
func (m *Model) Bounds() []Bound { return slices.Clone(m.frame.bounds) }

// History returns the epochs of the best network that was trained.
func (m *Model) History() []Epoch { return slices.Clone(m.history) }

// Skill returns how well the model did on held-out pairs.
func (m *Model) Skill() Skill { return m.skill }

// HeldOut returns the indices, in order, of the pairs that were held out.
func (m *Model) HeldOut() []int { return slices.Clone(m.heldOut) }

// String names the decoders of the networks that the model averages.
func (m *Model) String() string {
	if m.members[0].View == viewNone {
		return "least squares"
	}
	var names []string
	for _, n := range m.members {
		names = append(names, n.Family)
	}
	return "VED with decoders: " + strings.Join(names, ", ")
}

// Posterior returns the distribution of the QoI given one observation.
func (m *Model) Posterior(b []float64) (*Posterior, error) {
	if len(b) != m.frame.B {
		return nil, fmt.Errorf("ved: the observation has %d values, but the model was trained on %d", len(b), m.frame.B)
	}
	var one [1]*Posterior
	err := m.answer(one[:], mat.NewDense(1, len(b), b), 0)
	return one[0], err
}

// Posteriors returns the posterior for each row of b, faster than one by one.
func (m *Model) Posteriors(b mat.Matrix) ([]*Posterior, error) {
	if isNil(b) {
		return nil, errors.New("ved: the observations are nil")
	}
	rows, cols := b.Dims()
	if cols != m.frame.B {
		return nil, fmt.Errorf("ved: each observation has %d values, but the model was trained on %d", cols, m.frame.B)
	}
	all, step := make([]*Posterior, rows), m.frame.chunkRows()
	chunks := ceilDiv(rows, step)
	err := parallel.Each(context.Background(), parallel.Workers(chunks), chunks, func(_, i int) error {
		return m.answer(all[i*step:min(rows, (i+1)*step)], b, i*step)
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Sample returns n draws from the posterior for b. It is a sampler as package
// calib takes them.
func (m *Model) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	if n < 1 {
		return nil, fmt.Errorf("ved: %d draws were asked for; ask for at least 1", n)
	}
	p, err := m.Posterior(b)
	if err != nil {
		return nil, err
	}
	return p.Sample(n, src), nil
}

// answer fills dst with the posteriors of the rows of b that start at from.
func (m *Model) answer(dst []*Posterior, b mat.Matrix, from int) error {
	f, t := m.frame, m.batches.Get()
	defer m.batches.Put(t)
	t.resize(f, len(dst))
	impossible := make([]bool, len(dst))
	for i := range dst {
		u := mat.Row(row(t.u, i, f.B), from+i, b)
		if j := firstNotFinite(u); j >= 0 {
			return fmt.Errorf("ved: observation %d has %g in %s; every value must be finite", from+i, u[j], column("b", f.BNames, j))
		}
		impossible[i] = f.breaksConstant(u)
		f.standardise(u)
	}
	t.project(len(f.axisVariance))
	for i, p := range m.believe(t) {
		for _, belief := range p.beliefs {
			if firstNotFinite(belief.code) >= 0 {
				return fmt.Errorf("ved: observation %d is so far from the training data that the encoder overflows; check its units", from+i)
			}
		}
		if dst[i] = p; !impossible[i] {
			p.pValue = m.novelty.pValue(t.traits(i))
		}
	}
	return nil
}

// believe returns the posterior, but for its p-value, of each row of a projected batch.
func (m *Model) believe(t *batch) []*Posterior {
	all := make([]*Posterior, t.n)
	for i := range all {
		all[i] = &Posterior{model: m, prediction: slices.Clone(t.prediction(i))}
	}
	for _, n := range m.members {
		for i, b := range n.believe(t) {
			all[i].beliefs = append(all[i].beliefs, b)
		}
	}
	return all
}
