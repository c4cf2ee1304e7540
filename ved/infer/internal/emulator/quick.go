package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// cloud is particles with their prediction, which every observation shares.
type cloud struct {
	w *mat.Dense
	prediction
}

// newCloud returns draws from the prior.
func (m *model) newCloud() *cloud {
	size := 256 // in many dimensions hardly any would fit
	if m.dim() <= 5 && m.Rough {
		size = 4096
	}
	c := &cloud{w: mat.NewDense(size, m.dim(), nil)}
	gauss.Fill(c.w.RawMatrix().Data, rng.New(m.Seed, cloudStream))
	m.predict(&c.prediction, c.w, true, new(scratch))
	return c
}

// newStarts returns where a search for modes may start: at the runs of later rounds,
// and in the prior. All have the same variance, so that their means alone rank them.
func (m *model) newStarts() *cloud {
	c := &cloud{w: mat.NewDense(512, m.dim(), nil)}
	gauss.Fill(c.w.RawMatrix().Data, rng.New(m.Seed, cloudStream, 1))
	if m.inputs.visited != nil {
		c.w.Copy(m.inputs.visited)
	}
	m.predict(&c.prediction, c.w, true, new(scratch))
	c.spread = slices.Repeat([]float64{numeric.Median(c.spread)}, len(c.spread))
	return c
}

// Sample takes a short way to the posterior that [model.Posterior] tempers to.
func (m *model) Sample(b []float64, n int, src rand.Source) (*mat.Dense, error) {
	l, err := m.likelihoodOf(b)
	if err != nil || n <= 0 {
		return new(mat.Dense), err
	}
	r := rand.New(src)
	w, err := l.quick(max(n, 64), max(1, min(5, 16/l.dim())), r)
	if err != nil {
		return nil, err
	}
	return l.draw(gp.Rows(w, 0, n), r), nil
}

// quick returns n particles in a random order. They come by importance sampling
// from the prior's cloud and Gaussians about the modes together, or, if too few of
// those fit, from perturbed least squares. A few Metropolis steps part the duplicates.
func (l *likelihood) quick(n, starts int, r *rand.Rand) (*mat.Dense, error) {
	s := l.scratches.Get()
	defer l.scratches.Put(s)
	modes, masses := l.modes(starts, s)
	if len(modes) == 0 {
		return nil, errFar
	}
	normalise(masses)
	w, weights := l.importance(modes, masses, 2*n, r, s)
	enough := 25.0
	if len(l.views) > 1 { // least squares follows one part of a mixture only
		enough = 8
	}
	if effective := 1 / floats.Dot(weights, weights); !(effective > enough) {
		w = l.perturbed(modes, masses, n, r, s)
	} else if w = numeric.PickRows(w, resample(weights, n, r)); effective > 0.8*float64(n) {
		return w, nil
	}
	l.polish(w, 3, r, s)
	return w, nil
}

// importance returns the cloud and n draws about the modes, with weights by the balance heuristic (Veach and Guibas 1995).
func (l *likelihood) importance(modes []*mode, masses []float64, n int, r *rand.Rand, s *scratch) (w *mat.Dense, weights []float64) {
	cloud, d := l.cloud(), l.inputs.dim()
	size, dim := cloud.w.Dims()
	w, weights = mat.NewDense(size+n, dim, nil), make([]float64, size+n)
	w.Copy(cloud.w)
	counts := make([]float64, len(modes))
	for i, c := range resample(masses, n, r) {
		m, row := modes[c], w.RawRowView(size+i)
		counts[c]++
		copy(row, m.w)
		for j := range d {
			floats.AddScaled(row[:d], widening(d)*r.NormFloat64(), m.root.RawRowView(j))
		}
		if m.factors != nil {
			row[d] = m.factors.draw(r)
		}
	}
	l.given(weights[:size], &cloud.prediction, cloud.w, s)
	l.at(weights[size:], gp.Rows(w, size, size+n))
	least, densities := floats.Max(weights)-30, slices.Clone(weights)
	for i, logLikelihood := range weights {
		if i < size && logLikelihood < least { // which spares most of the cloud
			weights[i] = math.Inf(-1)
			continue
		}
		row, overPrior := w.RawRowView(i), float64(size)
		for c, m := range modes {
			overPrior += counts[c] * math.Exp(min(m.logProposal(row)+floats.Dot(row, row)/2, 600))
		}
		weights[i] -= math.Log(overPrior)
		densities[i] -= floats.Dot(row, row) / 2
	}
	normalise(weights)
	trim(weights, densities)
	return w, weights
}

// trim takes their weight from the particles whose log density lies far below nearly all others', as [smc.Settings] Trim does.
func trim(weights, densities []float64) {
	const share, margin = 1.0 / 200, 3
	var logs, shares []float64
	for i, weight := range weights {
		if weight > 1e-7 {
			logs, shares = append(logs, densities[i]), append(shares, weight)
		}
	}
	if logs == nil {
		return
	}
	stat.SortWeighted(logs, shares)
	floor := stat.Quantile(share, stat.Empirical, logs, shares) - margin
	for i, density := range densities {
		if density < floor {
			weights[i] = 0
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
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
