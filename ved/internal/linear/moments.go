package linear

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Moments gathers the mean and covariance of rows (cells, s).
type Moments struct {
	cells, q, count     int
	sums, products, row []float64
	noise               Matrix // empty if the rows hold their own
}

// NewMoments returns the moments of no rows yet.
func NewMoments(cells, q int) *Moments {
	n := cells + q
	return &Moments{cells: cells, q: q, sums: make([]float64, n), products: make([]float64, n*n)}
}

// Add takes in so many rows of cells and of s.
func (m *Moments) Add(cells, s []float64, rows int) {
	n := m.cells + m.q
	m.row = kernel.Grow(m.row, rows*n)
	kernel.CopyRows(m.row, n, cells, m.cells, rows, m.cells)
	kernel.CopyRows(m.row[m.cells:], n, s, m.q, rows, m.q)
	for i := range rows {
		floats.Add(m.sums, numeric.Row(m.row, i, n))
	}
	// The products are symmetric, so each band of them stops at the diagonal.
	const band = 96
	for top := 0; top < n && rows > 0; top += band {
		bottom := min(n, top+band)
		kernel.Product[float64]{
			M: bottom - top, N: bottom, K: rows, C: m.products[top*n:], Stride: n, Accumulate: true,
			A: kernel.Matrix[float64]{Data: m.row[top:], Stride: n, Transposed: true}, B: kernel.Matrix[float64]{Data: m.row, Stride: n},
		}.Run()
	}
	m.count += rows
}

// AddNoise gives the cells of all rows a noise with that covariance.
func (m *Moments) AddNoise(cov Matrix) { m.noise = cov }

func (m *Moments) meanAndCovariance() (mean []float64, cov *mat.Dense) {
	n, count := m.cells+m.q, float64(m.count)
	mean = floats.ScaleTo(make([]float64, n), 1/count, m.sums)
	cov = mat.NewDense(n, n, nil)
	cov.Apply(func(i, j int, _ float64) float64 { return m.products[max(i, j)*n+min(i, j)]/count - mean[i]*mean[j] }, cov)
	for i := range m.noise.Rows {
		floats.Add(cov.RawRowView(i)[:m.cells], m.noise.Row(i))
	}
	return mean, cov
}
