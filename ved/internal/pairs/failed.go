package pairs

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// FailedX returns the x of at most so many random pairs that were left out for NaN or
// a failure code. A QoI that is itself not finite, a code or out of bounds is NaN.
func (s *Set) FailedX(ctx context.Context, most int) (rows [][]float64, err error) {
	failed := slices.DeleteFunc(slices.Clone(s.skipped), func(i int) bool {
		_, outlier := slices.BinarySearch(s.outliers, i)
		return outlier
	})
	r := rng.New(s.Seed, stream.Sample)
	r.Shuffle(len(failed), func(i, j int) { failed[i], failed[j] = failed[j], failed[i] })
	b := make([]float64, s.B)
	channels, _ := s.Channels()
	for _, i := range failed[:min(most, len(failed))] {
		x := make([]float64, s.X)
		if err := s.Data.Pair(b, x, i); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		for j, v := range x {
			if !numeric.IsFinite(v) || !s.Bounds[j].Holds(v) || s.codes != nil && slices.Contains(s.codes[channels+j], v) {
				x[j] = math.NaN()
			}
		}
		rows = append(rows, x)
	}
	return rows, nil
}
