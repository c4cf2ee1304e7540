package calib

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// evidence is what is kept of the draws. Its matrices have a row for each pair
// and a column for each QoI.
type evidence struct {
	repeats
	x         *mat.Dense
	columns   []*column
	place     *mat.Dense // of each x in its column, within (0, 1)
	reference []int      // the pair whose x is each pair's TARP reference point
	firstHalf []bool     // of the pairs, from which rules are learned
	rules     []rule

	rank         *mat.Dense // of the truth among the draws
	decoyRank    *mat.Dense // of the first draw among the truth and the other draws
	squaredError *mat.Dense // of the posterior mean
	closeness    *mat.Dense // see closeness
	miss         *mat.Dense // how far the farthest draw is from the truth
	tarp         []float64
	kept         [][]keeping // by pair and rule
}

func newEvidence(x *mat.Dense, columns []*column, repeats repeats, r *rand.Rand) *evidence {
	pairs, qoi := x.Dims()
	table := func() *mat.Dense { return mat.NewDense(pairs, qoi, nil) }
	e := &evidence{
		repeats: repeats, x: x, columns: columns, place: table(),
		rank: table(), decoyRank: table(), squaredError: table(), closeness: table(), miss: table(),
		tarp: make([]float64, pairs), kept: make([][]keeping, pairs),
	}
	e.reference, e.firstHalf = repeats.shuffle(r)
	for j := range qoi {
		order := r.Perm(pairs) // breaks ties
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x.At(a, j), x.At(b, j)) })
		for k, i := range order {
			e.place.Set(i, j, (float64(k)+0.5)/float64(pairs))
		}
	}
	e.rules = e.findRules()
	return e
}

// record sums up the draws for pair i. Different pairs may be recorded at once.
func (e *evidence) record(i int, draws *mat.Dense, r *rand.Rand) {
	n, qoi := draws.Dims()
	compared := min(n, 64, max(8, 8192/qoi)) // the draws that closeness sees, since it is the costly part
	// The truth comes first in all three.
	values, distances, points := make([]float64, n+1), make([]float64, n+1), mat.NewDense(n+1, qoi, nil)
	for j, c := range e.columns {
		values[0] = e.x.At(i, j)
		mat.Col(values[1:], j, draws)
		c.mendTies(values)
		points.SetCol(j, values)
		truth := values[0]
		miss := max(slices.Max(values)-truth, truth-slices.Min(values))
		e.miss.Set(i, j, miss)
		e.rank.Set(i, j, rankOf(values, 0, r))
		e.decoyRank.Set(i, j, rankOf(values, 1, r))
		e.closeness.Set(i, j, closeness(values[1:compared+1], c.sorted, e.place.At(i, j)))

		// The mean of the draws misses the posterior mean by variance/n.
		mean, variance := stat.MeanVariance(values[1:], nil)
		e.squaredError.Set(i, j, (mean-truth)*(mean-truth)-variance/float64(n))

		// A scale that treats the truth like a draw keeps the rank uniform.
		sd := stat.StdDev(values, nil)
		if miss > 0 && sd > 0 {
			reference := e.x.At(e.reference[i], j)
			for k, v := range values {
				d := (v - reference) / sd
				distances[k] += d * d
			}
		}
	}
	e.tarp[i] = rankOf(distances, 0, r)

	for _, rule := range e.rules {
		kept := keeping{truth: rule.holds(points.RawRowView(0))}
		for k := range n {
			if rule.holds(points.RawRowView(k + 1)) {
				kept.draws++
			}
		}
		e.kept[i] = append(e.kept[i], kept)
	}
}

// rankOf returns the place of values[k] among the values, spread at random over
// its share of (0, 1) and that of its ties. If the values are exchangeable it is
// exactly uniform, however few or discrete they are.
func rankOf(values []float64, k int, r *rand.Rand) float64 {
	var below, equal int
	own := values[k]
	for _, v := range values {
		if v < own {
			below++
		}
		if v == own {
			equal++
		}
	}
	return (float64(below) + r.Float64()*float64(equal)) / float64(len(values))
}

// closeness says how much nearer the draws are to their own x than to another
// pair's, with all values replaced by their places in the sorted column. Its
// mean is 0 if the draws ignore b, and 1 if they hit x. For an exact posterior
// it is the share of the prior's continuous ranked probability score that is
// saved, which unlike R² sees symmetric modes and changes of spread.
func closeness(draws, sorted []float64, place float64) float64 {
	toUniform := func(v float64) float64 { return v*v - v + 0.5 } // E|v − U|
	var sum float64
	for _, draw := range draws {
		lo := sort.SearchFloat64s(sorted, draw)
		hi := lo
		if lo < len(sorted) && sorted[lo] == draw {
			hi = sort.SearchFloat64s(sorted, math.Nextafter(draw, math.Inf(1)))
		}
		v := float64(lo+hi) / float64(2*len(sorted))
		sum += toUniform(v) - math.Abs(v-place)
	}
	return 3*(sum/float64(len(draws))+toUniform(place)) - 1
}

// determined reports whether every draw of QoI j is its true value.
func (e *evidence) determined(j int) bool {
	miss, c := slices.Max(mat.Col(nil, j, e.miss)), e.columns[j]
	return miss == 0 || c.constant() && miss <= 1e-12*math.Abs(c.sorted[0])
}
