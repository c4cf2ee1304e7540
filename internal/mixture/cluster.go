package mixture

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	mostClusters  = 16
	fewestMembers = 6
	// splitGain is the least gain in mean log density that pays for a split.
	splitGain = 0.03
)

// splitCluster splits a cluster into at most the given number, so long as each split
// predicts the points left out better than the whole does.
func splitCluster(ctx context.Context, whole cluster, most int) []cluster {
	if most < 2 || ctx.Err() != nil {
		return []cluster{whole}
	}
	left, right := bisect(whole.members)
	if len(left) < fewestMembers || len(right) < fewestMembers {
		return []cluster{whole}
	}
	// Modes in a row show their gain only after further splits, so look ahead
	// when the first costs little.
	a, b := fitCluster(ctx, left), fitCluster(ctx, right)
	gain := func(parts []cluster) float64 {
		sum := -whole.score
		for _, c := range parts {
			sum += c.score + c.weight*math.Log(c.weight/whole.weight)
		}
		return sum / whole.weight
	}
	if gain([]cluster{a, b}) < -splitGain {
		return []cluster{whole}
	}
	parts := splitCluster(ctx, a, most/2)
	parts = append(parts, splitCluster(ctx, b, most-len(parts))...)
	if gain(parts) < splitGain {
		return []cluster{whole}
	}
	return parts
}

// bisect cuts the points across the coordinate or principal axis along which
// they fall most clearly into two groups.
func bisect(members []member) (left, right []member) {
	m := momentsOf(members)
	if m.mean == nil {
		return nil, nil
	}
	n, dim := len(members), len(m.mean)
	points := mat.NewDense(n, dim, nil)
	points.Apply(func(i, j int, _ float64) float64 { return (members[i].z[j] - m.mean[j]) / math.Sqrt(m.variance[j]) }, points)
	projections := []*mat.Dense{points}
	rotated := alongPrincipalAxes(points, m)
	if rotated != nil {
		projections = append(projections, rotated)
	}
	best := math.Inf(-1)
	along, order := make([]float64, n), make([]int, n)
	for _, projection := range projections {
		for j := range projection.RawMatrix().Cols {
			floats.Argsort(mat.Col(along, j, projection), order)
			cut, separation := bestCut(along, func(k int) float64 { return members[order[k]].weight })
			if separation > best {
				sorted := make([]member, n)
				for k, i := range order {
					sorted[k] = members[i]
				}
				best, left, right = separation, sorted[:cut], sorted[cut:]
			}
		}
	}
	return left, right
}

// alongPrincipalAxes returns the points' leading principal components, or nil if there are none.
func alongPrincipalAxes(points *mat.Dense, m moments) *mat.Dense {
	if m.covariance == nil {
		return nil
	}
	n, dim := points.Dims()
	for at := range m.covariance {
		m.covariance[at] /= math.Sqrt(m.variance[at/dim] * m.variance[at%dim])
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(dim, m.covariance), true) {
		return nil
	}
	kept := min(dim, max(1, n/4)) // the lesser axes of few points are noise
	var axes, rotated mat.Dense
	eigen.VectorsTo(&axes)
	rotated.Mul(points, axes.Slice(0, dim, dim-kept, dim))
	return &rotated
}

// bestCut returns where to cut sorted values of weighted mean zero, and how clear
// the cut is. If two Gaussians of one width fit better than one, that is their gain
// in mean log density, which sees a small distant group too. Otherwise it is
// negative: less the share of the variance that is left within the groups.
func bestCut(sorted []float64, weight func(k int) float64) (cut int, separation float64) {
	separation = math.Inf(-1)
	var total, squares float64
	for k, v := range sorted {
		total += weight(k)
		squares += weight(k) * v * v
	}
	var below, sum float64
	for k, v := range sorted[:len(sorted)-1] {
		below += weight(k)
		sum += weight(k) * v
		p := below / total
		if k+1 < fewestMembers || len(sorted)-k-1 < fewestMembers || !(0 < p && p < 1) {
			continue
		}
		within := max(1-sum*sum/(total*p*(1-p)*squares), 1e-15)
		gain := p*math.Log(p) + (1-p)*math.Log(1-p) - math.Log(within)/2
		score := -within
		if gain > splitGain {
			score = gain
		}
		if score > separation {
			cut, separation = k+1, score
		}
	}
	return cut, separation
}
