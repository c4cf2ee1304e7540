package calib

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

// repeats says which pairs are runs of one x. Under a continuous prior no two independent
// pairs share a value, so pairs that do are one draw of that QoI, and their errors may be alike.
type repeats struct {
	continuous [][]bool     // by QoI and distinct value: the prior cannot give it twice
	own        []clustering // by QoI: the pairs that share a continuous value
	named      clustering   // by Settings.Groups
	// shared holds that and the coarsest of those, any of which may bear on any QoI.
	shared design
}

// findRepeats groups the pairs by each QoI's continuous values. The function draw answers for one pair.
func findRepeats(ctx context.Context, x *mat.Dense, columns []*column, settings Settings, draw func(i int) (*mat.Dense, error)) (repeats, error) {
	const mostShared = 6
	pairs, qoi := x.Dims()
	r := repeats{continuous: make([][]bool, qoi), shared: design{level: settings.FalseAlarm / float64(5*qoi)}}
	varies := slices.ContainsFunc(columns, func(c *column) bool { return !c.constant() })
	for j, c := range columns {
		for k := range c.distinct {
			// A constant beside QoI that vary is a fixed parameter, and no sign of repeats.
			discrete := c.looksDiscrete(k) || c.constant() && varies
			r.continuous[j] = append(r.continuous[j], !discrete)
		}
	}
	err := r.askSampler(ctx, x, columns, settings.Workers, draw)
	if err != nil {
		return r, err
	}
	for j, c := range columns {
		if mostlyDiscrete(c, r.continuous[j]) {
			clear(r.continuous[j])
		}
		r.own = append(r.own, clusterBy(pairs, func(i int) (int, bool) {
			k := c.index(x.At(i, j))
			return k, c.counts[k] > 1 && r.continuous[j][k]
		}))
	}
	coarsestFirst := func(a, b clustering) int { return cmp.Compare(b.size, a.size) }
	shared := slices.SortedStableFunc(slices.Values(r.own), coarsestFirst)
	shared = slices.CompactFunc(shared, func(a, b clustering) bool { return slices.Equal(a.first, b.first) })
	r.named = clusterBy(pairs, func(i int) (int, bool) {
		if settings.Groups == nil {
			return 0, false
		}
		return settings.Groups[i], true
	})
	shared = append(shared[:min(len(shared), mostShared)], r.named)
	slices.SortStableFunc(shared, coarsestFirst)
	r.shared.clusterings = slices.DeleteFunc(shared, func(c clustering) bool { return c.size == 1 })
	return r, nil
}

// designOf returns the design of QoI j.
func (r repeats) designOf(j int) design {
	d := r.shared
	if own := r.own[j]; own.size > 1 && !slices.ContainsFunc(d.clusterings, func(c clustering) bool { return slices.Equal(c.first, own.first) }) {
		d.clusterings = append(slices.Clip(d.clusterings), own)
	}
	return d
}

// coarsest returns the clustering with the largest clusters.
func (r repeats) coarsest() clustering {
	if len(r.shared.clusterings) == 0 {
		return r.named
	}
	return r.shared.clusterings[0]
}

// askSampler finds the repeated values that the sampler draws exactly. They are
// discrete after all, like 1/3 among a few fractions.
func (r *repeats) askSampler(ctx context.Context, x *mat.Dense, columns []*column, workers int, draw func(i int) (*mat.Dense, error)) error {
	type value struct{ qoi, index int }
	var (
		rows      []int
		questions [][]value // for each of those rows
		asked     = map[value]bool{}
	)
	for i := range x.RawMatrix().Rows {
		var values []value
		for j, c := range columns {
			v := value{j, c.index(x.At(i, j))}
			if r.continuous[j][v.index] && c.counts[v.index] > 1 && !asked[v] {
				values, asked[v] = append(values, v), true
			}
		}
		if values != nil {
			rows, questions = append(rows, i), append(questions, values)
		}
	}
	return parallel.Each(ctx, workers, len(rows), func(_, n int) error {
		draws, err := draw(rows[n])
		if err != nil {
			return err
		}
		for _, v := range questions[n] {
			values := append([]float64{columns[v.qoi].distinct[v.index]}, mat.Col(nil, v.qoi, draws)...)
			columns[v.qoi].mendTies(values)
			r.continuous[v.qoi][v.index] = !slices.Contains(values[1:], values[0])
		}
		return nil
	})
}

// mostlyDiscrete reports whether most of a column's repeated values are discrete.
// The others then are too, though they were too rare to be drawn.
func mostlyDiscrete(c *column, continuous []bool) bool {
	var balance int
	for k, count := range c.counts {
		switch {
		case count == 1:
		case continuous[k]:
			balance--
		default:
			balance++
		}
	}
	return balance > 0
}

// shuffle puts the coarsest clusters in a random cycle. It returns, for each pair, a pair of
// the next cluster, and whether its own is in the first of two halves. This works
// even if the rows are sorted.
func (r repeats) shuffle(random *rand.Rand) (other []int, firstHalf []bool) {
	group := r.coarsest().first
	pairs := len(group)
	cycle := slices.DeleteFunc(random.Perm(pairs), func(i int) bool { return group[i] != i })
	other, firstHalf = make([]int, pairs), make([]bool, pairs)
	for k, i := range cycle {
		other[i], firstHalf[i] = cycle[(k+1)%len(cycle)], k%2 == 0
	}
	for i, first := range group {
		other[i], firstHalf[i] = other[first], firstHalf[first]
	}
	return other, firstHalf
}
