package conflict

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// falseAlarm is the share of sound observations that get a fault. A quarter as many get a misfit.
const falseAlarm = 0.008

// Runs is what a detector learns from.
type Runs struct {
	// B holds at least 10 finite observations in a random order. Fit overwrites it.
	B *mat.Dense
	// AddNoise is nil if they hold their noise. Covariance gives its entries, if they are known.
	AddNoise   func(b []float64, src rand.Source)
	Covariance func(i, j int) float64
}

// sample is the runs in the detector's units. The measurements of a run are adjacent.
type sample struct {
	signal, measured *mat.Dense
	runs, folds      int
	scatter          mat.SymDense
}

// Fit returns the detector for observations like the runs.
func Fit(ctx context.Context, runs Runs, sensors []Sensor, src rand.Source) (d *Detector, err error) {
	_, length := runs.B.Dims()
	d = &Detector{description: description{Sensors: sensors}}
	if d.patterns, err = patterns(sensors, length); err != nil {
		return nil, err
	}
	s := d.newSample(runs, src)
	noise := mat.NewSymDense(length, nil)
	for i := range length {
		noise.SetSym(i, i, 1)
		for j := 0; j <= i && runs.Covariance != nil; j++ {
			noise.SetSym(i, j, runs.Covariance(i, j)/d.unit[i]/d.unit[j])
		}
		noise.SetSym(i, i, noise.At(i, i)+1e-12)
	}
	// Few runs miss some ways in which b varies, and more noise stands in for those.
	factors := []float64{1, 1.5, 2.5, 5, 15}
	if runs.Covariance == nil { // the noise is then what the other values do not predict
		noise.ScaleSym(s.bestFactor(noise, []float64{1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 1}), noise)
		precision, residuals := s.heldOut(0, noise)
		for j := range length {
			sd := rootMeanSquare(mat.Col(nil, j, residuals)) / precision.At(j, j)
			noise.SetSym(j, j, sd*sd+1e-12)
		}
		factors = []float64{0.001, 0.1, 0.3, 1, 3, 10}
	}
	for j := range length {
		d.noise = append(d.noise, d.unit[j]*math.Sqrt(noise.At(j, j)))
	}
	noise.ScaleSym(s.bestFactor(noise, factors), noise)

	var statistics [][]float64
	for fold := range s.folds {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		precision, g := s.heldOut(fold, noise)
		rows := make([][]float64, g.RawMatrix().Rows)
		for _, p := range d.patterns {
			norm := math.Sqrt(d.information(p, precision))
			for i := range rows {
				rows[i] = append(rows[i], d.along(p, g.RawRowView(i))/norm)
			}
		}
		statistics = append(statistics, rows...)
	}
	all, _ := s.covariance(0, 0, noise, 1)
	d.precision = mat.DenseCopyOf(inverse(all))
	d.calibrate(statistics)
	return d, nil
}

// newSample measures each run several times, if its noise can be drawn, and sets the units.
func (d *Detector) newSample(runs Runs, src rand.Source) *sample {
	const wanted, mostRepeats, longObservation = 2000, 20, 300
	n, length := runs.B.Dims()
	s, repeats := &sample{runs: n, folds: 10}, 1
	if length > longObservation {
		s.folds = 5
	}
	if runs.AddNoise != nil {
		repeats = max(1, min(mostRepeats, wanted/n))
	}
	s.measured = mat.NewDense(n*repeats, length, nil)
	for i := range n * repeats {
		if s.measured.SetRow(i, runs.B.RawRowView(i/repeats)); runs.AddNoise != nil {
			runs.AddNoise(s.measured.RawRowView(i), src)
		}
	}
	if s.signal = runs.B; runs.Covariance == nil {
		s.signal = mat.DenseCopyOf(s.measured)
	}
	for j := range length {
		column, mean := mat.Col(nil, j, s.measured), stat.Mean(mat.Col(nil, j, s.signal), nil)
		floats.AddConst(-mean, column)
		const ofZeros = 1e-30 // small beside any reading, and large enough for its square
		unit := cmp.Or(max(rootMeanSquare(column), 1e-9*math.Abs(mean)), ofZeros)
		d.mean, d.unit = append(d.mean, mean), append(d.unit, max(unit, 1e-300))
	}
	for _, m := range []*mat.Dense{s.signal, s.measured} {
		m.Apply(func(_, j int, v float64) float64 { return (v - d.mean[j]) / d.unit[j] }, m)
	}
	s.scatter.SymOuterK(1, s.signal.T())
	return s
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

// rows returns those of m that belong to a range of runs.
func (s *sample) rows(m *mat.Dense, from, to int) *mat.Dense {
	n, length := m.Dims()
	return m.Slice(from*n/s.runs, to*n/s.runs, 0, length).(*mat.Dense)
}

// covariance returns that of the runs outside a range, with so many times the noise, and their mean.
func (s *sample) covariance(from, to int, noise *mat.SymDense, times float64) (cov *mat.SymDense, mean []float64) {
	n, length := s.signal.Dims()
	cov, mean = mat.NewSymDense(length, nil), make([]float64, length)
	cov.CopySym(&s.scatter)
	if from < to {
		held := s.rows(s.signal, from, to)
		n -= held.RawMatrix().Rows
		for i := range held.RawMatrix().Rows { // all rows sum to zero
			floats.AddScaled(mean, -1/float64(n), held.RawRowView(i))
		}
		cov.SymRankK(cov, -1, held.T())
		cov.SymRankOne(cov, -float64(n), mat.NewVecDense(length, mean))
	}
	cov.ScaleSym(1/float64(n-1)/times, cov)
	cov.AddSym(cov, noise)
	cov.ScaleSym(times, cov)
	return cov, mean
}

// residuals returns the measurements of a range of runs, less a mean.
func (s *sample) residuals(from, to int, mean []float64) *mat.Dense {
	r := mat.DenseCopyOf(s.rows(s.measured, from, to))
	r.Apply(func(_, j int, v float64) float64 { return v - mean[j] }, r)
	return r
}

// heldOut returns the precision P without a fold, and Pr for each of the fold's measurements.
func (s *sample) heldOut(fold int, noise *mat.SymDense) (precision, g *mat.Dense) {
	from, to := fold*s.runs/s.folds, (fold+1)*s.runs/s.folds
	cov, mean := s.covariance(from, to, noise, 1)
	precision, g = mat.DenseCopyOf(inverse(cov)), new(mat.Dense)
	g.Mul(s.residuals(from, to, mean), precision)
	return precision, g
}

// bestFactor returns the factor of the noise under which a fifth of the runs is likeliest,
// by their median, since a few lie far out.
func (s *sample) bestFactor(noise *mat.SymDense, factors []float64) (best float64) {
	least := math.Inf(1)
	for _, times := range factors {
		cov, mean := s.covariance(0, s.runs/5, noise, times)
		chol, r := factor(cov), s.residuals(0, s.runs/5, mean)
		var solved mat.Dense
		chol.SolveTo(&solved, r.T()) // a poor condition still gives a solution
		var squares []float64
		for i := range r.RawMatrix().Rows {
			squares = append(squares, mat.Dot(r.RowView(i), solved.ColView(i)))
		}
		// The statistics get scales of their own, so the overall size of the covariance does not count.
		if loss := chol.LogDet() + float64(len(mean))*math.Log(quantile(squares, 0.5)); best == 0 || loss < least {
			best, least = times, loss
		}
	}
	return best
}

// calibrate sets the scales and limits from the statistics of held-out measurements, one in each row.
func (d *Detector) calibrate(statistics [][]float64) {
	for k := range d.patterns {
		var sizes []float64
		for _, t := range statistics {
			sizes = append(sizes, math.Abs(t[k]))
		}
		// A high quantile sees heavy tails, and not the one run far out. A value that never varies has none.
		const prob, gaussian, least = 0.95, 1.96, 0.5
		d.scales = append(d.scales, max(least, quantile(sizes, prob)/gaussian))
	}
	var levels, largest []float64
	for _, t := range statistics {
		floats.Div(t, d.scales)
		levels = append(levels, levelOf(t[:len(d.mean)]))
	}
	d.LeastLevel = quantile(levels, 0.1)
	d.MostLevel = max(1.2*quantile(levels, 0.9), quantile(levels, 1-falseAlarm/4))
	for _, t := range statistics {
		d.studentise(t)
		largest = append(largest, floats.Norm(t, math.Inf(1)))
	}
	d.Limit = max(quantile(largest, 1-falseAlarm), distuv.UnitNormal.Quantile(1-falseAlarm/2/float64(len(d.patterns))))
}

// quantile returns the least of the values that a fresh one exceeds with the probability 1 − prob at most.
func quantile(values []float64, prob float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[min(len(sorted), int(math.Ceil(prob*float64(len(sorted)+1))))-1]
}

// Sound reports whether the runs' numbers allowed a test.
func (d *Detector) Sound() bool {
	return numeric.AllFinite(slices.Concat(d.mean, d.unit, d.noise, d.scales, d.precision.RawMatrix().Data, []float64{d.Limit, d.LeastLevel, d.MostLevel}))
}
