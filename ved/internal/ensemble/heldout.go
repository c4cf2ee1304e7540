package ensemble

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/mat"
)

// HeldOutPairs returns at most so many of the pairs that the model's training
// held out from data, with the noise that they had there.
func (m *Model) HeldOutPairs(ctx context.Context, data pairs.Data, most int) (b, x *mat.Dense, err error) {
	return m.reread(ctx, data, m.record.HeldOut, most)
}

// CheckPairs is HeldOutPairs without those that chose the recalibration, if they were many.
func (m *Model) CheckPairs(ctx context.Context, data pairs.Data) (b, x *mat.Dense, err error) {
	spared := slices.DeleteFunc(slices.Clone(m.record.HeldOut), func(i int) bool {
		_, found := slices.BinarySearch(m.record.Recalibrating, i)
		return found
	})
	return m.reread(ctx, data, spared, mostChecked)
}

// mostChecked is the most pairs that a check takes.
const mostChecked = 1000

func (m *Model) reread(ctx context.Context, data pairs.Data, indices []int, most int) (b, x *mat.Dense, err error) {
	const mostValues = 1 << 25
	p, r := m.pipeline, m.record
	total := r.Skill.Trained + r.Skill.HeldOut + r.Skill.NotFinite + r.Skill.Outliers
	length, qoi := data.Dims()
	switch {
	case length != p.B || qoi != p.X || data.Len() != total:
		return nil, nil, fmt.Errorf("the data has %d pairs of %d and %d values, but the model was trained on %d of %d and %d; give those", data.Len(), length, qoi, total, p.B, p.X)
	case r.Noisy && r.Reading.Noise == nil:
		return nil, nil, errors.New("the model was trained with a Noise function, which its file does not hold; give noisy pairs to calib.Check")
	case len(indices) == 0 || slices.Min(r.HeldOut) < 0 || slices.Max(r.HeldOut) >= total:
		return nil, nil, errors.New("the model's list of held-out pairs is damaged")
	}
	if err := m.Recognise(ctx, data); err != nil {
		return nil, nil, err
	}
	n := min(len(indices), most, max(2, mostValues/length))
	b, x = mat.NewDense(n, length, nil), mat.NewDense(n, qoi, nil)
	set, src := pairs.Set{Layout: p.Layout, Options: r.Reading, Data: data}, new(rng.Source)
	for i, index := range spread(indices, n) {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if err := set.Read(b.RawRowView(i), x.RawRowView(i), index, 0, src); err != nil {
			return nil, nil, err
		}
		p.QoI.Unround(b.RawRowView(i), x.RawRowView(i))
	}
	return b, x, nil
}

// spread returns n of the indices from all over the data, which may be sorted.
func spread(indices []int, n int) []int {
	picked := make([]int, n)
	for i := range picked {
		picked[i] = indices[int64(i)*int64(len(indices))/int64(n)]
	}
	return picked
}

// fingerprints returns, for some held-out pairs, a fixed random projection of their
// standardised values without noise. Unlike a hash, it outlasts rounding.
func (m *Model) fingerprints(ctx context.Context, data pairs.Data) (prints []float64, indices []int, err error) {
	const most = 200
	p := m.pipeline
	set, values := pairs.Set{Layout: p.Layout, Data: data}, make([]float64, p.B+p.X)
	indices = spread(m.record.HeldOut, min(most, len(m.record.HeldOut)))
	for _, i := range indices {
		if err := cmp.Or(ctx.Err(), set.Read(values[:p.B], values[p.B:], i, 0, nil)); err != nil {
			return nil, nil, err
		}
		p.Observation.Standardise(values[:p.B])
		for j := range p.QoI.Columns {
			c := &p.QoI.Columns[j]
			y, _ := c.Forward(values[p.B+j])
			values[p.B+j] = (y - c.Centre) / c.Scale
		}
		sum := 0.0
		for j, v := range values {
			if numeric.IsFinite(v) {
				sum += math.Asinh(v) * (float64(rng.Derive(uint64(j))>>11)/(1<<52) - 1)
			}
		}
		prints = append(prints, sum/math.Sqrt(float64(len(values))))
	}
	return prints, indices, nil
}

// Recognise refuses data that has other pairs in the places of the held-out ones,
// as it may then have training pairs there.
func (m *Model) Recognise(ctx context.Context, data pairs.Data) error {
	// Rounding moves a value that was on a bound far, so a few may differ.
	const rounding, oneIn = 0.02, 10
	kept := m.record.Fingerprints
	prints, indices, err := m.fingerprints(ctx, data)
	var others []int
	for k := range min(len(kept), len(prints)) {
		if math.Abs(prints[k]-kept[k]) > rounding {
			others = append(others, indices[k])
		}
	}
	if len(others) > len(kept)/oneIn {
		return fmt.Errorf("pair %d (counted from 0) is not the one that the model held out there; give the pairs that it was trained on, in the same order, or give fresh ones to calib.Check", others[0])
	}
	return err
}
