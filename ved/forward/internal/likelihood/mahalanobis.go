package likelihood

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// mahalanobis takes rows of residuals r and of covariances C = LLᵀ, whose lower
// triangles are packed by rows. It gives rows of rᵀC⁻¹r and ln det L.
type mahalanobis struct{ dim int }

func packedRow(triangle []float32, i int) []float32 { return triangle[i*(i+1)/2:][:i+1] }

// dot sums over the length of a.
func dot(a, b []float32) (sum float32) {
	b = b[:len(a)]
	for j, v := range a {
		sum += v * b[j]
	}
	return sum
}

// factorise turns C into L in place. A floor stands in for a pivot that rounding has eaten.
func factorise(c []float32, dim int) {
	for i := range dim {
		row := packedRow(c, i)
		for j := range i {
			above := packedRow(c, j)
			row[j] = (row[j] - dot(above[:j], row)) / above[j]
		}
		row[i] = float32(math.Sqrt(float64(max(row[i]-dot(row[:i], row), 1e-6*row[i]))))
	}
}

// scratch returns the roots L, and the whitened residuals L⁻¹r.
func (mahalanobis) scratch(out *layer.Tensor, in []*layer.Tensor) (roots, whitened []float32) {
	all := out.Scratch(len(in[0].Data()) + len(in[1].Data()))
	return all[len(in[0].Data()):], all[:len(in[0].Data())]
}

// Forward implements autodiff.Op.
func (m mahalanobis) Forward(out *layer.Tensor, in []*layer.Tensor) {
	rows, width := in[1].Shape()[0], in[1].Shape()[1]
	terms := out.Alloc(rows, 2)
	roots, whitened := m.scratch(out, in)
	copy(roots, in[1].Data())
	for i := range rows {
		root, e, det := numeric.Row(roots, i, width), numeric.Row(whitened, i, m.dim), 1.0
		factorise(root, m.dim)
		for j, r := range numeric.Row(in[0].Data(), i, m.dim) {
			row := packedRow(root, j)
			e[j], det = (r-dot(row[:j], e))/row[j], det*float64(row[j])
		}
		terms[2*i], terms[2*i+1] = dot(e, e), float32(math.Log(det))
	}
}

// Backward has, with y = C⁻¹r, the slopes 2y and −yyᵀ of the first term and C⁻¹/2 of the second.
func (m mahalanobis) Backward(out *layer.Tensor, in []*layer.Tensor) {
	rows, width := in[1].Shape()[0], in[1].Shape()[1]
	roots, whitened := m.scratch(out, in)
	work := out.Tape().Zeros(m.dim+1, m.dim).Data()
	y, inverse := work[:m.dim], work[m.dim:] // row j of inverse is column j of L⁻¹
	for i := range rows {
		root, bySquares, byLogDet := numeric.Row(roots, i, width), out.Grad()[2*i], out.Grad()[2*i+1]
		dr, dCov := numeric.Row(in[0].Grad(), i, m.dim), numeric.Row(in[1].Grad(), i, width)
		for k := range m.dim {
			row := packedRow(root, k)
			pivot := 1 / row[k]
			for j := range k {
				inverse[j*m.dim+k] = -pivot * dot(row[j:k], inverse[j*m.dim+j:])
			}
			inverse[k*m.dim+k] = pivot
		}
		for j := range m.dim {
			column, slopes := numeric.Row(inverse, j, m.dim)[j:], packedRow(dCov, j)
			y[j] = dot(column, whitened[i*m.dim+j:])
			dr[j] += 2 * bySquares * y[j]
			for l := range j { // each stands for two elements of C
				slopes[l] += byLogDet*dot(column, inverse[l*m.dim+j:]) - 2*bySquares*y[j]*y[l]
			}
			slopes[j] += byLogDet*dot(column, column)/2 - bySquares*y[j]*y[j]
		}
	}
}
