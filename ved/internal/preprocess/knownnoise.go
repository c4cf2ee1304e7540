package preprocess

import (
	"context"
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// trainingMoments averages over a known noise exactly, if the cells are linear in b.
// Any other noise is drawn a few times.
func (p *Pipeline) trainingMoments(ctx context.Context, set *pairs.Set, guess *linear.Guess) (*linear.Moments, error) {
	from, to := set.Held, set.Held+set.Train
	if set.Noise == nil {
		return p.moments(ctx, set, from, to, 1, guess)
	}
	if set.Known == nil || guess != nil || p.Observation.Compresses() {
		return p.moments(ctx, set, from, to, max(1, min(4, 100000/set.Train)), guess)
	}
	exact := *set
	exact.Noise = nil
	moments, err := p.moments(ctx, &exact, from, to, 1, nil)
	if err != nil {
		return nil, err
	}
	noise, err := p.cellNoise(ctx, &exact)
	moments.AddNoise(noise)
	return moments, err
}

// cellNoise returns the covariance that the known noise gives the cells, averaged
// over the training pairs of a set that does not add it.
func (p *Pipeline) cellNoise(ctx context.Context, set *pairs.Set) (linear.Matrix, error) {
	known, blocks := set.Known, p.blocks()
	_, length := p.Channels()
	squares := make([]float64, p.B) // of u, from b = 0
	var err error
	if known.Varies() {
		err = p.eachTraining(ctx, set, set.Train, func(t *Batch) {
			for i := range t.N {
				for j, u := range numeric.Row(t.U, i, p.B) {
					u += p.Observation.Centre[j/length] / p.Observation.Scale[j/length]
					squares[j] += u * u / float64(set.Train)
				}
			}
		})
	}
	cov := linear.NewMatrix(blocks.Cells(), blocks.Cells())
	for i := range p.B {
		scale := p.Observation.Scale[i/length]
		if scale == 0 {
			continue
		}
		row, sd := cov.Row(blocks.CellOf(i)), known.SD(i, scale*math.Sqrt(squares[i]))/scale
		row[blocks.CellOf(i)] += sd * sd
		for j := 0; known.Correlated() && j < p.B; j++ {
			if other := p.Observation.Scale[j/length]; j != i && other > 0 {
				row[blocks.CellOf(j)] += known.Between(i, j) / scale / other
			}
		}
	}
	values := float64(blocks.Values())
	kernel.Affine(cov.Data, known.MeanSquareFactor()/(values*values), cov.Data, 0)
	return cov, err
}
