package emulator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// priorCloud is draws from the prior with their prediction, which every observation shares.
type priorCloud struct {
	w *mat.Dense
	prediction
	typical float64 // spread
}

func (m *model) newCloud() *priorCloud {
	size := 256 // in many dimensions it only starts a search
	if d := m.dim(); d <= 5 {
		size = 1024
		if m.noise == nil {
			size = 4096
		}
	}
	c := &priorCloud{w: mat.NewDense(size, m.dim(), nil)}
	gauss.Fill(c.w.RawMatrix().Data, rng.New(m.Seed, cloudStream))
	m.predict(&c.prediction, c.w, true, new(scratch))
	c.typical = median(c.spread)
	return c
}

// Sample takes a short way to the posterior that [model.Posterior] tempers to.
func (m *model) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	l, err := m.likelihoodOf(b)
	if err != nil || n <= 0 {
		return new(mat.Dense), err
	}
	r := rand.New(src)
	w, err := l.quick(max(n, 16), r)
	if err != nil {
		return nil, err
	}
	return l.draw(gp.Rows(w, 0, n), r), nil
}

// quick returns n particles in a random order. They come from the prior's cloud
// by importance sampling if enough of it fits, and otherwise from perturbed least
// squares about the modes. A few Metropolis steps under the posterior follow.
func (l *likelihood) quick(n int, r *rand.Rand) (*mat.Dense, error) {
	s, cloud := l.scratches.Get(), l.cloud()
	defer l.scratches.Put(s)
	size, _ := cloud.w.Dims()
	weights := make([]float64, size)
	l.given(weights, &cloud.prediction, cloud.w, s)
	logEvidence := normalise(weights) - math.Log(float64(size))
	modes, masses := l.modes(cloud, s)
	if len(modes) == 0 || !numeric.IsFinite(logEvidence) {
		return nil, errFar
	}
	// Where the emulator is unsure, many particles fit a little, and may hide a peak that outweighs them.
	var w *mat.Dense
	if effective := 1 / floats.Dot(weights, weights); normalise(masses) > logEvidence+2 || effective < 8 {
		w = l.perturbed(modes, masses, n, r, s)
	} else if w = pick(cloud.w, resample(weights, n, r)); effective > float64(n)/2 {
		return w, nil
	}
	l.polish(w, int(knob("POLISH", 3)), r, s)
	return w, nil
}

// resample returns n indices in a random order, each about in proportion to its weight.
func resample(weights []float64, n int, r *rand.Rand) []int {
	indices, offset, at, passed := make([]int, n), r.Float64(), 0, weights[0]
	for i, place := range r.Perm(n) {
		for passed <= (float64(i)+offset)/float64(n) && at < len(weights)-1 {
			at++
			passed += weights[at]
		}
		indices[place] = at
	}
	return indices
}

// logPosterior sets dst to the log posterior density of the particles, and leaves their prediction in s.
func (l *likelihood) logPosterior(dst []float64, w *mat.Dense, s *scratch) {
	l.predict(&s.prediction, w, true, s)
	l.given(dst, &s.prediction, w, s)
	for i := range dst {
		dst[i] -= floats.Dot(w.RawRowView(i), w.RawRowView(i)) / 2
	}
}

// polish makes Metropolis steps along the differences of other particles (ter Braak 2006).
func (l *likelihood) polish(w *mat.Dense, steps int, r *rand.Rand, s *scratch) {
	n, d := w.Dims()
	others, next, now, then := mat.DenseCopyOf(w), mat.NewDense(n, d, nil), make([]float64, n), make([]float64, n)
	l.logPosterior(now, w, s)
	for range steps {
		for i := range n {
			row, length := next.RawRowView(i), 1.7/math.Sqrt(float64(d))*math.Exp(-2.5*r.Float64())
			floats.AddScaledTo(row, w.RawRowView(i), length, others.RawRowView(r.IntN(n)))
			floats.AddScaled(row, -length, others.RawRowView(r.IntN(n)))
		}
		l.logPosterior(then, next, s)
		for i := range n {
			if then[i]-now[i] > -r.ExpFloat64() {
				now[i] = then[i]
				w.SetRow(i, next.RawRowView(i))
			}
		}
	}
}
