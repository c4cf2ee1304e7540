package infer

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// testCase is a held-out pair, with its noise and gaps.
type testCase struct {
	pair, fold int
	b, x       []float64
}

// testCases returns them fold by fold. Runs without noise are few and their errors
// largely the noise's, so each is then measured several times.
func (w *work) testCases(hide func(b []float64, r *rand.Rand)) (cases []testCase, err error) {
	const mostRepeats, mostValues = 10, 1 << 25
	length, count := w.Dims()
	tests, repeats, addNoise := 0, 1, w.whole.Settings.Noise
	for _, fold := range w.design.Folds {
		tests += len(fold.Test)
	}
	most := min(crossval.EnoughTests, max(20, mostValues/length))
	if addNoise != nil && count <= mostJudged {
		repeats = max(1, min(mostRepeats, most/tests))
	}
	for k, fold := range w.design.Folds {
		n := min(len(fold.Test), numeric.CeilDiv(most*len(fold.Test), tests))
		order := rng.New(w.settings.Seed, caseStream, uint64(k)).Perm(len(fold.Test)) // the data may be sorted
		for i := range n * repeats {
			c := testCase{fold.Test[order[i/repeats]], k, make([]float64, length), make([]float64, count)}
			if err := w.whole.Data.Pair(c.b, c.x, c.pair); err != nil {
				return nil, err
			}
			src := rng.NewSource(w.settings.Seed, caseStream, uint64(k), uint64(i))
			if addNoise != nil {
				aroundGaps(c.b, func() { addNoise(c.b, src) })
			}
			w.rules().Unround(c.b, c.x)
			if hide != nil {
				hide(c.b, rand.New(src))
			}
			cases = append(cases, c)
		}
	}
	return cases, nil
}

// aroundGaps lets change see zeros in place of the gaps of b, as ved.Settings.Noise does.
func aroundGaps(b []float64, change func()) {
	before := slices.Clone(b)
	fill := func(value float64) {
		for j, v := range before {
			if math.IsNaN(v) {
				b[j] = value
			}
		}
	}
	fill(0)
	change()
	fill(math.NaN())
}

// hider returns a function that gives b the gaps of a row of like, or else random ones.
func hider(like mat.Matrix) func(b []float64, r *rand.Rand) {
	var patterns [][]float64
	if !numeric.Absent(like) {
		rows, _ := like.Dims()
		for i := range rows {
			if row := mat.Row(nil, i, like); floats.HasNaN(row) {
				patterns = append(patterns, row)
			}
		}
	}
	return func(b []float64, r *rand.Rand) {
		if patterns != nil {
			for j, v := range patterns[r.IntN(len(patterns))] {
				if math.IsNaN(v) {
					b[j] = v
				}
			}
			return
		}
		for _, j := range r.Perm(len(b))[:1+r.IntN(max(1, len(b)-1))] {
			b[j] = math.NaN()
		}
	}
}
