package series

import (
	"cmp"
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// aboutZero regresses each value on the last two, and then on the last one's positive
// and negative parts, with no constant. Where zero is the level of rest, or a
// threshold, that is more precise than to estimate one.
func (w *Work) aboutZero(z []float64, mean, sd float64) {
	y, n := w.first, len(z)-2
	kernel.Affine(y, 1, z, mean/cmp.Or(sd, math.SmallestNonzeroFloat32))
	w.design = kernel.Grow(w.design, 3*n)
	row := func(k int) []float64 { return numeric.Row(w.design, k, n) }
	for lag := range 3 {
		copy(row(2-lag), y[2-lag:])
	}
	left := w.regress(2, 1, n)
	// The first partial autocorrelation of that fit.
	w.add(math.Asinh(left[1*3+2] / max(1-left[0*3+2], 0.01)))

	kernel.ReLU(row(0), row(1))
	kernel.AddScaled(row(1), -1, row(0))
	w.regress(2, 1, n)
	w.add(2*math.Log(sd)+math.Log(kernel.SumSquares(row(0))+0.1), 2*math.Log(sd)+math.Log(kernel.SumSquares(row(1))+0.1))
}

// nonlinearAutoregression regresses each value on a polynomial in the last two, which reads maps.
func (w *Work) nonlinearAutoregression(z []float64, sd float64) {
	n := len(z) - 2
	next, last, before := z[2:], z[1:n+1], z[:n]
	w.design = kernel.Grow(w.design, 7*n)
	row := func(k int) []float64 { return numeric.Row(w.design, k, n) }
	copy(row(0), last)
	copy(row(1), before)
	kernel.Mul(row(2), last, last)
	kernel.Mul(row(3), last, before)
	kernel.Mul(row(4), before, before)
	kernel.Mul(row(5), row(2), last)
	copy(row(6), next)
	for k := range 7 {
		kernel.Affine(row(k), 1, row(k), -kernel.Sum(row(k))/float64(n))
	}
	left := w.regress(6, 1, n)
	w.add(math.Log(sd * math.Sqrt(left[6*7+6]+tiny)))
}

// crossChannels adds a vector autoregression, and how each two channels' innovations go together.
func (w *Work) crossChannels(channels int) {
	n := len(w.values[0]) - 2
	w.design = kernel.Grow(w.design, 3*channels*n)
	for _, order := range []int{1, 2} {
		for c, z := range w.values[:channels] {
			for lag := range order + 1 {
				copy(numeric.Row(w.design, (order-lag)*channels+c, n), z[2-lag:])
			}
		}
		size := (order + 1) * channels
		left := w.regress(order*channels, channels, n)
		for i := order * channels; i < size; i++ {
			for j := order * channels; j < i; j++ {
				w.add(left[i*size+j] / math.Sqrt(left[i*size+i]*left[j*size+j]))
			}
		}
	}
	for i := range channels {
		for j := range i {
			w.add(lagged(w.values[i], w.values[j], 0))
			w.crossCorrelation(w.innovations[i], w.innovations[j], 8/channels)
		}
	}
}

// crossCorrelation adds it at the nearest lags, and its peak, which reads a delay.
func (w *Work) crossCorrelation(a, b []float64, nearest int) {
	delay, peak, reach := 0, 0.0, min(48, len(a)/4)
	for lag := -reach; lag <= reach; lag++ {
		r := lagged(a, b, lag)
		if max(lag, -lag) <= nearest {
			w.add(r)
		}
		if math.Abs(r) > math.Abs(peak) {
			delay, peak = lag, r
		}
	}
	w.add(float64(delay), peak, lagged(absolute(w.first, a), absolute(w.second, b), 0))
}

// regress is solve, and adds the coefficients and the logarithms of the variances left.
func (w *Work) regress(terms, targets, n int) []float64 {
	solved, size := w.solve(terms, targets, n), terms+targets
	for j := terms; j < size; j++ {
		for k := range terms {
			w.add(solved[k*size+j])
		}
		w.add(math.Log(solved[j*size+j] + tiny))
	}
	return solved
}

// solve fits the design's last rows, the targets, to those before them. It returns a
// square matrix over all rows. The targets' columns of that hold their coefficients,
// and below those the covariance of what is left.
func (w *Work) solve(terms, targets, n int) []float64 {
	size := terms + targets
	w.gram = kernel.Grow(w.gram, size*size)
	gram := w.gram
	for i := range size {
		for j := range i + 1 {
			product := lagged(numeric.Row(w.design, i, n), numeric.Row(w.design, j, n), 0)
			gram[i*size+j], gram[j*size+i] = product, product
		}
	}
	// Gauss-Jordan elimination, with a ridge for terms that repeat one another.
	const ridge = 1e-6
	for k := range terms {
		pivot := numeric.Row(gram, k, size)
		kernel.Affine(pivot, 1/(pivot[k]+ridge), pivot, 0)
		for i := range size {
			if row := numeric.Row(gram, i, size); i != k {
				kernel.AddScaled(row, -row[k], pivot)
			}
		}
	}
	return gram
}
