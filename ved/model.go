package ved

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Model is a trained map from an observation to a [Posterior]. It is safe for
// concurrent use.
type Model ensemble.Model

func (m *Model) inner() *ensemble.Model { return (*ensemble.Model)(m) }

// Dims returns the lengths of an observation and of a QoI vector.
func (m *Model) Dims() (b, x int) {
	p := m.inner().Pipeline()
	return p.B, p.X
}

// Names returns the column names of the training data, or nil where it had none.
func (m *Model) Names() (b, x []string) {
	p := m.inner().Pipeline()
	return slices.Clone(p.BNames), slices.Clone(p.XNames)
}

// Shape returns the channels, height and width of an image-shaped observation,
// or nil for a vector.
func (m *Model) Shape() []int { return slices.Clone(m.inner().Pipeline().Shape) }

// Bounds returns the bound of each QoI.
func (m *Model) Bounds() []Bound {
	var bounds []Bound
	for _, c := range m.inner().Pipeline().QoI.Columns {
		bounds = append(bounds, Bound(c.Bound))
	}
	return bounds
}

// Epoch records one pass of a network over the training pairs. Losses are the
// objective for one pair, with densities in the user's units.
type Epoch struct {
	Loss, HeldOutLoss float64
	// Rate is the learning rate at the end of the pass.
	Rate float64
}

// History returns the epochs of the best network that was trained.
func (m *Model) History() []Epoch {
	var history []Epoch
	for _, e := range m.inner().Record().History {
		history = append(history, Epoch(e))
	}
	return history
}

// Skill returns how well the model did on held-out pairs.
func (m *Model) Skill() Skill { return Skill(m.inner().Record().Skill) }

// HeldOut returns the indices, in order, of the pairs that were held out.
func (m *Model) HeldOut() []int { return slices.Clone(m.inner().Record().HeldOut) }

// String names the decoders of the networks that the model averages.
func (m *Model) String() string {
	var names []string
	for _, n := range m.inner().Members() {
		if n.IsLinear() {
			return "least squares"
		}
		names = append(names, n.Family)
	}
	return "VED with decoders: " + strings.Join(names, ", ")
}

// Posterior returns the distribution of the QoI given one observation. NaN in it
// is an error unless the model was trained with [Gaps].
func (m *Model) Posterior(b []float64) (*Posterior, error) {
	if length, _ := m.Dims(); len(b) != length {
		return nil, fmt.Errorf("ved: the observation has %d values, but the model was trained on %d", len(b), length)
	}
	one, err := m.inner().Answer(mat.NewDense(1, len(b), b), 0, 1)
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	return (*Posterior)(one[0]), nil
}

// Posteriors returns the posterior for each row of b, faster than one by one.
func (m *Model) Posteriors(b mat.Matrix) ([]*Posterior, error) {
	if numeric.Absent(b) {
		return nil, errors.New("ved: the observations are nil or empty")
	}
	rows, cols := b.Dims()
	if length, _ := m.Dims(); cols != length {
		return nil, fmt.Errorf("ved: each observation has %d values, but the model was trained on %d", cols, length)
	}
	all, step := make([]*Posterior, rows), m.inner().Pipeline().ChunkRows()
	chunks := numeric.CeilDiv(rows, step)
	err := parallel.Each(context.Background(), parallel.Workers(chunks), chunks, func(_, chunk int) error {
		some, err := m.inner().Answer(b, chunk*step, min(rows, (chunk+1)*step))
		for i, p := range some {
			all[chunk*step+i] = (*Posterior)(p)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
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
