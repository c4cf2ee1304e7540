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
	x         *mat.Dense
	sorted    [][]float64 // x's columns in order
	place     *mat.Dense  // of each x in its column, within (0, 1)
	reference []int       // the pair whose x is each pair's TARP reference point

	rank         *mat.Dense // of the truth among the draws
	decoyRank    *mat.Dense // of the first draw among the truth and the other draws
	squaredError *mat.Dense // of the posterior mean
	closeness    *mat.Dense // see closeness
	miss         *mat.Dense // how far the farthest draw is from the truth
	tarp         []float64
}

func newEvidence(x *mat.Dense, r *rand.Rand) *evidence {
	pairs, qoi := x.Dims()
	table := func() *mat.Dense { return mat.NewDense(pairs, qoi, nil) }
	e := &evidence{
		x: x, sorted: make([][]float64, qoi), place: table(), reference: make([]int, pairs),
		rank: table(), decoyRank: table(), squaredError: table(), closeness: table(), miss: table(), tarp: make([]float64, pairs),
	}
	// A random cycle gives each pair a reference from the prior, even if the rows are sorted.
	order := r.Perm(pairs)
	for k, i := range order {
		e.reference[i] = order[(k+1)%pairs]
	}
	for j := range qoi {
		order = r.Perm(pairs) // breaks ties
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x.At(a, j), x.At(b, j)) })
		for k, i := range order {
			e.sorted[j] = append(e.sorted[j], x.At(i, j))
			e.place.Set(i, j, (float64(k)+0.5)/float64(pairs))
		}
	}
	return e
}

// record sums up the draws for pair i. Different pairs may be recorded at once.
func (e *evidence) record(i int, draws *mat.Dense, r *rand.Rand) {
	n, qoi := draws.Dims()
	// The truth comes first in both.
	values, distances := make([]float64, n+1), make([]float64, n+1)
	for j := range qoi {
		truth := e.x.At(i, j)
		values[0] = truth
		mat.Col(values[1:], j, draws)
		var miss float64
		for k, v := range values {
			if math.Abs(v-truth) <= 1e-15*math.Abs(truth) {
				values[k] = truth // a tie, but for rounding
			}
			miss = max(miss, math.Abs(values[k]-truth))
		}
		e.miss.Set(i, j, miss)
		e.rank.Set(i, j, rankOf(values, 0, r))
		e.decoyRank.Set(i, j, rankOf(values, 1, r))
		e.closeness.Set(i, j, closeness(values[1:min(n, 64)+1], e.sorted[j], e.place.At(i, j)))

		// The mean of the draws misses the posterior mean by variance/n.
		mean, variance := stat.MeanVariance(values[1:], nil)
		e.squaredError.Set(i, j, (mean-truth)*(mean-truth)-variance/float64(n))

		// A scale that treats the truth like a draw keeps the rank uniform.
		if sd := stat.StdDev(values, nil); miss > 0 && sd > 0 {
			reference := e.x.At(e.reference[i], j)
			for k, v := range values {
				d := (v - reference) / sd
				distances[k] += d * d
			}
		}
	}
	e.tarp[i] = rankOf(distances, 0, r)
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

// constant reports whether QoI j has one value, in x and in every draw.
func (e *evidence) constant(j int) bool {
	column := e.sorted[j]
	return column[0] == column[len(column)-1] && slices.Max(mat.Col(nil, j, e.miss)) <= 1e-12*math.Abs(column[0])
}
