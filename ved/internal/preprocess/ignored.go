package preprocess

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// ignored is a QoI on which neither b nor the other QoI are seen to depend, among
// a few distinct x with many runs each. A network would learn which value went
// with which runs, so training redraws it in every batch.
type ignored struct {
	place  int // in s
	values []float64
	mean   float64
	// blur smooths the few values, and keeps their mean and variance.
	blur float64
}

func (v *ignored) redraw(s []float64, src *rng.Source) {
	r := rand.New(src)
	value := v.values[r.IntN(len(v.values))]
	if v.blur > 0 {
		value = v.mean + math.Sqrt(1-v.blur*v.blur)*(value-v.mean) + v.blur*r.NormFloat64()
	}
	s[v.place] = value
}

// findIgnored returns a note on each QoI that it finds.
func (p *Pipeline) findIgnored(ctx context.Context, set *pairs.Set) (notes []string, err error) {
	if !set.Repeated() || set.TrainDistinct > recipe.MostMemorised || len(p.QoI.Ties) > 0 || p.Gaps || p.QoI.Components != nil {
		return nil, nil
	}
	b, s, err := p.groupMeans(ctx, set)
	if err != nil {
		return nil, err
	}
	r, observed := rng.New(set.Seed, stream.Sample), centredDistances(b)
	for place, j := range p.QoI.Free {
		var own, others [][]float64
		for _, row := range s {
			own, others = append(own, row[place:place+1]), append(others, slices.Delete(slices.Clone(row), place, place+1))
		}
		distances := centredDistances(own)
		if p.Linear.Predicts(place) || dependent(distances, observed, 0.05, r) || dependent(distances, centredDistances(others), 0.01, r) {
			continue
		}
		v := ignored{place: place, values: slices.Concat(own...)}
		v.mean = stat.Mean(v.values, nil)
		if support := p.QoI.Columns[j].Support(p.QoI.Truncated); !support.HasCells() && support.Limit == numeric.Everything {
			v.blur = 0.5
		}
		p.ignored = append(p.ignored, v)
		notes = append(notes, fmt.Sprintf("b is not seen to depend on %s, so that keeps its prior. More distinct x might show a weak dependence.", p.XName(j)))
	}
	return notes, nil
}

// groupMeans returns each distinct s of the training pairs, and the mean of its cells.
func (p *Pipeline) groupMeans(ctx context.Context, set *pairs.Set) (cells, s [][]float64, err error) {
	var runs []float64
	err = p.eachTraining(ctx, set, set.Train, func(t *Batch) {
		for i := range t.N { // the runs of one x are adjacent
			own := numeric.Row(t.S, i, p.Q())
			if len(s) == 0 || !slices.Equal(s[len(s)-1], own) {
				cells, s, runs = append(cells, make([]float64, len(t.Cells)/t.N)), append(s, slices.Clone(own)), append(runs, 0)
			}
			last := len(s) - 1
			floats.Add(cells[last], numeric.Row(t.Cells, i, len(cells[last])))
			runs[last]++
		}
	})
	for group, n := range runs {
		floats.Scale(1/n, cells[group])
	}
	return cells, s, err
}

// centredDistances returns the distances between rows, less the means of their rows and columns.
func centredDistances(rows [][]float64) [][]float64 {
	distances, means := make([][]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		for _, other := range rows {
			distances[i] = append(distances[i], floats.Distance(row, other, 2))
		}
		means[i] = stat.Mean(distances[i], nil)
	}
	for i, row := range distances {
		floats.Sub(row, means)
		floats.AddConst(stat.Mean(means, nil)-means[i], row)
	}
	return distances
}

// dependent is the permutation test of distance covariance (Székely et al. 2007), at the given level.
func dependent(a, b [][]float64, level float64, r *rand.Rand) bool {
	const permutations = 400
	order := numeric.Range(0, len(a))
	covariance := func() (sum float64) {
		for i, row := range a {
			other := b[order[i]]
			for k, distance := range row {
				sum += distance * other[order[k]]
			}
		}
		return sum
	}
	actual, higher := covariance(), 0
	for range permutations {
		r.Shuffle(len(order), func(i, k int) { order[i], order[k] = order[k], order[i] })
		if covariance() >= actual {
			higher++
		}
		if float64(higher) > level*permutations {
			return false
		}
	}
	return true
}
