package search

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// candidate is a network with its log density of each held-out pair.
type candidate struct {
	*network.Network
	run     *run // nil for a baseline
	matched []float64
	// mismatched is the density of each x given another pair's b.
	mismatched []float64
}

// score finds the densities of the candidates.
func (h *Search) score(ctx context.Context, candidates []*candidate) error {
	for _, p := range h.Pipelines {
		own := slices.DeleteFunc(slices.Clone(candidates), func(c *candidate) bool { return c.Pipeline != p })
		if len(own) == 0 {
			continue
		}
		for _, c := range own {
			c.matched, c.mismatched = make([]float64, h.Set.Held), make([]float64, h.Set.Held)
		}
		err := ensemble.EachHeldOut(ctx, h.Set, p, func(t *network.Batch, from int) {
			for _, c := range own {
				c.scoreBatch(t, from)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *candidate) scoreBatch(t *network.Batch, from int) {
	given := c.Condition(t)
	for i := range t.N {
		s := numeric.Row(t.S, i, c.Pipeline.Q())
		c.matched[from+i] = t.LogSlope[i] + given[i].LogProbs(t, s, 1)[0]
		c.mismatched[from+i] = t.LogSlope[i] + given[(i+1)%t.N].LogProbs(t, s, 1)[0]
	}
}

func matched(c *candidate) []float64    { return c.matched }
func mismatched(c *candidate) []float64 { return c.mismatched }

// pool returns the log densities of the average of the candidates.
func pool(candidates []*candidate, of func(*candidate) []float64) []float64 {
	pooled, terms := make([]float64, len(of(candidates[0]))), make([]float64, len(candidates))
	for i := range pooled {
		for k, c := range candidates {
			terms[k] = of(c)[i]
		}
		pooled[i] = floats.LogSumExp(terms) - math.Log(float64(len(terms)))
	}
	return pooled
}

// advantage returns by how many standard errors the log densities a exceed b.
func (h *Search) advantage(a, b []float64) float64 {
	differences := make([]float64, len(a))
	for i := range a {
		differences[i] = max(-recipe.PairLimit, min(recipe.PairLimit, a[i]-b[i]))
	}
	mean, sd := stat.MeanStdDev(differences, nil)
	return mean / (sd/math.Sqrt(float64(h.Set.HeldDistinct)) + 1e-6)
}
