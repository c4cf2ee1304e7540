package main

import (
	"context"
	"slices"

	"github.com/go-uq/gouq/tv"
)

const (
	drawsPerCase = 1000
	// Draws further than this factor from the central weight are reconstructed at it.
	// Only a failed model makes them, and they would take very long.
	farthestDraw = 100
)

// spread is a posterior of the weight, carried through to its reconstructions.
type spread struct {
	draws, weights []float64 // as drawn, and as reconstructed
	limited        int       // draws beyond farthestDraw
	path           *tv.Path
	mean, variance []float64
}

func (s *scanner) spread(ctx context.Context, sinogram, draws []float64, centre float64) (r spread, err error) {
	r.draws = draws
	for _, draw := range draws {
		weight := min(max(draw, centre/farthestDraw), centre*farthestDraw)
		r.weights, r.limited = append(r.weights, weight), r.limited+count(weight != draw)
	}
	r.path, err = s.judge.Path(ctx, sinogram, min(slices.Min(r.weights), centre), max(slices.Max(r.weights), centre))
	if err == nil {
		r.mean, r.variance, err = r.path.Moments(r.weights)
	}
	return r, err
}
