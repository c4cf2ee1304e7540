package preprocess

import (
	"context"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/surface"
)

// LacksNoise reports whether b has noise that the pairs lack: they lie on a thin
// surface, and b far off it. Its posterior then means nothing.
func (p *Pipeline) LacksNoise(b []float64) bool { return p.surface.Misses(b) }

// findSurface keeps a sample of the pairs, if they are to get no noise and seem to have none.
func (p *Pipeline) findSurface(ctx context.Context, set *pairs.Set) error {
	if set.Noise != nil {
		return nil
	}
	var runs [][]float64
	places := surface.Places(p.B)
	err := set.EachSampled(ctx, func(b, _ []float64) {
		if len(runs) < surface.MaxRuns && numeric.AllFinite(b) {
			runs = append(runs, numeric.Pick(b, places))
		}
	})
	p.surface = surface.New(places, runs)
	return err
}
