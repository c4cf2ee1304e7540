package emulator

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// frame reads observations that lie near one b and have its gaps. There the maps are
// straight and the noise is fixed, so the whitened observation is t·loadings + noise.
type frame struct {
	// origin is the observation for t = 0, along the tangents of the maps.
	origin []float64
	whiten func(r []float64) []float64
	// loadings are whitened, and precision is that of t: their products P.
	loadings  *mat.Dense
	precision mat.Cholesky
	// views has one for each part of the residual.
	views []view
}

// view is the rotation under which both the noise and one part of the residual are independent.
type view struct {
	// A departure of the components times rotation has noise of variance 1, and the residual's variances.
	rotation  *mat.Dense
	variances []float64
	// For the QoI: the rotated root of the residual, and the covariance of the emulated QoI with the rotated components.
	root, cross *mat.Dense
}

// vague is the precision, in a component's own spread, of a guess that keeps P
// invertible where gaps hide that component.
const vague = 1e-7

// linearise returns a frame without views about near, in which NaN is a gap.
func (m *model) linearise(near []float64) *frame {
	values, k := len(near), m.basis.size()
	f := &frame{origin: make([]float64, values)}
	stretch, least := make([]float64, values), make([]float64, values)
	for j, v := range near {
		if m.basis.floor[j] == 0 && m.noise == nil || math.IsNaN(v) {
			continue
		}
		u, logSlope := m.basis.warps[j].Forward(v)
		stretch[j] = math.Exp(-logSlope)
		f.origin[j], least[j] = v+(m.basis.centre[j]-u)*stretch[j], m.basis.floor[j]*stretch[j]
	}
	f.whiten = func(r []float64) (white []float64) {
		for j, sd := range least {
			if sd > 0 {
				white = append(white, r[j]/sd)
			}
		}
		return white
	}
	if m.noise != nil {
		covariance := m.noise.At(near, least)
		f.whiten = func(r []float64) []float64 { return covariance.Whiten(nil, r) }
	}
	var loadings []float64
	for c := range k {
		// The zero at the end keeps the matrix whole if every value is a gap.
		loadings = append(append(loadings, f.whiten(floats.MulTo(make([]float64, values), m.basis.loadings.RawRowView(c), stretch))...), 0)
	}
	f.loadings = mat.NewDense(k, len(loadings)/k, loadings)
	return f
}

// factorise sets the precision of the components, with a prior of the given weight.
func (f *frame) factorise(spread []float64, weight float64) (ok bool) {
	p := gp.Mul(nil, f.loadings, f.loadings.T())
	for c, sd := range spread {
		p.Set(c, c, p.At(c, c)*(1+1e-13)+weight/sd/sd)
	}
	return numeric.AllFinite(p.RawMatrix().Data) && f.precision.Factorize(mat.NewSymDense(len(spread), p.RawMatrix().Data))
}

// read returns the components that fit b best, and the whitened rest.
func (f *frame) read(b []float64) (t, rest []float64) {
	rest = append(f.whiten(floats.SubTo(make([]float64, len(b)), b, f.origin)), 0)
	var h, solved mat.VecDense
	h.MulVec(f.loadings, mat.NewVecDense(len(rest), rest))
	_ = f.precision.SolveVecTo(&solved, &h) // a poor condition only reflects the components' sizes
	t = solved.RawVector().Data
	for c, v := range t {
		floats.AddScaled(rest, -v, f.loadings.RawRowView(c))
	}
	return t, rest[:len(rest)-1]
}

// newFrame returns the frame about near, or nil if its numbers overflow.
func (m *model) newFrame(near []float64) *frame {
	f, k := m.linearise(near), m.basis.size()
	if !f.factorise(m.basis.spread, vague) {
		return nil
	}
	root := mat.DenseCopyOf(f.precision.RawU())
	for _, p := range m.residual.parts {
		outputs, _ := p.root.Dims()
		components := gp.Cols(gp.Rows(p.root, 0, k), 0, k)
		white := gp.Mul(nil, root, components)
		variances, vectors := eigen(gp.Mul(nil, white, white.T()))
		v := view{rotation: gp.Mul(nil, root.T(), vectors), variances: variances, root: gp.Mul(nil, vectors.T(), white)}
		if outputs > k {
			v.cross = gp.Mul(nil, gp.Cols(gp.Rows(p.root, k, outputs), 0, k), v.root.T())
		}
		f.views = append(f.views, v)
	}
	return f
}

// frameFor returns the frame for an observation. With a known noise, the maps and the
// noise are taken at the observation less its noise, or the noise would weigh itself.
func (m *model) frameFor(b []float64) (*frame, error) {
	if len(b) != len(m.basis.centre) {
		return nil, fmt.Errorf("the observation has %d values, and the runs have %d", len(b), len(m.basis.centre))
	}
	if j := slices.IndexFunc(b, func(v float64) bool { return math.IsInf(v, 0) }); j >= 0 {
		return nil, fmt.Errorf("b[%d] is %g; give a finite value, or NaN for a gap", j, b[j])
	}
	curved := slices.ContainsFunc(m.basis.warps, func(w warp) bool { return w.Kind != plain.Kind })
	var f *frame
	switch {
	case m.noise != nil && (curved || m.noise.Varies()):
		f = m.newFrame(m.denoise(b, m.denoise(b, b)))
	case curved || floats.HasNaN(b):
		f = m.newFrame(b)
	default:
		f = m.complete()
	}
	if f == nil {
		return nil, errFar
	}
	return f, nil
}

var errFar = unsuited("the observation lies too far from every run")

// denoise returns the observation that the basis makes nearest to b, as seen from near.
func (m *model) denoise(b, near []float64) []float64 {
	f := m.linearise(near)
	if !f.factorise(m.basis.spread, 0.1) {
		return near
	}
	t, _ := f.read(b)
	u := slices.Clone(m.basis.centre)
	for c, v := range t {
		floats.AddScaled(u, v, m.basis.loadings.RawRowView(c))
	}
	for j, v := range b {
		limit := 4 * m.noise.SD(j, v) // a value that the basis cannot make is taken as it is
		u[j] = min(max(m.basis.warps[j].Inverse(u[j]), v-limit), v+limit)
	}
	return u
}
