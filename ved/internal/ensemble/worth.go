package ensemble

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Survey finds what a model that takes gaps leaves of the QoI's variance when
// some values are hidden.
type Survey struct {
	model *Model
	// b and s hold pairs, of which the first were held out.
	b, s          []float64
	rows, heldOut int
	// weights turns the variances of s into the mean share of those that count.
	// The remainder is the share that principal components leave out.
	weights   []float64
	remainder float64
}

// NewSurvey reads some of the pairs that the model was trained on. The goals are places among the free QoI.
func (m *Model) NewSurvey(ctx context.Context, data pairs.Data, goals []int) (*Survey, error) {
	const mostPairs, mostValues = 8192, 1 << 23
	p, q := m.pipeline, m.pipeline.Q()
	most := min(mostPairs, max(64, mostValues/p.B))
	heldB, heldX, err := m.HeldOutPairs(ctx, data, most)
	if err != nil {
		return nil, err
	}
	v := &Survey{model: m}
	v.weights, v.remainder = m.shares(goals)
	v.heldOut, _ = heldB.Dims()
	for i := range v.heldOut {
		v.add(heldB.RawRowView(i), heldX.RawRowView(i))
	}
	set, src := pairs.Set{Layout: p.Layout, Options: m.record.Reading, Data: data}, new(rng.Source)
	b, x, wanted := make([]float64, p.B), make([]float64, p.X), min(most-v.heldOut, data.Len())
	unused := slices.Sorted(slices.Values(slices.Concat(m.record.HeldOut, m.record.LeftOut)))
	for k := range wanted { // spread over the data, which may be sorted
		i := int(int64(k) * int64(data.Len()) / int64(wanted))
		if _, skip := slices.BinarySearch(unused, i); skip {
			continue
		}
		if err := cmp.Or(ctx.Err(), set.Read(b, x, i, 0, src)); err != nil {
			return nil, err
		}
		v.add(b, x)
	}
	for j := range q {
		values := make([]float64, v.rows)
		for i := range values {
			values[i] = v.s[i*q+j]
		}
		v.weights[j] /= max(stat.PopVariance(values, nil), 1e-12)
	}
	return v, nil
}

func (v *Survey) add(b, x []float64) {
	q := len(v.weights)
	v.b, v.s = append(v.b, b...), append(v.s, make([]float64, q)...)
	v.model.pipeline.QoI.Forward(numeric.Row(v.s, v.rows, q), x)
	v.rows++
}

// Stated returns the share that the posteriors of so many held-out pairs claim
// to leave. It varies little from pair to pair, so that few are enough.
func (v *Survey) Stated(ctx context.Context, hidden []bool, rows int) (float64, error) {
	_, variances, err := v.answer(ctx, hidden, min(rows, v.heldOut))
	return stat.Mean(variances, nil), err
}

// Measured returns the share that the errors of the posterior means leave. Training
// pairs make it more precise, and count unless the held-out ones do clearly worse.
func (v *Survey) Measured(ctx context.Context, hidden []bool) (float64, error) {
	misses, _, err := v.answer(ctx, hidden, v.rows)
	squares := make([]float64, v.rows)
	for i := range squares {
		kernel.Mul(misses.Row(i), misses.Row(i), misses.Row(i))
		squares[i] = v.remainder + floats.Dot(v.weights, misses.Row(i))
	}
	all := stat.Mean(squares, nil)
	fresh, sd := stat.MeanStdDev(squares[:v.heldOut], nil)
	if fresh-all > 3*stat.StdErr(sd, float64(v.heldOut)) {
		return fresh, err
	}
	return all, err
}

// Screen returns, for each sensor, the share that is left if the errors of the
// posterior means are regressed on the sum of its values. It costs one pass for all.
func (v *Survey) Screen(ctx context.Context, hidden []bool, sensors [][]int) ([]float64, error) {
	misses, _, err := v.answer(ctx, hidden, v.rows)
	misses.Centre()
	before := v.remainder + floats.Dot(v.weights, misses.ColumnSquares())/float64(v.rows)
	u, length := slices.Clone(v.b), v.model.pipeline.B
	for row := range slices.Chunk(u, length) {
		v.model.pipeline.Observation.Standardise(row)
	}
	left, sums := make([]float64, len(sensors)), linear.NewMatrix(v.rows, 1)
	for k, values := range sensors {
		clear(sums.Data)
		for i := range v.rows {
			for _, j := range values {
				if value := numeric.Row(u, i, length)[j]; !math.IsNaN(value) {
					sums.Data[i] += value
				}
			}
		}
		sums.Centre()
		along := sums.TMul(misses).ColumnSquares()
		left[k] = before - floats.Dot(v.weights, along)/(kernel.SumSquares(sums.Data)+1e-300)/float64(v.rows)
	}
	return left, err
}

// answer returns the errors of the first pairs' posterior means, and their weighted variances.
func (v *Survey) answer(ctx context.Context, hidden []bool, rows int) (misses linear.Matrix, variances []float64, err error) {
	m, p := v.model, v.model.pipeline
	misses, variances = linear.NewMatrix(rows, p.Q()), make([]float64, rows)
	step := p.ChunkRows()
	chunks := numeric.CeilDiv(rows, step)
	return misses, variances, parallel.Each(ctx, parallel.Workers(chunks), chunks, func(_, chunk int) error {
		t, first := m.batches.Get(), chunk*step
		defer m.batches.Put(t)
		t.Resize(p, min(step, rows-first))
		copy(t.U, v.b[first*p.B:])
		for i := range t.N {
			pairs.Hide(numeric.Row(t.U, i, p.B), hidden)
			t.Standardise(i)
		}
		t.Project(p.Axes())
		for i, posterior := range m.condition(t) {
			rough := m.recalibration.moved(posterior.roughMoments(t))
			floats.SubTo(misses.Row(first+i), rough.mean, numeric.Row(v.s, first+i, p.Q()))
			variances[first+i] = v.remainder + floats.Dot(v.weights, rough.variance)
		}
		return nil
	})
}
