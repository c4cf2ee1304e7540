package pcn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/gauss"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A guide is the mixture of Gaussians that moves are made about. A particle moved
// about a fit that it took part in is drawn towards itself, which in many
// dimensions biases both spread and evidence. So the particles are cut into folds,
// and each fold's guide is fitted to the others. Relatives are adjacent, and so
// share a fold. The same folds judge how rich a fit the particles can support.
const folds = 4

// mostCorrelated is the most dimensions for which correlations are fitted, at O(n³).
const mostCorrelated = 512

func foldOf(i, n int) int { return int(int64(i) * folds / int64(n)) }

// component is a weighted Gaussian.
type component struct {
	mean              []float64
	root              *gauss.Root
	logDet, logWeight float64
}

// logProb returns the weighted log density at z, and sets white to z's standard coordinates.
func (c *component) logProb(z, white, scratch []float64) float64 {
	c.root.Whiten(white, floats.SubTo(scratch, z, c.mean))
	return c.logWeight + gauss.LogProb(white) - c.logDet
}

type mixture []component

// logProb returns the log density at z. It leaves the components' terms in
// b.shares, and z's coordinates in the last of them in b.step.
func (m mixture) logProb(z []float64, b *bench) float64 {
	for c := range m {
		b.shares[c] = m[c].logProb(z, b.step, b.delta)
	}
	if len(m) == 1 {
		return b.shares[0]
	}
	return floats.LogSumExp(b.shares[:len(m)])
}

// pick draws a component with the given log probabilities.
func (m mixture) pick(r *rand.Rand, logChance func(c int) float64) *component {
	u := r.Float64()
	for c := range len(m) - 1 {
		if u -= math.Exp(logChance(c)); u < 0 {
			return &m[c]
		}
	}
	return &m[len(m)-1]
}

// member is a weighted particle.
type member struct {
	z      []float64
	weight float64
	fold   int
}

// cluster is a set of particles, with a Gaussian for each fold to move about.
type cluster struct {
	members []member
	weight  float64
	fits    [folds]component
	score   float64 // weighted log density of the members, each under its own fold's fit
}

func fitGuides(ctx context.Context, particles []particle, weights []float64) (guides [folds]mixture, err error) {
	var members []member
	for i, p := range particles {
		if weights[i] > 1e-6/float64(len(particles)) {
			members = append(members, member{p.z, weights[i], foldOf(i, len(particles))})
		}
	}
	clusters := divide(ctx, fitCluster(ctx, members), mostClusters)
	var total float64
	for _, c := range clusters {
		total += c.weight
	}
	for _, c := range clusters {
		for f, fit := range c.fits {
			fit.logWeight = math.Log(c.weight / total)
			guides[f] = append(guides[f], fit)
		}
	}
	return guides, ctx.Err()
}

// fitCluster tries forms of Gaussian from the prior to the full sample
// covariance, and keeps the one that best predicts the folds left out.
func fitCluster(ctx context.Context, members []member) cluster {
	dim := len(members[0].z)
	var others [folds]moments
	for f := range others {
		if ctx.Err() == nil {
			others[f] = measure(slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.fold == f }))
		}
	}
	prior := component{mean: make([]float64, dim), root: gauss.Diagonal(ones(dim))}
	forms := []func(moments) *component{func(moments) *component { return &prior }, moments.sparse}
	for _, shrinkage := range []float64{1, 0.6, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-5, 1e-8, 1e-12} {
		forms = append(forms, func(m moments) *component { return m.shrunk(shrinkage) })
	}
	var best cluster
	white, scratch := make([]float64, dim), make([]float64, dim)
	for i, form := range forms {
		c, usable := cluster{members: members}, false
		for f := range c.fits {
			c.fits[f] = prior
			if ctx.Err() != nil || others[f].mean == nil {
				continue
			}
			if fit := form(others[f]); fit != nil {
				c.fits[f], usable = *fit, true
			}
		}
		if i > 0 && !usable {
			continue
		}
		for _, m := range members {
			c.weight += m.weight
			c.score += m.weight * c.fits[m.fold].logProb(m.z, white, scratch)
		}
		if i == 0 || c.score > best.score {
			best = c
		}
	}
	return best
}

// moments describe weighted particles. The zero value means too few to fit.
type moments struct {
	number      float64 // effective
	mean, sd    []float64
	correlation *mat.SymDense // nil if there are too many dimensions
}

func measure(members []member) moments {
	if len(members) < 3 {
		return moments{}
	}
	n, dim := len(members), len(members[0].z)
	weights, points := make([]float64, n), mat.NewDense(n, dim, nil)
	for i, p := range members {
		weights[i] = p.weight
		points.SetRow(i, p.z)
	}
	m := moments{number: effectiveNumber(weights), mean: make([]float64, dim), sd: make([]float64, dim)}
	floats.Scale(m.number/floats.Sum(weights), weights) // gonum takes weights as counts
	column := make([]float64, n)
	for j := range dim {
		if m.mean[j], m.sd[j] = stat.MeanStdDev(mat.Col(column, j, points), weights); m.number < 2.5 || !(m.sd[j] > 0) {
			return moments{}
		}
	}
	if dim > 1 && dim <= min(mostCorrelated, 2*n) {
		points.Apply(func(i, j int, v float64) float64 {
			return (v - m.mean[j]) / m.sd[j] * math.Sqrt(weights[i]/(m.number-1))
		}, points)
		m.correlation = new(mat.SymDense)
		m.correlation.SymOuterK(1, mat.DenseCopyOf(points.T()))
	}
	return m
}

// sparse keeps the prior in every coordinate that is not clearly unlike it.
func (m moments) sparse() *component {
	mean, sd := slices.Clone(m.mean), slices.Clone(m.sd)
	for j := range mean {
		// This deviance is χ² with two degrees of freedom under the prior, or larger
		// as the particles are related.
		if v := sd[j] * sd[j]; m.number*(mean[j]*mean[j]+v-1-math.Log(v)) < 4+3*math.Log(float64(len(mean))) {
			mean[j], sd[j] = 0, 1
		}
	}
	root := gauss.Diagonal(sd)
	return &component{mean: mean, root: root, logDet: root.LogDet()}
}

// shrunk scales the correlations by 1 − shrinkage. It returns nil if it cannot.
func (m moments) shrunk(shrinkage float64) *component {
	root := gauss.Diagonal(m.sd)
	if shrinkage < 1 {
		if m.correlation == nil {
			return nil
		}
		cov := mat.NewSymDense(len(m.sd), nil)
		for i, sd := range m.sd {
			for j := range i {
				cov.SetSym(j, i, (1-shrinkage)*m.correlation.At(j, i)*sd*m.sd[j])
			}
			cov.SetSym(i, i, sd*sd)
		}
		var err error
		if root, err = gauss.Factor(cov); err != nil || root.Rank() < len(m.sd) {
			return nil
		}
	}
	return &component{mean: m.mean, root: root, logDet: root.LogDet()}
}
