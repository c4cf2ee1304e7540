package main

import (
	"errors"
	"math"

	"github.com/go-uq/gouq/internal/suite"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// dsi is linear data-space inversion: the runs' joint Gaussian, with the noise added, given the observation.
func dsi(runs suite.Runs, noiseSD float64) *model {
	var both mat.Dense
	both.Augment(runs.Signal, runs.X)
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, &both, nil)
	mean := make([]float64, cov.SymmetricDim())
	var observed []int
	for j := range mean {
		mean[j] = stat.Mean(mat.Col(nil, j, &both), nil)
		if _, values := runs.Signal.Dims(); j < values {
			observed = append(observed, j)
			cov.SetSym(j, j, cov.At(j, j)+noiseSD*noiseSD)
		}
	}
	joint, proper := distmv.NewNormal(mean, &cov, nil)
	return &model{answer: func(b []float64) (posterior, bool, error) {
		if proper {
			if given, ok := joint.ConditionNormal(observed, b, nil); ok {
				return gaussian{given}, false, nil
			}
		}
		return nil, false, errors.New("the runs are too few for data-space inversion")
	}}
}

type gaussian struct{ *distmv.Normal }

func (g gaussian) Mean() []float64 { return g.Normal.Mean(nil) }

func (g gaussian) SD() (sd []float64) {
	var cov mat.SymDense
	g.CovarianceMatrix(&cov)
	for j := range g.Dim() {
		sd = append(sd, math.Sqrt(cov.At(j, j)))
	}
	return sd
}

func (g gaussian) Interval(level float64) (lo, hi []float64) {
	z, mean := distuv.UnitNormal.Quantile((1+level)/2), g.Mean()
	for j, sd := range g.SD() {
		lo, hi = append(lo, mean[j]-z*sd), append(hi, mean[j]+z*sd)
	}
	return lo, hi
}
