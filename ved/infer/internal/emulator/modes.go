package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/noise"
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
	d, k, sizes := l.inputs.dim(), l.basis.size(), l.sizes
	here, log := mat.NewDense(1, len(w), slices.Clone(w)), []float64{0}
	l.logPosterior(log, here, s)
	term := floats.MaxIdx(l.terms(&s.prediction, here, s).RawRowView(0))
	m := &mode{w: here.RawRowView(0), logDensity: log[0], part: term / len(sizes)}
	m.frozen.freeze(&s.prediction, 0, 1)
	m.weights = mapped(l.views[m.part].variances, func(v float64) float64 {
		return 1 / math.Sqrt(math.Exp(2*l.logFactor(w))+sizes[term%len(sizes)]*m.frozen.spread[0]*v)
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

// perturbed shares n particles among the modes by their masses.
func (l *likelihood) perturbed(modes []*mode, masses []float64, n int, r *rand.Rand, s *scratch) *mat.Dense {
	var rows []float64
	chosen := resample(masses, n, r)
	for i, m := range modes {
		if count := len(slices.DeleteFunc(slices.Clone(chosen), func(c int) bool { return c != i })); count > 0 {
			rows = append(rows, l.around(m, count, r, s).RawMatrix().Data...)
		}
	}
	return pick(mat.NewDense(n, l.dim(), rows), r.Perm(n))
}

// around returns particles by randomised maximum likelihood: each solves the mode's
// problem for its own draw of the noise and of the prior's mean. That is exact for
// a linear simulator, and follows a ridge that curves. All steps use the mode's slopes.
func (l *likelihood) around(m *mode, n int, r *rand.Rand, s *scratch) *mat.Dense {
	d, k := m.slopes.Dims()
	w := mat.NewDense(n, len(m.w), slices.Repeat(m.w, n))
	centres, noises := mat.NewDense(n, d, nil), mat.NewDense(n, k, nil)
	gauss.Fill(centres.RawMatrix().Data, r)
	gauss.Fill(noises.RawMatrix().Data, r)
	misfits, offsets := mat.NewDense(n, k, slices.Repeat(m.misfit, n)), mat.NewDense(n, d, nil)
	best, steps := mat.DenseCopyOf(w), mat.NewDense(n, d, nil)
	least, lengths := slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{1}, n)
	for round := range 6 {
		if round > 0 {
			misfits = l.weighted(m, w, s)
		}
		floats.Add(misfits.RawMatrix().Data, noises.RawMatrix().Data)
		offsets.Sub(gp.Cols(w, 0, d), centres)
		next := m.steps(offsets, misfits)
		for i := range n {
			// The first step is always taken. After that, a worse fit halves the last step.
			if now := cost(misfits.RawRowView(i), offsets.RawRowView(i)); round < 2 || now < least[i] {
				least[i] = now
				best.SetRow(i, w.RawRowView(i))
				steps.SetRow(i, next.RawRowView(i))
			} else {
				lengths[i] /= 2
			}
			floats.AddScaledTo(w.RawRowView(i)[:d], best.RawRowView(i)[:d], -lengths[i], steps.RawRowView(i))
		}
	}
	for i := 0; i < n && m.factors != nil; i++ {
		best.Set(i, d, m.factors.draw(r))
	}
	return best
}

// factorGrid holds the probabilities of the last coordinate of a particle, which gives the noise's factor.
type factorGrid []float64

const factorStep = 0.05 / noise.LogFactorSD

// factors returns the distribution of the factor given the inputs of w.
func (l *likelihood) factors(w []float64, s *scratch) factorGrid {
	grid, d := make(factorGrid, 200), l.inputs.dim()
	particles := mat.NewDense(len(grid), d+1, slices.Repeat(w, len(grid)))
	l.predict(&s.prediction, gp.Rows(particles, 0, 1), true, s)
	p := prediction{mean: *mat.NewDense(len(grid), l.basis.size(), slices.Repeat(s.mean.RawRowView(0), len(grid)))}
	p.freeze(&s.prediction, 0, len(grid))
	for i := range grid {
		particles.Set(i, d, grid.at(i))
	}
	l.given(grid, &p, particles, s)
	for i := range grid {
		grid[i] -= grid.at(i) * grid.at(i) / 2
	}
	normalise(grid)
	return grid
}

func (g factorGrid) at(i int) float64   { return float64(i-len(g)/2) * factorStep }
func (g factorGrid) likeliest() float64 { return g.at(floats.MaxIdx(g)) }

func (g factorGrid) draw(r *rand.Rand) float64 {
	return g.at(choose(g, r.Float64())) + factorStep*(r.Float64()-0.5)
}

// logDensity is up to the standard normal's constant.
func (g factorGrid) logDensity(w float64) float64 {
	if i := math.Round(w/factorStep) + float64(len(g)/2); i >= 0 && i < float64(len(g)) {
		return math.Log(g[int(i)]/factorStep) + numeric.HalfLog2Pi
	}
	return math.Inf(-1)
}
