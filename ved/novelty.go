package ved

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// traits are logarithms of sizes of an observation. Each is blind to some ways
// of being unusual, and together they catch the common ones.
type traits [5]float64

const (
	traitDistance = iota // Mahalanobis distance along the principal axes
	traitRest            // distance from the span of those axes
	traitPeak            // largest standardised value
	traitLevel           // distance from zero, which wrong units change
	traitRough           // difference between neighbouring values
)

// traits measures row i of a batch that is projected on all axes.
func (t *batch) traits(i int) (found traits) {
	f := t.frame
	u, cells := row(t.u, i, f.B), row(t.u, i, f.B)
	if n := len(f.cellMean); n != f.B {
		cells = row(t.cells, i, n)
	}
	total := 0.0
	for j, v := range cells {
		v = (v - f.cellMean[j]) * f.cellGain[j]
		total += v * v
	}
	found[traitRest] = total
	for k, score := range row(t.projected, i, t.width)[len(f.free):] {
		found[traitDistance] += score * score
		found[traitRest] -= score * score * f.axisVariance[k]
	}
	found[traitRest] = max(found[traitRest], 1e-7*total, 1e-7*float64(len(cells))) // above rounding
	_, span := f.groups()
	previous := u[0]
	for g, scale := range f.bScale {
		if scale == 0 {
			continue
		}
		zero := -f.bCentre[g] / scale
		for _, v := range row(u, g, span) {
			found[traitPeak] = max(found[traitPeak], v*v)
			found[traitLevel] += (v - zero) * (v - zero)
			found[traitRough] += (v - previous) * (v - previous)
			previous = v
		}
	}
	for k, square := range found {
		found[k] = math.Log(square+1e-30) / 2
	}
	return found
}

// novelty compares an observation's traits with those of held-out pairs.
type novelty struct {
	// For each trait, its median and how far ordinary values reach above and
	// below that. A reach of zero is not tested.
	median, above, below []float64
	scores               []float64 // of the held-out pairs, sorted
}

// minTwoSided is the fewest dimensions in which no ordinary observation lies
// close to the centre, so that a small distance is as odd as a large one.
const minTwoSided = 5

func newNovelty(f *frame, ordinary []traits) novelty {
	var n novelty
	values, last := make([]float64, len(ordinary)), len(ordinary)-1
	for k := range len(traits{}) {
		for i := range ordinary {
			values[i] = ordinary[i][k]
		}
		slices.Sort(values)
		median := values[last/2]
		// The floor keeps a trait that hardly varies from raising alarms.
		floor := 0.05
		if k == traitLevel {
			floor = 0.2
		}
		above, below := max(floor, values[last-last/50]-median), 0.0
		if k == traitLevel || k != traitPeak && len(f.axisVariance) >= minTwoSided {
			below = max(floor, median-values[last/50])
		}
		if k == traitLevel && len(f.axisVariance) < minTwoSided && below > 1 {
			below = 0 // zero itself is ordinary
		}
		n.median, n.above, n.below = append(n.median, median), append(n.above, above), append(n.below, below)
	}
	for _, t := range ordinary {
		n.scores = append(n.scores, n.score(t))
	}
	slices.Sort(n.scores)
	return n
}

func (n *novelty) score(t traits) float64 {
	for k, value := range t {
		if t[k] = (value - n.median[k]) / n.above[k]; n.below[k] > 0 {
			t[k] = max(t[k], (n.median[k]-value)/n.below[k])
		}
	}
	return floats.Max(t[:])
}

// pValue returns the share of held-out pairs, and this one, that score at least
// as high. Past the highest it falls on, so that few pairs can still flag.
func (n *novelty) pValue(t traits) float64 {
	score, count := n.score(t), float64(len(n.scores))
	higher := count - float64(sort.SearchFloat64s(n.scores, score))
	return (1 + higher) / (1 + count) * math.Exp(-2*max(0, score-n.scores[len(n.scores)-1]))
}
