package preprocess

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/series"
	"gonum.org/v1/gonum/stat"
)

const (
	// The pairs on which a series' statistics are tried, and those that then choose among them.
	trialPairs, choicePairs = 1500, 10000
	// maxKnown bounds the inputs that are remembered from epoch to epoch.
	maxKnown = 1 << 24
)

// findSeries gives the pipeline a Series, if statistics of b as one tell much that
// least squares does not.
func (p *Pipeline) findSeries(ctx context.Context, set *pairs.Set) error {
	axes, ok := series.AxesOf(p.Layout)
	if !ok || p.Q() == 0 {
		return nil
	}
	s := &Series{statistics: series.Statistics{Axes: axes, Knees: make([]float64, axes.Channels)}}
	var some [][]float64
	err := set.EachSampled(ctx, func(b, _ []float64) {
		if len(some) < 100 && len(some)*len(b) < maxKnown/4 {
			some = append(some, slices.Clone(b))
		}
	})
	if err != nil {
		return err
	}
	for c := range axes.Channels {
		s.statistics.Knees[c] = axes.Knee(some, c)
	}
	p.Series = s
	var sample seriesSample
	if err := sample.extend(ctx, set, p, trialPairs); err != nil {
		return err
	}
	s.keepAll(sample.statistics)
	if !sample.tellsMore(s, p.Linear.Helps()) {
		p.Series = nil
		return nil
	}
	if err := sample.extend(ctx, set, p, choicePairs); err != nil {
		return err
	}
	s.keep(sample.choose(s))
	for k := 0; p.Gaps && k < 2*axes.Channels; k++ { // the counts of gaps
		s.kept, s.centre, s.gain = append(s.kept, k), append(s.centre, 0), append(s.gain, 4/float64(axes.Length))
	}
	if set.Noise == nil && !p.Gaps && set.Data.Len() <= maxKnown/s.Width() {
		s.known = make([]atomic.Pointer[[]float32], set.Data.Len())
	}
	return nil
}

// keepAll finds the centre and the gain of every statistic that varies.
func (s *Series) keepAll(rows [][]float64) {
	values := make([]float64, len(rows))
	for k := range rows[0] {
		for i, row := range rows {
			values[i] = row[k]
		}
		slices.Sort(values)
		spread := numeric.SpreadOf(values)
		if gain := 1 / max(spread.Interquartile/1.349, spread.Reach/10); numeric.IsFinite(gain) {
			s.kept, s.centre, s.gain = append(s.kept, k), append(s.centre, spread.Median), append(s.gain, gain)
		}
	}
}

// keep narrows the kept statistics to those at the given places.
func (s *Series) keep(places []int) {
	s.kept, s.centre, s.gain = numeric.Pick(s.kept, places), numeric.Pick(s.centre, places), numeric.Pick(s.gain, places)
}

// seriesSample is training pairs, a row each: their statistics, their
// least-squares predictions and their standardised QoI.
type seriesSample struct{ statistics, predictions, qoi [][]float64 }

// extend reads on, until it has so many pairs or all.
func (m *seriesSample) extend(ctx context.Context, set *pairs.Set, p *Pipeline, most int) error {
	var w series.Work
	return p.each(ctx, set, set.Held+len(m.qoi), set.Held+min(set.Train, most), 0, func(t *Batch) {
		t.Project(0)
		for i := range t.N {
			m.statistics = append(m.statistics, slices.Clone(p.Series.statistics.Of(numeric.Row(t.raw, i, p.B), &w)))
			m.predictions = append(m.predictions, slices.Clone(t.Prediction(i)))
			m.qoi = append(m.qoi, slices.Clone(numeric.Row(t.S, i, p.Q())))
		}
	})
}

// regression returns that of the QoI, and then of their first few Chebyshev
// polynomials, on the predictions, which are in it, and on the inputs, which are not yet.
func (m *seriesSample) regression(s *Series, degrees int) *linear.Stepwise {
	q := len(m.qoi[0])
	moments := linear.NewMoments(q+s.Width(), degrees*q)
	inputs := make([]float32, s.Width())
	var terms, targets []float64
	for i, qoi := range m.qoi {
		s.standardise(inputs, m.statistics[i])
		terms = append(terms, m.predictions[i]...)
		for _, v := range inputs {
			terms = append(terms, float64(v))
		}
		targets = append(targets, qoi...)
		for degree := 2; degree <= degrees; degree++ {
			for _, v := range qoi {
				targets = append(targets, math.Cos(float64(degree)*math.Acos(2*numeric.NormalCDF(v)-1)))
			}
		}
	}
	moments.Add(terms, targets, len(m.qoi))
	r := linear.NewStepwise(moments)
	for j := range q {
		r.Include(j)
	}
	return r
}

// tellsMore reports whether the statistics take much of what least squares leaves
// of one QoI, or explain more of them all than it does. Where it finds nothing,
// the size of a QoI counts too, as its sign may not show.
func (m *seriesSample) tellsMore(s *Series, linearHelps bool) bool {
	degrees := 2
	if linearHelps {
		degrees = 1
	}
	r := m.regression(s, degrees)
	before := r.Left()
	if len(r.Select(recipe.MostStatistics)) == 0 {
		return false
	}
	after := r.Left()
	for j := range before {
		if after[j] < (1-recipe.SeriesOfOne)*before[j] && before[j] > 1e-6 {
			return true
		}
	}
	gain := stat.Mean(before, nil) - stat.Mean(after, nil)
	return gain > recipe.SeriesOfAll && gain > 1-stat.Mean(before, nil)
}

// choose returns the places of the inputs that add something.
func (m *seriesSample) choose(s *Series) (places []int) {
	const mostTargets = 64
	q := len(m.qoi[0])
	for _, term := range m.regression(s, max(2, min(4, mostTargets/q))).Select(recipe.MostStatistics) {
		places = append(places, term-q)
	}
	if places == nil {
		return []int{0}
	}
	return places
}
