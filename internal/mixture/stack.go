package mixture

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// stackedDims is the most dimensions in which all parts are treated at once. In so
// few, a call for each part and coordinate would cost more than its arithmetic.
const stackedDims = 12

// stack holds the maps that whiten a point for every part of a mixture.
type stack struct {
	of *Mixture
	// maps has a row for each coordinate and then part: that row of L⁻¹, and its −L⁻¹μ.
	maps  []float64
	peaks []float32 // ln w + the log density at the mean
}

func (s *stack) set(m *Mixture) {
	dim, parts := m.Dim(), len(m.Parts)
	s.of, s.maps, s.peaks = m, kernel.Grow(s.maps, dim*parts*(dim+1)), s.peaks[:0]
	clear(s.maps)
	for k, g := range m.Parts {
		s.peaks = append(s.peaks, float32(max(-1e30, g.logPeak+math.Log(m.Weights[k]))))
		for j := range dim {
			line := row(s.maps, j*parts+k, dim+1)
			if g.diagonal() {
				line[j] = g.inverse[j]
			} else {
				copy(line, row(g.inverse, j, dim))
			}
			for l, mean := range g.Mean {
				line[dim] -= line[l] * mean
			}
		}
	}
}

// weighStacked is weigh by one matrix product. That is in double precision, as a
// part may be far narrower than the mixture.
func (m *Mixture) weighStacked(w *Work, logs []float64) {
	const mostRows, farthest = 64, 1e15 // which stay in the cache; whose square is a float32
	if w.stack.of != m {
		w.stack.set(m)
	}
	dim, parts, rows := m.Dim(), len(m.Parts), len(logs)
	for from := 0; from < rows; from += mostRows {
		n := min(mostRows, rows-from)
		pitch := kernel.Padded(n)
		size := parts * pitch
		w.centred, w.white, w.narrow = kernel.Grow(w.centred, (dim+1)*pitch), kernel.Grow(w.white, dim*size), kernel.Grow(w.narrow, (dim+1)*size+2*pitch)
		clear(w.centred)
		kernel.CopyRows(w.centred, pitch, w.columns[from:], rows, dim, n)
		kernel.Affine(row(w.centred, dim, pitch), 0, row(w.centred, dim, pitch), 1)
		kernel.Product[float64]{
			M: dim * parts, N: pitch, K: dim + 1, C: w.white, Stride: pitch,
			A: kernel.Matrix[float64]{Data: w.stack.maps, Stride: dim + 1}, B: kernel.Matrix[float64]{Data: w.centred, Stride: pitch},
		}.Run()
		kernel.Limit(w.narrow, w.white, 0, 1, farthest)
		white, shares, totals := kernel.Strided[float32]{Data: w.narrow, Stride: size}, row(w.narrow, dim, size), w.narrow[(dim+1)*size:]
		clear(shares)
		for k, peak := range w.stack.peaks {
			kernel.Affine(row(shares, k, pitch), 0, row(shares, k, pitch), peak)
		}
		kernel.Grid[float32]{Rows: dim, Cols: size}.AddProduct(kernel.Strided[float32]{Data: shares}, -0.5, white, white)
		kernel.Grid[float32]{Rows: parts, Cols: pitch}.Softmax(kernel.Strided[float32]{Data: shares, Stride: pitch}, totals[:pitch], totals[pitch:], leastShare)
		kernel.CopyRows(w.Shares[from:], rows, shares, pitch, parts, n)
		for i, total := range totals[:n] {
			logs[from+i] = float64(total)
		}
	}
}

// leastShare keeps denormal numbers out of the shares.
const leastShare = 1e-26

// stackedMoments returns those of the loaded points under each part's shares. They are sums of
// 1, y and yyᵀ for y about the points' mean, which one matrix product gives for all parts.
func stackedMoments(w *Work, shares []float32, rows int) []moments {
	dim, parts := len(w.columns)/rows, len(shares)/rows
	count := Parameters(dim)
	if len(w.monomials) == 0 {
		w.setMonomials(rows)
	}
	w.logs = kernel.Grow(w.logs, len(shares))
	for i, share := range shares {
		w.logs[i] = float64(share)
	}
	sums, all := make([]float64, parts*count), make([]moments, parts)
	kernel.Product[float64]{
		M: parts, N: count, K: rows, C: sums, Stride: count,
		A: kernel.Matrix[float64]{Data: w.logs, Stride: rows}, B: kernel.Matrix[float64]{Data: w.monomials, Stride: count},
	}.Run()
	for k := range all {
		sum, values := row(sums, k, count), make([]float64, dim*(dim+2))
		m := moments{total: sum[0], mean: values[:dim], variance: values[dim : 2*dim], covariance: values[2*dim:]}
		kernel.Affine(sum, 1/m.total, sum, 0)
		first, second := sum[1:dim+1], sum[dim+1:]
		for j, mean := range first {
			for l := range j + 1 {
				v := second[l] - mean*first[l]
				m.covariance[j*dim+l], m.covariance[l*dim+j] = v, v
			}
			m.mean[j], m.variance[j], second = w.origin[j]+mean, max(0, m.covariance[j*dim+j]), second[j+1:]
		}
		all[k] = m
	}
	return all
}

func (w *Work) setMonomials(rows int) {
	dim := len(w.columns) / rows
	w.origin, w.monomials = w.origin[:0], kernel.Grow(w.monomials, rows*Parameters(dim))
	for column := range slices.Chunk(w.columns, rows) {
		w.origin = append(w.origin, kernel.Sum(column)/float64(rows))
	}
	for i := range rows {
		terms := row(w.monomials, i, Parameters(dim))
		terms[0] = 1
		y, products := terms[1:dim+1], terms[dim+1:]
		for j, origin := range w.origin {
			y[j] = w.columns[j*rows+i] - origin
			for l, v := range y[:j+1] {
				products[l] = y[j] * v
			}
			products = products[j+1:]
		}
	}
}
