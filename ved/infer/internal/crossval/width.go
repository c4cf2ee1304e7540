package crossval

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// level is that of the intervals whose width is mended.
const level = 0.9

// Neither a gap in coverage of two points, nor a change of width that moves it by one, is worth a stretch.
const negligibleGap, negligible = 0.02, 0.03

// Reach returns, for each QoI, the factor by which the draws must be stretched
// about their mean for their central interval to reach x. It is NaN if none would do.
func Reach(draws *mat.Dense, x []float64) []float64 {
	n, qoi := draws.Dims()
	reach := make([]float64, qoi)
	for j := range reach {
		column := mat.Col(nil, j, draws)
		mean := stat.Mean(column, nil)
		slices.Sort(column)
		// A fresh draw lies below the k-th of n with the probability k/(n + 1).
		at := (1-level)/2*float64(n+1) - 1
		if x[j] > mean {
			at = float64(n-1) - at
		}
		k := max(0, min(n-2, int(at)))
		end := column[k] + (at-float64(k))*(column[k+1]-column[k])
		if reach[j] = (x[j] - mean) / (end - mean); !(reach[j] >= 0) {
			reach[j] = math.NaN()
		}
	}
	return reach
}

// Widening returns the factor for each QoI that gives its intervals their level,
// as split conformal prediction finds it from the reaches of held-out cases. Those
// count as so many independent ones. It is nil if chance explains their coverage.
func Widening(reaches [][]float64, independent int) []float64 {
	if len(reaches) == 0 {
		return nil
	}
	qoi := len(reaches[0])
	columns, covered := make([][]float64, qoi), make([]float64, 0, len(reaches))
	for _, reach := range reaches {
		var inside, count float64
		for j, r := range reach {
			if math.IsNaN(r) {
				continue
			}
			if columns[j], count = append(columns[j], r), count+1; r <= 1 {
				inside++
			}
		}
		if count > 0 {
			covered = append(covered, inside/count)
		}
	}
	if len(covered) < 2 {
		return nil
	}
	alone := math.Sqrt(level * (1 - level) / float64(independent))
	coverage, sd := stat.MeanStdDev(covered, nil)
	stdErr := max(sd/math.Sqrt(float64(independent)), alone/math.Sqrt(float64(qoi)))
	common := 1.0
	if math.Abs(coverage-level) > negligibleGap {
		common = shrunk(slices.Concat(columns...), 1, (coverage-level)/stdErr, 2)
	}
	factors := slices.Repeat([]float64{common}, qoi)
	limit := distuv.UnitNormal.Quantile(1 - 0.025/float64(qoi))
	for j, column := range columns {
		if len(column) > 0 {
			slices.Sort(column)
			factors[j] = shrunk(column, common, (stat.CDF(common, stat.Empirical, column, nil)-level)/alone, limit)
		}
	}
	if slices.Min(factors) > 1-negligible && slices.Max(factors) < 1+negligible {
		return nil
	}
	return factors
}

// shrunk moves from a factor toward the one that the reaches ask for, if its
// coverage is z standard errors off and that passes the limit.
func shrunk(reaches []float64, from, z, limit float64) float64 {
	const least, most = 0.5, 4 // beyond these, the width is not all that is wrong
	if !(math.Abs(z) > limit) {
		return from
	}
	slices.Sort(reaches)
	asked := max(least, min(most, stat.Quantile(level, stat.Empirical, reaches, nil)))
	return from * math.Pow(asked/from, 1-1/(z*z))
}

// Stretch is the map x → To + Factors·(x − From).
type Stretch struct{ From, To, Factors []float64 }

// Move sets dst to the image of x.
func (s Stretch) Move(dst, x []float64) []float64 {
	for j, v := range x {
		dst[j] = v + (s.Factors[j]-1)*(v-s.From[j]) + (s.To[j] - s.From[j])
	}
	return dst
}

// Apply moves each row of draws in place, unless that takes it to an x that is not admitted.
func (s Stretch) Apply(draws *mat.Dense, admits func(x []float64) bool) {
	n, qoi := draws.Dims()
	moved := make([]float64, qoi)
	for i := range n {
		if admits(s.Move(moved, draws.RawRowView(i))) {
			draws.SetRow(i, moved)
		}
	}
}
