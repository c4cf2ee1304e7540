package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// gaussianProcess has a Matérn 5/2 covariance, and is conditioned on values that
// were scaled to [0, 1].
type gaussianProcess struct {
	points                 []float64
	mean, variance, length float64
	factor                 mat.Cholesky
	weights                mat.VecDense // K⁻¹(values − mean)
}

// fitGaussianProcess picks the length scale and noise of greatest marginal
// likelihood from a grid. If all values are equal it takes them as they are.
func fitGaussianProcess(points, values []float64) *gaussianProcess {
	n, lo, hi := len(points), slices.Min(values), slices.Max(values)
	scaled := make([]float64, n)
	for i := 0; i < n && hi > lo; i++ {
		scaled[i] = (values[i]/2 - lo/2) / (hi/2 - lo/2) // halved against overflow
	}
	mean := stat.Mean(scaled, nil)
	for i := range scaled {
		scaled[i] -= mean
	}
	var best *gaussianProcess
	centred, covariance, lowest := mat.NewVecDense(n, scaled), mat.NewSymDense(n, nil), math.Inf(1)
	for length := 0.02; length < 1.5; length *= 1.6 {
		for _, noise := range [...]float64{1e-10, 1e-7, 1e-4, 1e-2} {
			p := &gaussianProcess{points: points, mean: mean, length: length}
			for i := range n {
				for j := range i {
					covariance.SetSym(i, j, p.correlation(points[i], points[j]))
				}
				covariance.SetSym(i, i, 1+noise)
			}
			if !p.factor.Factorize(covariance) || p.factor.SolveVecTo(&p.weights, centred) != nil {
				continue
			}
			p.variance = max(1e-12, mat.Dot(centred, &p.weights)/float64(n))
			if deviance := float64(n)*math.Log(p.variance) + p.factor.LogDet(); deviance < lowest {
				best, lowest = p, deviance
			}
		}
	}
	return best
}

func (p *gaussianProcess) correlation(a, b float64) float64 {
	r := math.Sqrt(5) * math.Abs(a-b) / p.length
	return (1 + r + r*r/3) * math.Exp(-r)
}

// expectedImprovement returns E max(0, −f(x)), as the best value so far is zero.
func (p *gaussianProcess) expectedImprovement(x float64) float64 {
	k := mat.NewVecDense(len(p.points), nil)
	for i, point := range p.points {
		k.SetVec(i, p.correlation(x, point))
	}
	var solved mat.VecDense
	if p.factor.SolveVecTo(&solved, k) != nil {
		return 0
	}
	mean := p.mean + mat.Dot(k, &p.weights)
	sd := math.Sqrt(p.variance * max(1e-16, 1-mat.Dot(k, &solved)))
	return sd*distuv.UnitNormal.Prob(mean/sd) - mean*distuv.UnitNormal.CDF(-mean/sd)
}
