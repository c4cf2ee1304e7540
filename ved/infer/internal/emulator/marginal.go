package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

// A table holds a monotone function of a normal score, at even steps from −reach to reach.
type table []float64

const (
	reach     = 6
	perScore  = 32
	tableSize = 2*reach*perScore + 1
)

func tabulate(f func(z float64) float64) table {
	t := make(table, tableSize)
	for i := range t {
		t[i] = f(float64(i)/perScore - reach)
	}
	return t
}

// at interpolates by a Catmull-Rom spline, and is level beyond the table's ends.
func (t table) at(z float64) float64 {
	place := (z + reach) * perScore
	if !(place > 1) {
		return t[1]
	} else if place >= tableSize-2 {
		return t[tableSize-2]
	}
	i := int(place)
	u, before, from, to, after := place-float64(i), t[i-1], t[i], t[i+1], t[i+2]
	return from + u/2*(to-before+u*(2*before-5*from+4*to-after+u*(3*(from-to)+after-before)))
}

// held is at, held between the neighbouring entries, so that it keeps every bound.
func (t table) held(z float64) float64 {
	i := int(min(max((z+reach)*perScore, 0), tableSize-2))
	return min(max(t.at(z), min(t[i], t[i+1])), max(t[i], t[i+1]))
}

func quantiles(m prior.Marginal) table {
	return tabulate(func(z float64) float64 { return m.Quantile(numeric.NormalCDF(z)) })
}

func score(m prior.Marginal, y float64) float64 {
	return min(max(mathext.NormalQuantile(min(max(m.CDF(y), 0), 1)), -reach), reach)
}

// featureOf returns the scale on which an input is emulated, with about unit
// spread. Simulators are smooth in an input or its logarithm, where the normal
// score of a bounded input flattens them. Only heavy tails are left to that score.
func featureOf(m prior.Marginal, values table) func(y float64) float64 {
	skew := func(g func(float64) float64) float64 {
		lo, middle, hi := g(values.at(-2)), g(values.at(0)), g(values.at(2))
		return math.Abs(hi+lo-2*middle) / (hi - lo)
	}
	g := func(y float64) float64 { return y }
	if values[0] > 0 && skew(math.Log) < skew(g) {
		g = math.Log
	}
	width := func(z float64) float64 { return g(values.at(z)) - g(values.at(-z)) }
	if width(3) > 4.5*width(1) {
		return func(y float64) float64 { return score(m, y) }
	}
	centre, scale := g(values.at(0)), (width(1)/2+width(2)/4)/2
	return func(y float64) float64 { return (g(y) - centre) / scale }
}

// learnMarginal returns the most likely of the four usual priors, or the smoothed
// distribution of the values themselves if that one plainly does not fit them.
func learnMarginal(values []float64, bound numeric.Interval) prior.Marginal {
	sorted := slices.Sorted(slices.Values(values))
	n := float64(len(sorted))
	var best prior.Marginal
	most := math.Inf(-1)
	offer := func(m prior.Marginal, logLikelihood float64) {
		if logLikelihood > most && m.CDF(bound.Lo) < 0.01 && m.CDF(bound.Hi) > 0.99 {
			best, most = m, logLikelihood
		}
	}
	mean, sd := stat.MeanStdDev(sorted, nil)
	offer(distuv.Normal{Mu: mean, Sigma: sd}, -n*(math.Log(sd)+0.5+numeric.HalfLog2Pi))
	ends := endsOf(sorted, bound)
	offer(distuv.Uniform{Min: ends.Lo, Max: ends.Hi}, -n*math.Log(ends.Width()))
	if sorted[0] > 0 {
		logs := mapped(sorted, math.Log)
		slope := -floats.Sum(logs)
		mean, sd = stat.MeanStdDev(logs, nil)
		offer(logNormal{distuv.LogNormal{Mu: mean, Sigma: sd}}, slope-n*(math.Log(sd)+0.5+numeric.HalfLog2Pi))
		ends := endsOf(logs, numeric.Interval{Lo: math.Log(max(bound.Lo, 0)), Hi: math.Log(bound.Hi)})
		offer(prior.LogUniform{Min: max(math.Exp(ends.Lo), bound.Lo), Max: min(math.Exp(ends.Hi), bound.Hi)}, slope-n*math.Log(ends.Width()))
	}
	for i, y := range sorted {
		if best == nil || math.Abs(best.CDF(y)-(float64(i)+0.5)/n) > 1.7/math.Sqrt(n) { // Kolmogorov's limit at 0.6%
			return newHistogram(sorted, ends)
		}
	}
	return best
}

// logNormal has a distribution function below zero too.
type logNormal struct{ distuv.LogNormal }

func (l logNormal) CDF(y float64) float64 { return l.LogNormal.CDF(max(y, 0)) }

// endsOf estimates the ends of a uniform sample. A bound within a few gaps of it is one.
func endsOf(sorted []float64, bound numeric.Interval) numeric.Interval {
	lo, hi := sorted[0], sorted[len(sorted)-1]
	gap := (hi - lo) / float64(len(sorted)-1)
	ends := numeric.Interval{Lo: lo - gap, Hi: hi + gap}
	if lo-bound.Lo < 8*gap {
		ends.Lo = bound.Lo
	}
	if bound.Hi-hi < 8*gap {
		ends.Hi = bound.Hi
	}
	return ends
}

// histogram has about √n bins of equal mass.
type histogram struct{ edges, masses []float64 }

func newHistogram(sorted []float64, ends numeric.Interval) histogram {
	n := len(sorted)
	h, step := histogram{[]float64{ends.Lo}, []float64{0}}, int(math.Sqrt(float64(n)))
	for i := step / 2; i < n; i += step {
		if y := sorted[i]; y > h.edges[len(h.edges)-1] && y < ends.Hi {
			h.edges, h.masses = append(h.edges, y), append(h.masses, float64(i+1)/float64(n+1))
		}
	}
	return histogram{append(h.edges, ends.Hi), append(h.masses, 1)}
}

func (h histogram) CDF(y float64) float64      { return interpolate(h.edges, h.masses, y) }
func (h histogram) Quantile(p float64) float64 { return interpolate(h.masses, h.edges, p) }

func interpolate(from, to []float64, v float64) float64 {
	i, _ := slices.BinarySearch(from, v)
	if i == 0 || i == len(from) {
		return to[min(i, len(to)-1)]
	}
	return to[i-1] + (to[i]-to[i-1])*(v-from[i-1])/(from[i]-from[i-1])
}

func mapped(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}
