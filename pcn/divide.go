package pcn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	mostClusters  = 16
	fewestMembers = 12
	// splitGain is the least gain in log density, for each particle, that pays for a split.
	splitGain = 0.05
)

// divide splits a cluster into at most the given number, so long as each split
// predicts the particles left out better than the whole does.
func divide(ctx context.Context, whole cluster, most int) []cluster {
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
	parts := divide(ctx, a, most/2)
	parts = append(parts, divide(ctx, b, most-len(parts))...)
	if gain(parts) < splitGain {
		return []cluster{whole}
	}
	return parts
}

// bisect cuts the particles across the coordinate or principal axis along which
// they fall most clearly into two groups.
func bisect(members []member) (left, right []member) {
	m := measure(members)
	if m.mean == nil {
		return nil, nil
	}
	n, dim := len(members), len(m.mean)
	points := mat.NewDense(n, dim, nil)
	points.Apply(func(i, j int, _ float64) float64 { return (members[i].z[j] - m.mean[j]) / m.sd[j] }, points)
	views := []*mat.Dense{points}
	if eigen := new(mat.EigenSym); m.correlation != nil && eigen.Factorize(m.correlation, true) {
		var axes, rotated mat.Dense
		eigen.VectorsTo(&axes)
		rotated.Mul(points, axes.Slice(0, dim, max(0, dim-max(1, n/4)), dim)) // the lesser axes of few points are noise
		views = append(views, &rotated)
	}
	var best float64
	along, order := make([]float64, n), make([]int, n)
	for _, view := range views {
		for j := range view.RawMatrix().Cols {
			floats.Argsort(mat.Col(along, j, view), order)
			if cut, clarity := bestCut(along, func(k int) float64 { return members[order[k]].weight }); clarity > best {
				sorted := make([]member, n)
				for k, i := range order {
					sorted[k] = members[i]
				}
				best, left, right = clarity, sorted[:cut], sorted[cut:]
			}
		}
	}
	return left, right
}

// bestCut returns where to cut sorted values of weighted mean zero, so that the
// difference between the two groups explains the most variance, and that share.
func bestCut(sorted []float64, weight func(k int) float64) (cut int, share float64) {
	var total, squares float64
	for k, v := range sorted {
		total += weight(k)
		squares += weight(k) * v * v
	}
	var below, sum float64
	for k, v := range sorted[:len(sorted)-1] {
		below += weight(k)
		sum += weight(k) * v
		if explained := sum * sum * total / (below * (total - below)) / squares; explained > share {
			cut, share = k+1, explained
		}
	}
	return cut, share
}
