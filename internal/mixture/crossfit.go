package mixture

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Folds is the number of runs of adjacent points that CrossFit holds out in turn.
const Folds = 4

// FoldOf returns the fold of point i of n.
func FoldOf(i, n int) int { return int(int64(i) * Folds / int64(n)) }

// member is a weighted point.
type member struct {
	z      []float64
	weight float64
	fold   int
}

func gather(members []member) (z, weights []float64) {
	for _, m := range members {
		z, weights = append(z, m.z...), append(weights, m.weight)
	}
	return z, weights
}

// cluster is a set of points, with a Gaussian for each fold that was fitted to the others.
type cluster struct {
	members []member
	weight  float64
	fits    [Folds]*Gaussian
	score   float64 // weighted log density of the members, each under its own fold's fit
}

// CrossFit returns a mixture for each fold of the rows of z, fitted to the other
// folds. The weights sum to 1. The folds also judge how many clusters, and how
// rich a covariance, the points can support, so there may be fewer points than dimensions.
func CrossFit(ctx context.Context, z, weights []float64) (fits [Folds]*Mixture, err error) {
	var members []member
	for i, weight := range weights {
		if weight > 1e-6/float64(len(weights)) {
			members = append(members, member{row(z, i, len(z)/len(weights)), weight, FoldOf(i, len(weights))})
		}
	}
	clusters := splitCluster(ctx, fitCluster(ctx, members), mostClusters)
	for f := range fits {
		fits[f] = new(Mixture)
		for _, c := range clusters {
			fits[f].Weights, fits[f].Parts = append(fits[f].Weights, c.weight), append(fits[f].Parts, c.fits[f])
		}
		floats.Scale(1/floats.Sum(fits[f].Weights), fits[f].Weights)
	}
	return fits, ctx.Err()
}

// fitCluster tries forms of Gaussian from N(0, I) to the full sample
// covariance, and keeps the one that best predicts the folds left out.
func fitCluster(ctx context.Context, members []member) (best cluster) {
	var others [Folds]moments
	var z, weights [Folds][]float64
	for f := 0; f < Folds && ctx.Err() == nil; f++ {
		others[f] = momentsOf(slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.fold == f }))
		z[f], weights[f] = gather(slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.fold != f }))
	}
	standard := Standard(len(members[0].z)).Parts[0]
	forms := []func(moments) *Gaussian{func(moments) *Gaussian { return standard }, moments.sparse}
	for _, shrinkage := range []float64{1, 0.6, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-5, 1e-8, 1e-12} {
		forms = append(forms, func(m moments) *Gaussian { return m.shrunk(shrinkage) })
	}
	var w Work
	logs := make([]float64, len(members))
	for i, form := range forms {
		c := cluster{members: members}
		for f := range c.fits {
			c.fits[f] = standard
			if ctx.Err() == nil && others[f].mean != nil {
				c.fits[f] = cmp.Or(form(others[f]), standard)
			}
		}
		if i > 0 && c.fits == [Folds]*Gaussian{standard, standard, standard, standard} {
			continue
		}
		for f, held := range weights {
			single(c.fits[f]).LogProbs(&w, logs[:len(held)], nil, z[f])
			c.weight, c.score = c.weight+floats.Sum(held), c.score+floats.Dot(held, logs[:len(held)])
		}
		if i == 0 || c.score > best.score {
			best = c
		}
	}
	return best
}
