package calib

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// TwoSampleSettings control [TwoSample].
type TwoSampleSettings struct {
	Seed uint64
	// Folds is the number of classifiers, each tested on the share of the draws
	// that it was not trained on; at least 2. Zero means 5.
	Folds int
	// Progress, if not nil, is called after each fold, never concurrently.
	Progress func(Progress)
}

// Separation says how well a classifier tells two sets of draws apart.
type Separation struct {
	// Accuracy is 0.5 for sets that look alike, and 1 for sets that never overlap.
	Accuracy float64
	// PValue bounds the chance of such an accuracy if both sets are independent
	// draws from one distribution.
	PValue float64
}

// fewestDraws leaves each fold of TwoSample something to train, stop and test on.
const fewestDraws = 20

// TwoSample is the classifier two-sample test (C2ST). It trains a small network to
// tell the rows of a from those of b, such as a sampler's draws from a reference
// posterior's, and scores it by cross-validation. Of the larger set it uses a
// random part, as large as the smaller.
//
// Repeated rows, as in an unthinned Markov chain, make any two sets look different.
func TwoSample(ctx context.Context, a, b mat.Matrix, settings TwoSampleSettings) (Separation, error) {
	if err := cmp.Or(checkMatrix("a", a), checkMatrix("b", b)); err != nil {
		return Separation{}, err
	}
	aRows, cols := a.Dims()
	bRows, bCols := b.Dims()
	n, folds := min(aRows, bRows), cmp.Or(settings.Folds, 5)
	switch {
	case cols != bCols:
		return Separation{}, fmt.Errorf("calib: a has %d columns but b has %d; give one draw of the same QoI in each row", cols, bCols)
	case n < fewestDraws:
		return Separation{}, fmt.Errorf("calib: a has %d draws and b has %d; each needs at least %d, and better thousands", aRows, bRows, fewestDraws)
	case folds < 2 || folds > n:
		return Separation{}, fmt.Errorf("calib: Folds is %d; use 2 to %d, or 0 for the default", folds, n)
	}
	couples := couple(a, b, n, rng.New(settings.Seed, designStream))
	correct, pValues := make([]float64, folds), make([]float64, folds)
	tick := counter(settings.Progress, folds)
	err := parallel.Each(ctx, parallel.Workers(folds), folds, func(_, f int) error {
		lo, hi := f*n/folds, (f+1)*n/folds
		c, err := trainClassifier(ctx, slices.Concat(couples[:lo], couples[hi:]), rng.New(settings.Seed, foldStream, uint64(f)))
		if err != nil {
			return err
		}
		// Under the null hypothesis a couple is as likely to be wholly wrong as wholly right.
		_, right, wrong := c.score(couples[lo:hi])
		correct[f], pValues[f] = float64(hi-lo+right-wrong), 1
		if right > 0 {
			pValues[f] = distuv.Binomial{N: float64(right + wrong), P: 0.5}.CDF(float64(wrong))
		}
		tick()
		return nil
	})
	if err != nil {
		return Separation{}, fmt.Errorf("calib: %w", err)
	}
	// The folds share training data, so their p-values are joined by a rule that
	// holds under any dependence: e times their geometric mean.
	return Separation{
		Accuracy: floats.Sum(correct) / float64(2*n),
		PValue:   min(1, math.E*stat.GeometricMean(pValues, nil)),
	}, nil
}

// couple returns n rows, each a random row of a followed by one of b. Columns are
// centred and scaled by quantiles, and their tails compressed, so that neither
// units nor outliers matter.
func couple(a, b mat.Matrix, n int, r *rand.Rand) [][]float32 {
	aRows, cols := a.Dims()
	bRows, _ := b.Dims()
	fromA, fromB := r.Perm(aRows), r.Perm(bRows)
	couples := slices.Collect(slices.Chunk(make([]float32, 2*n*cols), 2*cols))
	values := make([]float64, 2*n)
	for j := range cols {
		for i := range n {
			values[2*i], values[2*i+1] = a.At(fromA[i], j), b.At(fromB[i], j)
		}
		sorted := slices.Sorted(slices.Values(values))
		scale := cmp.Or(sorted[2*n-1-n/5]-sorted[n/5], sorted[2*n-1]-sorted[0], 1)
		for k, v := range values {
			couples[k/2][k%2*cols+j] = float32(2.5 * math.Asinh((v-sorted[n])/scale))
		}
	}
	return couples
}
