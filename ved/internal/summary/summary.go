// Package summary gives the means, spreads and quantiles of a posterior's draws.
package summary

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Draws holds the draws of each QoI. What is done with them overwrites them.
type Draws [][]float64

// Columns returns the draws that are the rows of m.
func Columns(m *mat.Dense) (columns Draws) {
	for j := range m.RawMatrix().Cols {
		columns = append(columns, mat.Col(nil, j, m))
	}
	return columns
}

// Clone returns a copy.
func (d Draws) Clone() (clone Draws) {
	for _, values := range d {
		clone = append(clone, slices.Clone(values))
	}
	return clone
}

// Sorted puts the draws of each QoI in order, and returns them.
func (d Draws) Sorted() Draws {
	parallel.For(len(d), parallel.Func(func(j int) { sortValues(d[j]) }))
	return d
}

// Moments finds the means and standard deviations of some draws once.
type Moments struct {
	once     sync.Once
	mean, sd []float64
}

// Of returns copies of the moments, and calls draws only the first time.
func (m *Moments) Of(draws func() Draws) (mean, sd []float64) {
	m.once.Do(func() { m.mean, m.sd = draws().Moments() })
	return slices.Clone(m.mean), slices.Clone(m.sd)
}

// Moments returns the mean and the standard deviation of each QoI.
func (d Draws) Moments() (means, sds []float64) {
	for _, values := range d {
		// Shifting and scaling first keeps a constant exact, and squares in range.
		origin := values[0]
		floats.AddConst(-origin, values)
		size := max(floats.Norm(values, math.Inf(1)), 1e-300)
		floats.Scale(1/size, values)
		mean, sd := stat.PopMeanStdDev(values, nil)
		means, sds = append(means, origin+size*mean), append(sds, size*sd)
	}
	return means, sds
}

// Interval returns the central interval of each QoI that holds the share level of its draws.
func (d Draws) Interval(level float64) (lo, hi []float64) {
	checkProbability(level)
	ends := d.Quantiles((1-level)/2, (1+level)/2)
	return ends[0], ends[1]
}

// Quantiles returns, for each probability, the quantile of each QoI.
func (d Draws) Quantiles(probs ...float64) [][]float64 {
	found := make([][]float64, len(probs))
	for i, prob := range probs {
		checkProbability(prob)
		found[i] = make([]float64, len(d))
	}
	for j, values := range d.Sorted() {
		for i, prob := range probs {
			// Draw k stands at the probability (k + ½)/n.
			at := max(0, prob*float64(len(values))-0.5)
			found[i][j] = interpolate(values, at)
		}
	}
	return found
}

// interpolate returns the value at a place between sorted ones. Next to a repeated
// value it is the nearer of them, as the QoI may take none in between.
func interpolate(sorted []float64, at float64) float64 {
	value := func(i int) float64 { return sorted[max(0, min(i, len(sorted)-1))] }
	i, share := int(at), at-math.Floor(at)
	if value(i-1) == value(i) || value(i+1) == value(i+2) {
		return value(int(math.Round(at)))
	}
	return value(i) + share*(value(i+1)-value(i))
}

// Probabilities returns the values of QoI j that have a mass, and their shares of the draws.
func (d Draws) Probabilities(j int, hasMass func(float64) bool) (values, shares []float64) {
	slices.Sort(d[j])
	distinct, counts := numeric.Tally(d[j])
	for i, v := range distinct {
		if hasMass(v) {
			values, shares = append(values, v), append(shares, float64(counts[i])/float64(len(d[j])))
		}
	}
	return values, shares
}

// Without returns the draws that are not rejected, or all if too few would be left to summarise.
func (d Draws) Without(rejected []bool) Draws {
	const fewest = 32
	kept := 0
	for _, r := range rejected {
		if !r {
			kept++
		}
	}
	if kept == len(rejected) || kept < fewest {
		return d
	}
	for j, values := range d {
		d[j] = values[:0]
		for i, v := range values {
			if !rejected[i] {
				d[j] = append(d[j], v)
			}
		}
	}
	return d
}

func checkProbability(prob float64) {
	if !(0 <= prob && prob <= 1) {
		panic(fmt.Sprintf("ved: %g is no probability; give a share such as 0.9", prob))
	}
}
