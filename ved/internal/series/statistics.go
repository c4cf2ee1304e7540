package series

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Statistics says which are taken of an observation. Model files depend on their
// order and their formulas.
type Statistics struct {
	Axes
	// Knees holds a number for each channel. Where it is positive, the channel is
	// described a second time, as asinh(value/knee).
	Knees []float64 `json:"knees"`
}

// Work is the memory of one goroutine. It serves one [Statistics].
type Work struct {
	out []float64
	// Each channel's standardised values and innovations.
	values, innovations [maxChannels][]float64
	first, second       []float64
	design, gram        []float64

	fft      *fourier.FFT
	padded   []float64
	spectrum []complex128
}

// Of returns the statistics of b. They start with the number of gaps in each channel
// and of runs of them, and hold until w is used again.
func (s *Statistics) Of(b []float64, w *Work) []float64 {
	w.out = w.out[:0]
	w.first, w.second = kernel.Grow(w.first, s.Length), kernel.Grow(w.second, s.Length)
	for c := range s.Channels {
		missing, runs := s.channel(w.first, b, c)
		w.add(float64(missing), float64(runs))
	}
	for c, knee := range s.Knees {
		y, e := kernel.Grow(w.values[c], s.Length), kernel.Grow(w.innovations[c], s.Length-shortOrder)
		w.values[c], w.innovations[c] = y, e
		s.channel(y, b, c)
		w.describe(y, e)
		if knee > 0 {
			s.channel(y, b, c)
			kernel.Affine(y, 1/knee, y, 0)
			kernel.Asinh(y, y)
			w.describe(y, e)
		}
	}
	if s.Channels > 1 {
		w.crossChannels(s.Channels)
	}
	for k, v := range w.out {
		if !numeric.IsFinite(v) { // as of a constant series
			w.out[k] = 0
		}
	}
	return w.out
}

func (w *Work) add(values ...float64) { w.out = append(w.out, values...) }

// describe adds the statistics of one channel. It leaves y standardised, and in
// e its standardised innovations.
func (w *Work) describe(y, e []float64) {
	mean, sd := standardise(y)
	w.add(mean, math.Log(sd), math.Asinh(mean/sd), y[0], y[len(y)-1])
	response := w.autoregression(y, e, math.Log(sd))
	w.bandPowers(y, math.Log(sd))
	w.aboutZero(y, mean, sd)
	w.nonlinearAutoregression(y, sd)
	w.arma(y, 0, 1, [2]float64{response[0]}, math.Log(sd))
	w.arma(y, 0, 2, response, math.Log(sd))
	w.arma(y, 1, 1, [2]float64{response[0] / 2}, math.Log(sd))
	for _, memory := range []float64{0, 0.7, 0.9} {
		w.garch(y, memory, math.Log(sd))
	}
	_, innovation := standardise(e)
	w.garch(e, 0, math.Log(sd*innovation))
	w.shape(y)
	w.shape(e)
	w.volatility(y, e)
	w.segments(y, e)
}

// standardise gives y the mean 0 and, unless it is constant, the spread 1.
func standardise(y []float64) (mean, sd float64) {
	n := float64(len(y))
	mean = kernel.Sum(y) / n
	kernel.Affine(y, 1, y, -mean)
	if sd = math.Sqrt(kernel.SumSquares(y) / n); sd < 1e-140 || sd > 1e140 {
		sd = floats.Norm(y, 2) / math.Sqrt(n) // slower, but it takes no square out of range
	}
	if sd > 1e-14*math.Abs(mean) {
		kernel.Affine(y, 1/sd, y, 0)
	} else {
		clear(y)
	}
	return mean, sd
}

func absolute(dst, y []float64) []float64 {
	for t, v := range y {
		dst[t] = math.Abs(v)
	}
	return dst[:len(y)]
}

// lagged returns the mean of a[t]·b[t+lag].
func lagged(a, b []float64, lag int) float64 {
	if lag < 0 {
		a, b, lag = b, a, -lag
	}
	return floats.Dot(a[:len(a)-lag], b[lag:]) / float64(len(a))
}

// shape describes the distribution of standardised values.
func (w *Work) shape(z []float64) {
	n, other := float64(len(z)), w.first[:len(z)]
	kernel.Mul(other, z, z)
	w.add(math.Asinh(lagged(z, other, 0)), math.Log(kernel.SumSquares(other)/n), math.Asinh(slices.Min(z)), math.Asinh(slices.Max(z)))
	w.add(math.Log(kernel.Sum(absolute(other, z)) / n))
	kernel.Affine(other, 3, z, 0)
	kernel.Tanh(other, other)
	w.add(kernel.Sum(other)/n, math.Log(kernel.SumSquares(other)/n))
}

// volatility describes how the size of the innovations, and then its logarithm,
// persists, and how it follows the step before.
func (w *Work) volatility(z, e []float64) {
	size, before := w.first[:len(e)], z[shortOrder-1:len(z)-1]
	for _, logarithm := range []bool{false, true} {
		absolute(size, e)
		if logarithm {
			kernel.Affine(size, 10, size, 0)
			kernel.Asinh(size, size)
		}
		mean, sd := standardise(size)
		w.add(mean, sd, lagged(e, size, 1), lagged(before, size, 0), lagged(absolute(w.second, before), size, 0))
		for lag := 1; lag <= min(32, len(e)/4); lag *= 2 {
			sum := 0.0
			for each := lag/2 + 1; each <= lag; each++ {
				sum += lagged(size, size, each)
			}
			w.add(sum)
		}
	}
}

// segments gives the level and the volatility of each part of the series.
func (w *Work) segments(z, e []float64) {
	const parts = 6
	for k := range parts {
		level, noise := z[k*len(z)/parts:(k+1)*len(z)/parts], e[k*len(e)/parts:(k+1)*len(e)/parts]
		w.add(kernel.Sum(level)/float64(len(level)), math.Log(kernel.SumSquares(noise)/float64(len(noise))+tiny))
	}
}

// Knee returns the knee that channel c of these observations needs: 0, unless it
// is never negative and mostly skewed, as counts and concentrations are.
func (a Axes) Knee(observations [][]float64, c int) float64 {
	y, skewed := make([]float64, a.Length), 0
	var smallest []float64
	for _, b := range observations {
		a.channel(y, b, c)
		least := math.Inf(1)
		for _, v := range y {
			if v < 0 {
				return 0
			}
			if v > 0 {
				least = min(least, v)
			}
		}
		standardise(y)
		if low, high := slices.Min(y), slices.Max(y); high > -1.5*low {
			smallest, skewed = append(smallest, least), skewed+1
		}
	}
	if 3*skewed < len(observations) {
		return 0
	}
	slices.Sort(smallest)
	return smallest[len(smallest)/10]
}
