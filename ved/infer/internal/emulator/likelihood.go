package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// likelihood is that of one observation. A particle w is standard normal under the
// prior. It holds the inputs, and then the noise's factor f if that is unknown.
// Under each term of the residual's mixture, the rotated misfits are independent:
//
//	ρ_j ~ N(0, f² + size·s(w)·variance_j)
type likelihood struct {
	*model
	*frame
	// reading holds the observation's components. What they leave is noise alone,
	// with the squared length rest and so many degrees of freedom.
	reading       []float64
	rest, freedom float64
	// limit is the most that size·s may be. It is infinite unless the emulator is taken as accurate.
	limit float64
	// present is 1 for a component that was measured, if the model has scales.
	present []float64
}

func (m *model) likelihoodOf(b []float64) (*likelihood, error) {
	f, err := m.frameFor(b)
	if err != nil {
		return nil, err
	}
	t, rest := f.read(b)
	l := &likelihood{model: m, frame: f, limit: math.Inf(1), reading: t, rest: floats.Dot(rest, rest), freedom: float64(len(rest) - len(t))}
	if !numeric.IsFinite(l.rest + floats.Dot(t, t)) {
		return nil, errFar
	}
	for c := 0; c < len(t) && m.scales != nil; c++ {
		if l.present = append(l.present, 1); math.IsNaN(b[max(m.basis.columnOf(c), 0)]) {
			l.present[c] = 0
		}
	}
	return l, nil
}

// dim returns the length of a particle.
func (m *model) dim() int {
	if m.noise != nil && m.noise.UpToFactor() {
		return m.inputs.dim() + 1
	}
	return m.inputs.dim()
}

// logFactor returns ln f for a particle.
func (m *model) logFactor(w []float64) float64 {
	if d := m.inputs.dim(); len(w) > d {
		return noise.LogFactorSD * w[d]
	}
	return 0
}

// misfits returns ρ under one part, for each row of a prediction.
func (l *likelihood) misfits(p *prediction, part int, s *scratch) *mat.Dense {
	n, k := p.mean.Dims()
	departures, offset := gp.Resize(&s.departures, n, k), l.residual.parts[part].mean
	for i := range n {
		floats.SubTo(departures.RawRowView(i), l.reading, p.mean.RawRowView(i))
	}
	if data := departures.RawMatrix().Data; l.scales != nil {
		inverse := floats.ScaleTo(gp.Resize(&s.misfit, n, k).RawMatrix().Data, -1, p.logScales.RawMatrix().Data[:n*k])
		kernel.Bells(inverse, inverse, 1, 0, 0)
		floats.Mul(data, inverse)
	}
	for i := 0; i < n && len(l.views) > 1; i++ {
		floats.AddScaled(departures.RawRowView(i), -math.Sqrt(p.spread[i]), offset[:k])
	}
	return gp.Mul(gp.Resize(&s.misfit, n, k), departures, l.views[part].rotation)
}

// terms returns the logarithm of each term of the mixture, part by part and size by size, for each particle.
func (l *likelihood) terms(p *prediction, w *mat.Dense, s *scratch) *mat.Dense {
	n, _ := w.Dims()
	sizes := l.residual.sizes
	terms := gp.Resize(&s.terms, n, len(l.views)*len(sizes))
	logShares := mapped(l.residual.shares, math.Log)
	for part, v := range l.views {
		misfits, logWeight := l.misfits(p, part, s), math.Log(l.residual.parts[part].weight)
		kernel.Mul(misfits.RawMatrix().Data, misfits.RawMatrix().Data, misfits.RawMatrix().Data)
		for i := range n {
			noise, common := 1.0, logWeight
			if logFactor := l.logFactor(w.RawRowView(i)); logFactor != 0 {
				noise = math.Exp(2 * logFactor)
				common -= l.freedom*logFactor + l.rest*(1/noise-1)/2
			}
			if l.scales != nil {
				common -= floats.Dot(p.logScales.RawRowView(i), l.present)
			}
			row := terms.RawRowView(i)[part*len(sizes):]
			for c, size := range sizes {
				row[c] = common + logShares[c] - deviance(misfits.RawRowView(i), v.variances, noise, min(size*p.spread[i], l.limit))/2
			}
		}
	}
	return terms
}

// deviance returns Σ square/v + ln v, for v = noise + scale·variance, with few logarithms.
func deviance(squares, variances []float64, noise, scale float64) (sum float64) {
	product := 1.0
	for j, square := range squares {
		v := noise + scale*variances[j]
		if sum, product = sum+square/v, product*v; product > 1e200 || product < 1e-200 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// given sets dst to the log likelihoods of the particles w, whose prediction is p.
func (l *likelihood) given(dst []float64, p *prediction, w *mat.Dense, s *scratch) {
	terms := l.terms(p, w, s)
	data := terms.RawMatrix().Data
	for i := range dst {
		row := terms.RawRowView(i)
		dst[i] = floats.Max(row)
		for c := range row {
			row[c] -= dst[i]
		}
	}
	kernel.Bells(data, data, 1, 0, 0)
	for i := range dst {
		if dst[i] += math.Log(floats.Sum(terms.RawRowView(i))); !numeric.IsFinite(dst[i]) {
			dst[i] = math.Inf(-1)
		}
	}
}

// at sets dst to the log likelihoods of the particles w.
func (l *likelihood) at(dst []float64, w *mat.Dense) {
	s := l.scratches.Get()
	defer l.scratches.Put(s)
	l.predict(&s.prediction, w, true, s)
	l.given(dst, &s.prediction, w, s)
}
