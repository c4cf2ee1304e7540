package crossval

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// mostJoint is the most QoI whose covariance a hundred draws can give.
const mostJoint = 16

// Metric is the yardstick on which all draws for one observation are scored. It
// must not depend on the true x.
type Metric struct {
	// unit is each QoI's length. It is 0 for one that does not vary.
	unit []float64
	// blur is the square of the distance, in units, below which values count as the same.
	blur []float64
	// whitener is nil if the QoI are only scored one by one.
	whitener *mat.TriDense
}

// NewMetric takes the lengths of continuous QoI from draws of any posterior, and
// those of discrete ones from the prior's standard deviations.
func NewMetric(draws *mat.Dense, priorSD []float64, discrete []bool) Metric {
	n, qoi := draws.Dims()
	m, scaled := Metric{unit: make([]float64, qoi), blur: make([]float64, qoi)}, mat.NewDense(n, qoi, nil)
	for j := range qoi {
		if !(priorSD[j] > 0) {
			continue
		}
		column := mat.Col(nil, j, draws)
		for i := range column {
			column[i] = (column[i] - draws.At(0, j)) / priorSD[j]
		}
		share := max(stat.StdDev(column, nil), 1e-9)
		m.blur[j] = 1e-5 // so a posterior may be 300 times as sharp as these draws
		if discrete[j] {
			share, m.blur[j] = 1, 0.01
		}
		m.unit[j] = share * priorSD[j]
		for i, v := range column {
			scaled.Set(i, j, v/share)
		}
	}
	if qoi > 1 && qoi <= mostJoint {
		var cov mat.SymDense
		var factor mat.Cholesky
		stat.CovarianceMatrix(&cov, scaled, nil)
		for j := range qoi {
			cov.SetSym(j, j, max(cov.At(j, j), 1)+1e-3) // tied QoI leave it singular
		}
		if m.whitener = new(mat.TriDense); factor.Factorize(&cov) {
			factor.UTo(m.whitener)
		}
		if m.whitener.IsEmpty() || m.whitener.InverseTri(m.whitener) != nil {
			m.whitener = nil
		}
	}
	return m
}

// Loss scores draws X against the true x by the kernel score
//
//	2 E ln‖X − x‖ − E ln‖X − X′‖,
//
// which is proper, needs no density, and sees every scale alike. It is averaged over
// the QoI, one by one and together. For calibrated posteriors it is the logarithm of
// their width but for a constant, and so counts nats for each QoI.
func (m Metric) Loss(draws *mat.Dense, x []float64) float64 {
	n, qoi := draws.Dims()
	errors, sum, varying := mat.NewDense(n, qoi, nil), 0.0, 0.0
	for j, unit := range m.unit {
		if unit == 0 {
			continue
		}
		column := m.errors(j, draws, x)
		errors.SetCol(j, column)
		sum, varying = sum+kernelScore(column, 1, m.blur[j]), varying+1
	}
	if m.whitener == nil {
		return sum / max(1, varying)
	}
	var white mat.Dense
	white.Mul(errors, m.whitener)
	return (sum/max(1, varying) + kernelScore(white.RawMatrix().Data, qoi, 1e-3)) / 2
}

// LossOf is [Metric.Loss] for QoI j alone.
func (m Metric) LossOf(j int, draws *mat.Dense, x []float64) float64 {
	if m.unit[j] == 0 {
		return 0
	}
	return kernelScore(m.errors(j, draws, x), 1, m.blur[j])
}

func (m Metric) errors(j int, draws *mat.Dense, x []float64) []float64 {
	column := mat.Col(nil, j, draws)
	for i, v := range column {
		column[i] = max(-1e100, min(1e100, (v-x[j])/m.unit[j]))
	}
	return column
}

// kernelScore takes the rows of X − x.
func kernelScore(errors []float64, width int, blur float64) float64 {
	const partners = 4
	n, toTruth, between := len(errors)/width, 0.0, 0.0
	for i := range n {
		own, squares := errors[i*width:][:width], blur
		for _, v := range own {
			squares += v * v
		}
		toTruth += math.Log(squares)
		for k := 1; k <= partners; k++ {
			other, squares := errors[(i+k*n/(2*partners+1))%n*width:], blur // neighbours may be correlated
			for j, v := range own {
				squares += (v - other[j]) * (v - other[j])
			}
			between += math.Log(squares)
		}
	}
	return (toTruth - between/(2*partners)) / float64(n)
}

// Gain returns the mean of before − after over the cases that have both, which
// NaN marks as lacking. Its standard error allows for neighbouring cases of one pair.
func Gain(before, after []float64, pairOf func(i int) int) (mean, stdErr float64) {
	var sums, counts []float64
	last := -1
	for i := range min(len(before), len(after)) {
		d := before[i] - after[i]
		if math.IsNaN(d) {
			continue
		}
		if pairOf(i) != last {
			sums, counts, last = append(sums, 0), append(counts, 0), pairOf(i)
		}
		sums[len(sums)-1] += d
		counts[len(sums)-1]++
	}
	if len(sums) < 2 {
		return 0, 0
	}
	for k := range sums {
		sums[k] /= counts[k]
	}
	mean, sd := stat.MeanStdDev(sums, nil)
	return mean, sd / math.Sqrt(float64(len(sums)))
}
