package infer

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/conflict"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// Spread is what was known of the QoI before any measurement: their mean, sd and
// central 90% and 98% intervals over the pairs.
type Spread struct {
	Mean []float64 `json:"mean"`
	SD   []float64 `json:"sd"`
	Lo90 []float64 `json:"lo90"`
	Hi90 []float64 `json:"hi90"`
	Lo98 []float64 `json:"lo98"`
	Hi98 []float64 `json:"hi98"`
	// Masses has an entry for each QoI that is categorical.
	Masses []Masses `json:"probabilities,omitempty"`
}

// somePairs reads up to 2,000 of the given pairs, in a random order. It gives no b
// for observations that cannot be tested for conflicts.
func (m *Model) somePairs(p *way.Problem, rows []int) (b, x *mat.Dense, err error) {
	const most, mostValues, fewestTested, mostChannels = 2000, 1 << 22, 10, 8
	length, count := m.Dims()
	shape := m.Shape()
	tested := 1 < length && length <= conflict.MaxValues && (shape == nil || shape[0]*shape[1] <= mostChannels)
	var bs, xs []float64
	one, oneX := make([]float64, length), make([]float64, count)
	for _, k := range rng.New(m.record.Seed, surveyStream).Perm(len(rows))[:min(len(rows), most, mostValues/count)] {
		if err := p.Data.Pair(one, oneX, rows[k]); err != nil {
			return nil, nil, err
		}
		if xs = append(xs, oneX...); tested && numeric.AllFinite(one) {
			bs = append(bs, one...)
		}
	}
	if len(bs) >= fewestTested*length {
		b = mat.NewDense(len(bs)/length, length, bs)
	}
	return b, mat.NewDense(len(xs)/count, count, xs), nil
}

// survey learns what needs no way: the prior of the QoI, and the test for conflicts.
func (w *work) survey(ctx context.Context) error {
	b, x, err := w.somePairs(&w.whole, except(w.record.Pairs, w.columns.LeftOut()))
	if err != nil {
		return err
	}
	prior := new(Spread)
	prior.Mean, prior.SD = summary.Columns(x).Moments()
	ends := summary.Columns(x).Quantiles(0.01, 0.05, 0.95, 0.99)
	prior.Lo98, prior.Lo90, prior.Hi90, prior.Hi98 = ends[0], ends[1], ends[2], ends[3]
	names := w.qoiNames()
	for j, kind := range w.Kinds() {
		if kind == ved.Categorical {
			values, shares := summary.Draws{mat.Col(nil, j, x)}.Probabilities(0, w.rules().Columns[j].HasMass)
			prior.Masses = append(prior.Masses, Masses{names[j], values, shares, w.classNames(j, values)})
		}
	}
	if numeric.AllFinite(slices.Concat(prior.Mean, prior.SD, slices.Concat(ends...))) {
		w.record.Prior = prior
	}
	w.detector, err = w.newDetector(ctx, &w.whole, b, w.settings.Sensors)
	return err
}

// newDetector returns nil if the runs allow no test.
func (m *Model) newDetector(ctx context.Context, p *way.Problem, b *mat.Dense, sensors []string) (*conflict.Detector, error) {
	if b == nil {
		return nil, nil
	}
	runs, names := conflict.Runs{B: b, AddNoise: p.Settings.Noise}, m.valueNames()
	if p.Known != nil {
		known, err := noise.New(noise.Spec(*p.Known), len(names), nil)
		if err != nil {
			return nil, err
		}
		runs.Covariance = known.At(noise.Sizes(b)).At
	}
	if given, _ := m.Names(); sensors == nil && given == nil && m.Shape() != nil {
		for j := range names {
			sensors = append(sensors, fmt.Sprint("channel ", 1+j/m.Shape()[2]))
		}
	}
	d, err := conflict.Fit(ctx, runs, conflict.Sensors(names, sensors), rng.NewSource(m.record.Seed, surveyStream, 1))
	if err != nil || !d.Sound() {
		return nil, err
	}
	return d, nil
}
