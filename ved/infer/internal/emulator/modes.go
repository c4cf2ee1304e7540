package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// mode is the posterior near a particle as a least-squares problem, under the
// likeliest term of the mixture there: minimise |weights·ρ(w)|² + |w|² over the inputs.
type mode struct {
	w          []float64
	logDensity float64
	part       int
	frozen     prediction // of its variance and scales
	weights    []float64
	// misfit is weights·ρ, and slopes has its derivative in each input, one a row.
	misfit []float64
	slopes *mat.Dense
	// inverse is H⁻¹ = rootᵀ·root, for H = I + slopes·slopesᵀ.
	root, inverse *mat.Dense
	// whitener is root⁻ᵀ, which takes the mode to centre, and logVolume is ln det root.
	whitener  *mat.Dense
	centre    []float64
	logVolume float64
	// factors is the distribution of the noise's factor there, or nil.
	factors factorGrid
}

// expand returns the least-squares problem about w, by finite differences, or nil if that overflows.
func (l *likelihood) expand(w []float64, s *scratch) *mode {
	const step = 1e-3
	d, k, sizes := l.inputs.dim(), l.basis.size(), l.residual.sizes
	here, log := mat.NewDense(1, len(w), slices.Clone(w)), []float64{0}
	l.logPosterior(log, here, s)
	term := floats.MaxIdx(l.terms(&s.prediction, here, s).RawRowView(0))
	m := &mode{w: here.RawRowView(0), logDensity: log[0], part: term / len(sizes)}
	m.frozen.freeze(&s.prediction, 0, 1)
	m.weights = mapped(l.views[m.part].variances, func(v float64) float64 {
		return 1 / math.Sqrt(math.Exp(2*l.logFactor(w))+min(sizes[term%len(sizes)]*m.frozen.spread[0], l.limit)*v)
	})
	around := mat.NewDense(d+1, len(w), slices.Repeat(w, d+1))
	for i := range d {
		around.Set(i, i, w[i]+step)
	}
	misfits := mat.DenseCopyOf(l.weighted(m, around, s))
	m.misfit, m.slopes = misfits.RawRowView(d), gp.Rows(misfits, 0, d)
	for i := range d {
		floats.Sub(m.slopes.RawRowView(i), m.misfit)
		floats.Scale(1/step, m.slopes.RawRowView(i))
	}
	h := gp.Mul(nil, m.slopes, m.slopes.T())
	for i := range d {
		h.Set(i, i, h.At(i, i)+1)
	}
	if m.whitener = mat.DenseCopyOf(h); !numeric.AllFinite(misfits.RawMatrix().Data[:(d+1)*k]) || !gp.InvertRoot(h) {
		return nil
	}
	m.root, m.inverse = h, gp.Mul(nil, h.T(), h)
	m.whitener = gp.Mul(nil, h, m.whitener)
	m.centre = gp.Mul(nil, mat.NewDense(1, d, m.w[:d]), m.whitener.T()).RawRowView(0)
	for j := range d {
		m.logVolume += math.Log(h.At(j, j))
	}
	return m
}

// weighted returns the mode's weights·ρ for each particle.
func (l *likelihood) weighted(m *mode, w *mat.Dense, s *scratch) *mat.Dense {
	n, _ := w.Dims()
	l.predict(&s.prediction, w, false, s)
	s.freeze(&m.frozen, 0, n)
	misfits := l.misfits(&s.prediction, m.part, s)
	for i := range n {
		floats.Mul(misfits.RawRowView(i), m.weights)
	}
	return misfits
}

// climb runs Gauss-Newton steps from w. It gives up on nearing a mode that is known.
func (l *likelihood) climb(w []float64, known []*mode, s *scratch) *mode {
	lengths := []float64{1, 0.5, 0.2, 0.05}
	d, costs := l.inputs.dim(), make([]float64, len(lengths))
	for steps := 0; ; steps++ {
		if len(w) > d {
			w = slices.Clone(w)
			w[d] = l.factors(w, s).likeliest()
		}
		m := l.expand(w, s)
		if m == nil || steps == 15 {
			return m
		}
		step := m.steps(mat.NewDense(1, d, w[:d]), mat.NewDense(1, len(m.misfit), m.misfit)).RawRowView(0)
		tries := mat.NewDense(len(lengths), len(w), slices.Repeat(w, len(lengths)))
		for i, length := range lengths {
			floats.AddScaled(tries.RawRowView(i)[:d], -length, step)
		}
		misfits := l.weighted(m, tries, s)
		for i := range costs {
			costs[i] = cost(misfits.RawRowView(i), tries.RawRowView(i)[:d])
		}
		if !(floats.Min(costs) < cost(m.misfit, w[:d])-0.3) {
			return m
		}
		if w = tries.RawRowView(floats.MinIdx(costs)); slices.ContainsFunc(known, func(other *mode) bool { return other.holds(w) }) {
			return nil
		}
	}
}

func cost(misfit, offset []float64) float64 {
	return floats.Dot(misfit, misfit) + floats.Dot(offset, offset)
}

// steps returns H⁻¹ times the gradient of the sum of squares, for rows of inputs and of misfits.
func (m *mode) steps(w, misfits *mat.Dense) *mat.Dense {
	gradients := gp.Mul(nil, misfits, m.slopes.T())
	gradients.Add(gradients, w)
	return gp.Mul(nil, gradients, m.inverse)
}

// distance returns the squared distance of w from the mode, in the metric of H.
func (m *mode) distance(w []float64) (sum float64) {
	d, _ := m.root.Dims()
	for i := range d {
		along := floats.Dot(m.whitener.RawRowView(i), w[:d]) - m.centre[i]
		sum += along * along
	}
	return sum
}

// holds reports whether w lies within the mode's Gaussian.
func (m *mode) holds(w []float64) bool { return m.distance(w) < 2*float64(len(m.centre))+8 }

// widening is how much wider than a mode its proposals are, in d dimensions.
func widening(d int) float64 { return 1 + 0.4/float64(d) }

// logProposal returns the log density of the mode's proposals, up to the standard normal's constant.
func (m *mode) logProposal(w []float64) float64 {
	d := len(m.centre)
	log := -m.distance(w)/widening(d)/widening(d)/2 - m.logVolume - float64(d)*math.Log(widening(d))
	if m.factors != nil {
		log += m.factors.logDensity(w[d])
	}
	return log
}

// modes climbs from so many of the likeliest starts. It also
// returns Laplace's estimate of the logarithm of each mode's mass.
func (l *likelihood) modes(starts int, s *scratch) (found []*mode, logMasses []float64) {
	cloud := l.starts()
	logs := make([]float64, len(cloud.spread))
	l.given(logs, &cloud.prediction, cloud.w, s)
	for range starts {
		start := floats.MaxIdx(logs)
		if logs[start] = math.Inf(-1); slices.ContainsFunc(found, func(m *mode) bool { return m.holds(cloud.w.RawRowView(start)) }) {
			continue
		}
		m := l.climb(cloud.w.RawRowView(start), found, s)
		if m == nil {
			continue
		}
		if logMass := m.logDensity + m.logVolume; numeric.IsFinite(logMass) {
			if len(m.w) > l.inputs.dim() {
				m.factors = l.factors(m.w, s)
			}
			found, logMasses = append(found, m), append(logMasses, logMass)
		}
	}
	return found, logMasses
}
