package infer

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/conflict"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// imputations is the number of ways in which the gaps are filled. They come in
// opposite pairs, which makes the mean exact for a linear model.
const imputations = 16

// imputed lets a model that takes no gaps answer without some values, by multiple
// imputation: p(x | b) is the mean of p(x | b, g) over the g that the other values predict.
type imputed struct {
	way.Model
	detector *conflict.Detector
	gaps     []int
	seed     uint64
}

func (m imputed) completions(b []float64) (all [][]float64) {
	mean, root := m.detector.Predict(b, m.gaps)
	r, e := rng.New(m.seed, answerStream, 1), make([]float64, len(m.gaps))
	for k := range imputations {
		for i := range e {
			if e[i] = -e[i]; k%2 == 0 {
				e[i] = r.NormFloat64()
			}
		}
		filled := slices.Clone(b)
		for i, j := range m.gaps {
			filled[j] = mean[i] + floats.Dot(root.RawRowView(i), e)
		}
		all = append(all, filled)
	}
	return all
}

func (m imputed) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	filled := m.completions(b)
	return interleave(n, src, func(k, n int) (*mat.Dense, error) { return m.Model.Sample(filled[k], n, src) })
}

func (m imputed) Posterior(ctx context.Context, b []float64) (way.Posterior, error) {
	var parts mixture
	for _, filled := range m.completions(b) {
		part, err := m.Model.Posterior(ctx, filled)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// interleave returns n draws, each from the next of the imputations in turn.
func interleave(n int, src rand.Source, draw func(k, n int) (*mat.Dense, error)) (all *mat.Dense, err error) {
	first := rand.New(src).IntN(imputations)
	for k := range min(n, imputations) {
		some, err := draw((first+k)%imputations, (n-k+imputations-1)/imputations)
		if err != nil {
			return nil, err
		}
		rows, count := some.Dims()
		if all == nil {
			all = mat.NewDense(n, count, nil)
		}
		for i := range rows {
			all.SetRow(k+i*imputations, some.RawRowView(i))
		}
	}
	return all, nil
}

// mixture gives equal weight to the posterior of each imputation. It has no summaries of its own.
type mixture []way.Posterior

func (parts mixture) Sample(n int, src rand.Source) *mat.Dense {
	draws, _ := interleave(n, src, func(k, n int) (*mat.Dense, error) { return parts[k].Sample(n, src), nil })
	return draws
}

// Propose needs parts that are way.Proposers.
func (parts mixture) Propose(ctx context.Context, n int, src rand.Source) (*mat.Dense, error) {
	return interleave(n, src, func(k, n int) (*mat.Dense, error) { return parts[k].(way.Proposer).Propose(ctx, n, src) })
}

func (parts mixture) Mean() []float64 {
	mean := parts[0].Mean()
	for k, part := range parts[1:] {
		for j, v := range part.Mean() {
			mean[j] += (v - mean[j]) / float64(k+2)
		}
	}
	return mean
}

func (parts mixture) LogProb(x []float64) float64 {
	var logs []float64
	for _, part := range parts {
		logs = append(logs, part.LogProb(x))
	}
	return floats.LogSumExp(logs) - math.Log(imputations)
}
