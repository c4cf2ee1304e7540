package failure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// logistic returns the weights of r's monomials in the model
//
//	P(a run fails) = stray + (1 − stray)·σ(polynomial + constant),
//
// by the EM algorithm with one Newton step each time. The penalty falls as it
// goes, so that a sharp edge is approached from the side of the widest margin.
func (runs Runs) logistic(r *Region) []float64 {
	const steps = 36
	rows, width := slices.Concat(runs.Failed, runs.Succeeded), len(r.Monomials)+1
	design := mat.NewDense(len(rows), width, nil)
	for i, x := range rows {
		u, row := r.inputs(nil, x), design.RawRowView(i)
		for k, monomial := range r.Monomials {
			row[k] = product(u, monomial)
		}
		row[width-1] = 1
	}
	weights, gradient := make([]float64, width), make([]float64, width)
	stray, penalty := 0.3*float64(len(runs.Failed))/float64(len(rows)), 1.0
	for range steps {
		curvature := mat.NewSymDense(width, nil)
		for k, w := range weights {
			gradient[k] = -penalty * w
			curvature.SetSym(k, k, penalty)
		}
		strays, outside := 0.0, 0.0
		for i := range rows {
			row := design.RawRowView(i)
			p, inside := 1/(1+math.Exp(-floats.Dot(row, weights))), 0.0
			if i < len(runs.Failed) {
				inside = p / (p + stray*(1-p))
				strays += 1 - inside
			}
			outside += 1 - inside
			floats.AddScaled(gradient, inside-p, row)
			// A run on the wrong side counts in full, which keeps the step from overshooting.
			if spread := max(p*(1-p), math.Abs(inside-p)/4); spread > 1e-9 {
				curvature.SymRankOne(curvature, spread, mat.NewVecDense(width, row))
			}
		}
		var factor mat.Cholesky
		var step mat.VecDense
		if !factor.Factorize(curvature) || factor.SolveVecTo(&step, mat.NewVecDense(width, gradient)) != nil {
			break
		}
		floats.Add(weights, step.RawVector().Data)
		stray, penalty = max(1e-9, strays/outside), penalty/1.6
	}
	return weights[:width-1]
}
