package ved

import (
	"math"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

// noiseWidth returns how many standard normal numbers a decoder draw takes.
func (n *network) noiseWidth() int { return len(n.decoders) * n.mixture.noiseWidth() }

// draw returns one row of r for each row of noise. The rows of z share them evenly.
func (n *network) draw(t *batch, z, noise *tensor, prediction []float64) []float32 {
	rows, m := noise.Shape()[0], &n.mixture
	each := rows / z.Shape()[0]
	r := t.tape.Zeros(rows, n.q)
	if n.autoregressive() {
		z = z.RepeatRows(each)
		for j, decoder := range n.decoders {
			params := decoder.Forward(z.Concat(r.Columns(0, j))).Data()
			t.narrow = m.prepareDraws(params, t.narrow)
			for i := range rows {
				values, prepared, own := row(r.Data(), i, n.q), row(params, i, m.width()), row(noise.Data(), i*n.q+j, m.noiseWidth())
				if n.isCut(j) {
					lo, hi := n.room(values[:j], prediction)
					values[j] = float32(truncation{m}.draw(prepared, own, lo, hi))
				} else {
					m.draw(values[j:j+1], prepared, own)
				}
			}
		}
		return r.Data()
	}
	params := n.decode(z).Data()
	t.narrow = m.prepareDraws(params, t.narrow)
	for i := range rows {
		values := row(r.Data(), i, n.q)
		k := m.draw(values, row(params, i/each, m.width()), row(noise.Data(), i, m.noiseWidth()))
		for j := 1; n.coupling != nil && j < n.q; j++ {
			var sum float32
			for l, c := range row(n.coupling.Data, k*n.q+j, n.q)[:j] {
				sum += c * values[l]
			}
			values[j] -= sum
		}
	}
	return r.Data()
}

// room returns the range of the next r that keeps its s inside the cut.
func (n *network) room(before []float32, prediction []float64) (lo, hi float64) {
	j, s := len(before), 0.0
	if prediction != nil {
		s = prediction[j]
	}
	factor := row(n.factor, j, n.q)
	for l, r := range before {
		s += factor[l] * float64(r)
	}
	return (n.cuts[j].Lo - s) / factor[j], (n.cuts[j].Hi - s) / factor[j]
}

// unwhiten returns s for the given number of rows of r.
func (n *network) unwhiten(t *batch, r []float32, rows int, prediction []float64) []float64 {
	wide, s := kernel.Grow(t.wide[0], len(r)), kernel.Grow(t.wide[1], len(r))
	t.wide = [2][]float64{wide, s}
	convert(wide, r)
	multiplyTransposed(s, wide, n.factor, prediction, rows, n.q, n.q)
	return s
}

// balancedNoise returns fixed rows of standard normal noise whose averages err
// less than those of random rows. Each column is stratified, and every second
// row is the negative of the one before. Given enough rows their covariance is
// exactly I, which makes the mean and variance of a Gaussian exact.
func balancedNoise(rows, cols int, stream uint64) []float32 {
	half, noise := rows/2, make([]float32, rows*cols)
	if half == 0 || cols == 0 {
		return noise
	}
	r, base := rng.New(0, streamFixed, stream), mat.NewDense(half, cols, nil)
	for j := range cols {
		for i, stratum := range r.Perm(half) {
			size := mathext.NormalQuantile((float64(stratum) + 0.5) / float64(2*half))
			base.Set(i, j, math.Copysign(size, r.Float64()-0.5))
		}
	}
	if half >= 4*cols {
		var cov mat.SymDense
		cov.SymOuterK(1/float64(half), base.T())
		var upper mat.TriDense
		factorise(&cov).UTo(&upper)
		blas64.Trsm(blas.Right, blas.NoTrans, 1, upper.RawTriangular(), base.RawMatrix())
	}
	for i := range half {
		convert(row(noise, 2*i, cols), base.RawRowView(i))
		kernel.Affine(row(noise, 2*i+1, cols), -1, row(noise, 2*i, cols), 0)
	}
	return noise
}
