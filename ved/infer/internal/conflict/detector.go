// Package conflict finds the measurements that the simulator does not make. With r
// the observation less the runs' mean and P the inverse of their covariance with the
// noise, a fault of the shape u has the statistic
//
//	t = uᵀPr / √(uᵀPu).
//
// Each statistic's scale, and the limit for the largest, come from held-out runs.
package conflict

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// MaxValues is the longest observation that is tested.
const MaxValues = 1024

// Detector tests observations. It is safe for concurrent use.
type Detector struct {
	description
	patterns []pattern
	// r is (b − mean)/unit, and precision is P in those units.
	mean, unit []float64
	precision  *mat.Dense
	// noise is each value's sd, and scales holds each statistic's on held-out runs.
	noise, scales []float64
}

// description is the part of a detector that its file holds as JSON.
type description struct {
	Sensors []Sensor `json:"sensors"`
	// Limit is that of the largest statistic. LeastLevel and MostLevel bound the
	// ordinary size of the statistics of single values.
	Limit      float64 `json:"limit"`
	LeastLevel float64 `json:"least_level"`
	MostLevel  float64 `json:"most_level"`
}

// Fault is a conflict of some values with the rest.
type Fault struct {
	Kind    Kind
	Sensor  string
	Columns []int
	// Size is how much too high they read, at the end of a drift. Noise is their sd.
	Size, Noise float64
}

// Test returns the faults of an observation, worst first. After each, it tests again
// without it. misfit says that leaving out a few sensors does not settle the conflict.
func (d *Detector) Test(b []float64) (faults []Fault, misfit bool) {
	const mostFaults = 5
	b = slices.Clone(b)
	present := floats.Count(func(v float64) bool { return !math.IsNaN(v) }, b)
	for left := present; ; {
		t, sizes := d.statistics(d.given(b))
		level := d.studentise(t)
		worst := 0
		for k := range t {
			if math.Abs(t[k]) > math.Abs(t[worst]) {
				worst = k
			}
		}
		if !(math.Abs(t[worst]) > d.Limit) {
			return faults, level > d.MostLevel
		}
		p := d.patterns[worst]
		f := Fault{Kind: p.kind, Sensor: d.Sensors[p.sensor].Name, Size: sizes[worst]}
		for _, j := range p.columns {
			if !math.IsNaN(b[j]) {
				f.Columns, f.Noise, b[j] = append(f.Columns, j), f.Noise+d.noise[j], math.NaN()
			}
		}
		f.Noise /= float64(len(f.Columns))
		// It takes a majority to outvote a sensor.
		if left -= len(f.Columns); len(faults) == mostFaults || 2*left <= present {
			if faults == nil && left > 0 {
				faults = append(faults, f)
			}
			return faults, true
		}
		faults = append(faults, f)
	}
}

// given returns r, and the precision of the values that are there. Those of a gap are 0.
func (d *Detector) given(b []float64) (r []float64, precision *mat.Dense) {
	var gaps []int
	for j, v := range b {
		if r = append(r, max(-1e100, min(1e100, (v-d.mean[j])/d.unit[j]))); math.IsNaN(v) {
			r[j], gaps = 0, append(gaps, j)
		}
	}
	if gaps == nil {
		return r, d.precision
	}
	across := numeric.PickRows(d.precision, gaps)
	var solved mat.Dense
	solved.Mul(inverse(block(d.precision, gaps)), across)
	precision = new(mat.Dense)
	precision.Mul(across.T(), &solved)
	precision.Sub(d.precision, precision)
	zeros := make([]float64, len(b))
	for _, j := range gaps {
		precision.SetRow(j, zeros)
		precision.SetCol(j, zeros)
	}
	return r, precision
}

// statistics returns t over its scale for each pattern, and the size of that fault in the user's units.
func (d *Detector) statistics(r []float64, precision *mat.Dense) (t, sizes []float64) {
	g := mat.NewVecDense(len(r), nil)
	g.MulVec(precision, mat.NewVecDense(len(r), r))
	t, sizes = make([]float64, len(d.patterns)), make([]float64, len(d.patterns))
	for k, p := range d.patterns {
		if information := d.information(p, precision); information > 0 {
			along := d.along(p, g.RawVector().Data)
			t[k], sizes[k] = along/math.Sqrt(information)/d.scales[k], along/information*d.unit[p.columns[0]]
		}
	}
	return t, sizes
}

// weight is u at the pattern's i-th value, for a fault of its first value's unit.
func (d *Detector) weight(p pattern, i int) float64 {
	return p.u[i] * (d.unit[p.columns[0]] / d.unit[p.columns[i]])
}

// along returns uᵀg.
func (d *Detector) along(p pattern, g []float64) (sum float64) {
	for i, j := range p.columns {
		sum += d.weight(p, i) * g[j]
	}
	return sum
}

// information returns uᵀPu.
func (d *Detector) information(p pattern, precision *mat.Dense) (sum float64) {
	for i, j := range p.columns {
		sum += d.weight(p, i) * d.along(p, precision.RawRowView(j))
	}
	return sum
}

// studentise divides the statistics by the usual size of those of single values, and
// returns that. An observation that is noisier all over then blames no one sensor.
func (d *Detector) studentise(t []float64) (level float64) {
	level = levelOf(t[:len(d.mean)])
	if level > 0 {
		floats.Scale(1/max(level, d.LeastLevel), t)
	}
	return level
}

// levelOf is a trimmed mean of |t|, scaled to 1 for a Gaussian. It is 0 for too few values.
func levelOf(t []float64) float64 {
	const fewest, kept, gaussian = 16, 0.85, 0.6057
	var sizes []float64
	for _, v := range t {
		if v != 0 {
			sizes = append(sizes, math.Abs(v))
		}
	}
	if len(sizes) < fewest {
		return 0
	}
	slices.Sort(sizes)
	return stat.Mean(sizes[:int(kept*float64(len(sizes)))], nil) / gaussian
}

// Hidden returns the offset of a sensor that would be found nine times in ten. A smaller one can hide.
func (d *Detector) Hidden(sensor int) (offset float64) {
	const ninth = 1.28
	for k, p := range d.patterns {
		if p.sensor == sensor && p.kind != Drift { // the offset stands after the spikes
			offset = (d.Limit + ninth) * d.scales[k] * d.unit[p.columns[0]] / math.Sqrt(d.information(p, d.precision))
		}
	}
	return offset
}
