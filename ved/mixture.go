package ved

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
)

// maxLogSD bounds |ln σ| of a decoder, which keeps its density finite.
const maxLogSD = 15

// mixture is a family of Gaussian mixtures over dim values, and the operation
// that gives their log density. A row of parameters holds
//
//	[logits | means μ | ln σ | couplings A]
//
// with each part for one component after another. One component has no logit.
// In each component (I + A)((r − μ)/σ) is standard normal, where A is strictly
// lower triangular, by rows, and absent unless the family is coupled. A stretched
// family has a vector v in A's place, and (r − μ)/σ has covariance I + vvᵀ.
type mixture struct {
	parts, dim         int
	coupled, stretched bool
}

func (m *mixture) logits() int {
	if m.parts == 1 {
		return 0
	}
	return m.parts
}

func (m *mixture) couplings() int {
	switch {
	case m.coupled:
		return m.dim * (m.dim - 1) / 2
	case m.stretched:
		return m.dim
	}
	return 0
}

func (m *mixture) width() int { return m.logits() + m.parts*(2*m.dim+m.couplings()) }

func (m *mixture) split(p []float32) (logits, means, logSDs, couplings []float32) {
	at, n := m.logits(), m.parts*m.dim
	return p[:at], p[at:][:n], p[at+n:][:n], p[at+2*n:]
}

func limit(x, bound float32) float32 {
	if x > bound {
		return bound
	}
	if x < -bound {
		return -bound
	}
	return x
}

// workings is what Forward leaves for Backward, for all rows.
type workings struct {
	precision, d, e []float32 // 1/σ, (r − μ)/σ and (I + A)d
	shares          []float32 // for each row, the components' posterior and then prior weights
}

func (m *mixture) workings(out *tensor, rows int) workings {
	n := rows * m.parts * m.dim
	all := out.Scratch(3*n + 2*rows*m.parts)
	w := workings{all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n:]}
	if !m.coupled {
		w.e = w.d
	}
	return w
}

// Forward takes the parameters and the values r: a row of dim values for all
// components, or one such run for each.
func (m *mixture) Forward(out *tensor, in []*tensor) {
	rows, width, n, given := in[0].Shape()[0], m.width(), m.parts*m.dim, in[1].Shape()[1]
	result, w := out.Alloc(rows), m.workings(out, rows)
	for i := range rows {
		_, _, logSDs, _ := m.split(row(in[0].Data(), i, width))
		precision, joint := row(w.precision, i, n), row(w.shares, 2*i, m.parts)
		for k := range joint {
			var sum float32
			for j := k * m.dim; j < (k+1)*m.dim; j++ {
				precision[j] = -limit(logSDs[j], maxLogSD)
				sum += precision[j]
			}
			joint[k] = sum
		}
	}
	kernel.Exp(w.precision, w.precision)
	for i := range rows {
		logits, means, _, couplings := m.split(row(in[0].Data(), i, width))
		r, precision, d, e := row(in[1].Data(), i, given), row(w.precision, i, n), row(w.d, i, n), row(w.e, i, n)
		joint, prior := row(w.shares, 2*i, m.parts), row(w.shares, 2*i+1, m.parts)
		prior[0] = 0
		copy(prior, logits)
		topJoint, topPrior := float32(-math.MaxFloat32), prior[0]
		for k := range joint {
			at, squares := k*m.dim, float32(0)
			if given == n {
				r = row(in[1].Data(), i*m.parts+k, m.dim)
			}
			for j, value := range r {
				v := (value - means[at+j]) * precision[at+j]
				if d[at+j] = v; m.coupled {
					for l, a := range couplings[:j] {
						v += a * d[at+l]
					}
					e[at+j], couplings = v, couplings[j:]
				}
				squares += v * v
			}
			if m.stretched {
				along, length := stretch(row(couplings, k, m.dim), row(d, k, m.dim))
				squares += float32(math.Log(float64(length))) - along*along*length
			}
			if joint[k] += prior[k] - squares/2; joint[k] > topJoint {
				topJoint = joint[k]
			}
			if prior[k] > topPrior {
				topPrior = prior[k]
			}
		}
		for k := range joint {
			joint[k], prior[k] = joint[k]-topJoint, prior[k]-topPrior
		}
		result[i] = topJoint - topPrior - float32(m.dim)*halfLog2Pi
	}
	kernel.Exp(w.shares, w.shares)
	for i := range rows {
		if ratio := normalise(row(w.shares, 2*i, m.parts)) / normalise(row(w.shares, 2*i+1, m.parts)); ratio != 1 {
			result[i] += float32(math.Log(float64(ratio)))
		}
	}
}

// stretch returns vᵀd/(1 + vᵀv) and 1 + vᵀv. The inverse of I + vvᵀ takes d to
// d − along·v, and its determinant is 1/length.
func stretch(v, d []float32) (along, length float32) {
	length = 1
	for j, x := range v {
		along, length = along+x*d[j], length+x*x
	}
	return along / length, length
}

const minShare = 1e-12

func normalise(shares []float32) (sum float32) {
	for _, s := range shares {
		sum += s
	}
	for k, gain := 0, 1/sum; k < len(shares); k++ {
		// A floor that rounding would hide keeps denormal numbers out of the gradient.
		if shares[k] *= gain; shares[k] < minShare {
			shares[k] = minShare
		}
	}
	return sum
}

func (m *mixture) Backward(out *tensor, in []*tensor) {
	rows, width, n, given := in[0].Shape()[0], m.width(), m.parts*m.dim, in[1].Shape()[1]
	w, dParams, dr := m.workings(out, rows), in[0].Grad(), in[1].Grad()
	for i, g := range out.Grad() {
		_, _, logSDs, couplings := m.split(row(in[0].Data(), i, width))
		dLogits, dMeans, dLogSDs, dCouplings := m.split(row(dParams, i, width))
		precision, d, e := row(w.precision, i, n), row(w.d, i, n), row(w.e, i, n)
		joint, prior := row(w.shares, 2*i, m.parts), row(w.shares, 2*i+1, m.parts)
		for k := range dLogits {
			dLogits[k] += g * (joint[k] - prior[k])
		}
		for k, share := range joint {
			at, weight := k*m.dim, g*share
			var along, length float32
			if m.stretched {
				along, length = stretch(row(couplings, k, m.dim), row(d, k, m.dim))
			}
			for j := 0; j < m.dim && share != minShare; j++ {
				pull := e[at+j] // element j of (I + A)ᵀe
				if m.stretched {
					pull -= along * couplings[at+j]
					dCouplings[at+j] += weight * (along*pull - couplings[at+j]/length)
				}
				for l := j + 1; m.coupled && l < m.dim; l++ {
					a := k*m.couplings() + l*(l-1)/2 + j
					pull += couplings[a] * e[at+l]
					dCouplings[a] -= weight * e[at+l] * d[at+j]
				}
				slope := weight * pull * precision[at+j]
				if dMeans[at+j] += slope; dr != nil {
					dr[i*given+(at+j)%given] -= slope
				}
				// Past its limit, ln σ feels only what would bring it back.
				if s, push := logSDs[at+j], weight*(pull*d[at+j]-1); limit(s, maxLogSD) == s || push*s > 0 {
					dLogSDs[at+j] += push
				}
			}
		}
	}
}

// prepareDraws turns rows of parameters into what draw takes, in place: weights
// for logits, and σ for ln σ.
func (m *mixture) prepareDraws(params []float32, work []float32) []float32 {
	rows, n := len(params)/max(1, m.width()), m.logits()+m.parts*m.dim
	work = kernel.Grow(work, rows*n)
	for i := range rows {
		logits, _, logSDs, _ := m.split(row(params, i, m.width()))
		if len(logits) > 0 {
			kernel.Affine(row(work, i, n)[:len(logits)], 1, logits, -slices.Max(logits))
		}
		for j, s := range logSDs {
			work[i*n+len(logits)+j] = limit(s, maxLogSD)
		}
	}
	kernel.Exp(work, work)
	for i := range rows {
		logits, _, logSDs, _ := m.split(row(params, i, m.width()))
		copy(logSDs, row(work, i, n)[copy(logits, row(work, i, n)):])
		normalise(logits)
	}
	return work
}

// noiseWidth returns how many standard normal numbers a draw takes.
func (m *mixture) noiseWidth() int {
	if m.stretched {
		return m.dim + min(1, m.logits()) + 1
	}
	return m.dim + min(1, m.logits())
}

// draw sets r from one prepared row of parameters and standard normal noise,
// and returns the component that it came from.
func (m *mixture) draw(r, prepared, noise []float32) (k int) {
	shares, means, sds, couplings := m.split(prepared)
	if len(shares) > 0 {
		for left := float32(normalCDF(float64(noise[m.dim]))); k < m.parts-1 && left >= shares[k]; k++ {
			left -= shares[k]
		}
	}
	copy(r, noise[:m.dim])
	for j, a := 1, couplings[k*m.couplings():]; m.coupled && j < m.dim; j, a = j+1, a[j:] {
		for l, value := range r[:j] {
			r[j] -= a[l] * value
		}
	}
	if m.stretched {
		kernel.AddScaled(r, noise[len(noise)-1], row(couplings, k, m.dim))
	}
	for j := range r {
		r[j] = means[k*m.dim+j] + sds[k*m.dim+j]*r[j]
	}
	return k
}
