package column

import (
	"cmp"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"
)

// weightedValue is a discrete value, and its share of the sample.
type weightedValue struct{ t, mass float64 }

// fit finds the quantile function of a sample. Discrete values that are too rare
// to be counted share a smooth one with the continuous values.
func (m *quantileFunction) fit(sample []float64) {
	var atoms []weightedValue
	var continuous []float64
	values, counts := numeric.Tally(slices.Sorted(slices.Values(sample)))
	for i, s := range values {
		_, discrete := m.cells.Cell(s)
		if discrete && (m.cells.Classes > 0 || counts[i] > max(4, len(sample)/200)) {
			atoms = append(atoms, weightedValue{s, float64(counts[i]) / float64(len(sample))})
			continue
		}
		t, _ := m.open(s)
		continuous = append(continuous, slices.Repeat([]float64{t}, counts[i])...)
	}
	if len(continuous) > 0 && continuous[0] < continuous[len(continuous)-1] {
		m.z, m.t = smoothQuantiles(continuous)
	} else if len(continuous) > 0 {
		atoms = append(atoms, weightedValue{continuous[0], float64(len(continuous)) / float64(len(sample))})
	}
	if len(atoms) > 0 {
		m.insert(atoms)
	}
}

// smoothQuantiles returns the knots of a Gaussian, or of a spline through
// the sample's quantiles if that is better by the Bayesian information criterion.
func smoothQuantiles(sorted []float64) (z, t []float64) {
	mean, sd := stat.MeanStdDev(sorted, nil)
	best := quantileFunction{limit: numeric.Everything, z: []float64{0, 1}, t: []float64{mean, mean + sd}}
	price := math.Log(float64(len(sorted))) / 2
	bestScore := best.logLikelihood(sorted) - 2*price
	for _, knots := range []int{5, 9, 15, 29} {
		spline, ok := splineQuantiles(sorted, knots)
		if !ok {
			continue
		}
		if score := spline.logLikelihood(sorted) - float64(knots)*price; score > bestScore {
			best, bestScore = spline, score
		}
	}
	return best.z, best.t
}

func (m *quantileFunction) logLikelihood(sample []float64) (sum float64) {
	for _, s := range sample {
		z, logSlope := m.score(s)
		sum += logNormalPDF(z) + logSlope
	}
	return sum
}

// splineQuantiles tabulates the monotone cubic through the quantiles at evenly
// spaced normal scores. It fails if two of them are equal.
func splineQuantiles(sorted []float64, knots int) (m quantileFunction, ok bool) {
	const tail, fine = 5, 112 // values beyond each end, and pieces of the table
	n := float64(len(sorted))
	if n < float64(4*tail*knots) {
		return m, false
	}
	edge := -normalScore(tail / n)
	z, t := make([]float64, knots), make([]float64, knots)
	for k := range z {
		z[k] = edge * (2*float64(k)/float64(knots-1) - 1)
		t[k] = stat.Quantile(numeric.NormalCDF(z[k]), stat.LinInterp, sorted, nil)
		if k > 0 && !(t[k] > t[k-1]) {
			return m, false
		}
	}
	var cubic interp.FritschButland
	if cubic.Fit(z, t) != nil {
		return m, false
	}
	// The tails go on as the outermost chords, since a cubic may end level.
	m = quantileFunction{limit: numeric.Everything, z: []float64{2*z[0] - z[1]}, t: []float64{2*t[0] - t[1]}}
	for i := range fine + 1 {
		score := edge * (2*float64(i)/fine - 1)
		m.z, m.t = append(m.z, score), append(m.t, cubic.Predict(score))
	}
	m.z, m.t = append(m.z, 2*z[knots-1]-z[knots-2]), append(m.t, 2*t[knots-1]-t[knots-2])
	return m, true
}

// insert turns the quantile function of the continuous values, if there are
// any, into that of them and the atoms together.
func (m *quantileFunction) insert(atoms []weightedValue) {
	rest := quantileFunction{limit: numeric.Everything, z: m.z, t: m.t}
	share := 1.0
	for _, a := range atoms {
		share -= a.mass
	}
	stops := slices.Clone(atoms)
	for z := -4.0; len(rest.z) > 0 && z <= 4; z += 1.0 / 16 {
		t, _ := rest.value(z, false, numeric.NormalCDF)
		stops = append(stops, weightedValue{t: t})
	}
	slices.SortStableFunc(stops, func(a, b weightedValue) int { return cmp.Compare(a.t, b.t) })
	m.z, m.t = nil, nil
	passed := 0.0
	for _, stop := range stops {
		below := passed
		if len(rest.z) > 0 {
			z, _ := rest.score(stop.t)
			below += share * numeric.NormalCDF(z)
		}
		m.add(normalScore(below), stop.t)
		if stop.mass > 0 {
			m.add(normalScore(below+stop.mass), stop.t)
		}
		passed += stop.mass
	}
}

// add appends a knot, a little beyond the last if they would coincide.
func (m *quantileFunction) add(z, t float64) {
	if n := len(m.z); n > 0 {
		z = max(z, m.z[n-1]+1e-12)
	}
	m.z, m.t = append(m.z, z), append(m.t, t)
}
