package ridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/summary"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// posterior is an equal mixture over the noise's factor, which has one part if that is known.
type posterior struct {
	*qoi
	parts []part

	once     sync.Once
	mean, sd []float64
}

type part struct {
	prediction []float64
	errors     *student
}

func (m *model) Posterior(ctx context.Context, b []float64) (way.Posterior, error) {
	if len(b) != len(m.mean) {
		return nil, fmt.Errorf("the observation has %d values, but the runs have %d", len(b), len(m.mean))
	}
	if j := pairs.FirstFault(b, true); j >= 0 {
		return nil, fmt.Errorf("the observation has %g in b[%d]; every value must be finite", b[j], j)
	}
	d, err := m.designFor(ctx, b)
	if err != nil {
		return nil, err
	}
	along, rest := m.project(d, b)
	if !numeric.IsFinite(rest + floats.Dot(along.Data, along.Data)) {
		return nil, errors.New("the observation is so far from the runs that its distance overflows; check its units")
	}
	p := &posterior{qoi: m.qoi}
	for _, step := range m.factorSteps(d, along.Data, rest) {
		r, err := d.regression(ctx, m.qoi, step)
		if err != nil {
			return nil, err
		}
		p.parts = append(p.parts, part{along.Mul(r.weights).Data, r.errors})
	}
	return p, nil
}

func (m *model) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	p, err := m.Posterior(context.Background(), b)
	if err != nil {
		return nil, err
	}
	return p.Sample(n, src), nil
}

func (p *posterior) Sample(n int, src rand.Source) *mat.Dense {
	const chunk = 256
	draws, r := mat.NewDense(n, len(p.targets), nil), rand.New(src)
	owned := make([][]int, len(p.parts))
	for i := range n {
		k := r.IntN(len(owned))
		owned[k] = append(owned[k], i)
	}
	for k, part := range p.parts {
		for rows := range slices.Chunk(owned[k], chunk) {
			misses := part.errors.sample(len(rows), r)
			for i, row := range rows {
				p.setValues(draws.RawRowView(row), part.prediction, misses.Row(i))
			}
		}
	}
	return draws
}

func (p *posterior) setValues(x, prediction, misses []float64) {
	for j := range x {
		x[j] = p.targets[j].centre
	}
	for k, j := range p.free {
		x[j] = p.targets[j].value(prediction[k], misses[k])
	}
}

// LogProb leaves out the mass that is reflected at a bound.
func (p *posterior) LogProb(x []float64) float64 {
	if floats.HasNaN(x) {
		return math.NaN()
	}
	var s []float64
	logSlopes := 0.0
	for j, t := range p.targets {
		if !numeric.IsFinite(x[j]) || !t.bound.Holds(x[j]) || t.scale == 0 && x[j] != t.centre {
			return math.Inf(-1)
		}
		if t.scale > 0 {
			standard, logSlope := t.standard(x[j])
			s, logSlopes = append(s, standard), logSlopes+logSlope
		}
	}
	var densities []float64
	for _, part := range p.parts {
		densities = append(densities, part.errors.logProb(floats.SubTo(make([]float64, len(s)), s, part.prediction)))
	}
	return floats.LogSumExp(densities) - math.Log(float64(len(p.parts))) + logSlopes
}

// marginal returns values that stand for equal shares of QoI j.
func (p *posterior) marginal(j int) summary.Draws {
	k, varies := slices.BinarySearch(p.free, j)
	if !varies {
		return summary.Draws{{p.targets[j].centre}}
	}
	values := make([]float64, 0, len(p.parts)*len(p.parts[0].errors.quantiles()))
	for _, part := range p.parts {
		for _, t := range part.errors.quantiles() {
			values = append(values, p.targets[j].value(part.prediction[k], part.errors.scale[k]*t))
		}
	}
	return summary.Draws{values}
}

func (p *posterior) findMoments() {
	for j := range p.targets {
		mean, sd := p.marginal(j).Moments()
		p.mean, p.sd = append(p.mean, mean...), append(p.sd, sd...)
	}
}

func (p *posterior) Mean() []float64 {
	p.once.Do(p.findMoments)
	return slices.Clone(p.mean)
}

func (p *posterior) SD() []float64 {
	p.once.Do(p.findMoments)
	return slices.Clone(p.sd)
}

func (p *posterior) Quantile(prob float64) (quantiles []float64) {
	for j := range p.targets {
		quantiles = append(quantiles, p.marginal(j).Quantiles(prob)[0]...)
	}
	return quantiles
}
