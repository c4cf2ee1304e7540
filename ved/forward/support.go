package forward

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// support is what the pairs of all rounds say for a posterior. A learned density is a
// guess at an x that no pair is near, and for a b that is further out than any pair's.
type support struct {
	model     *Model
	posterior *Posterior
	pairs     learn.Sample
	draws     []float64 // rows of x
	edge      float64
	within    []bool // of each pair
}

func newSupport(m *Model, p *Posterior, pairs learn.Sample) *support {
	s := &support{model: m, posterior: p, pairs: pairs, draws: p.target.toX(p.population.Particles()), edge: p.edge()}
	for _, v := range p.target.logProbs(pairs.X.RawMatrix().Data) {
		s.within = append(s.within, v > s.edge)
	}
	return s
}

// fits returns ln p(b | x) of each pair within the posterior.
func (s *support) fits(n *likelihood.Network) (logs []float64) {
	for i, v := range s.model.logLikelihoods(n, s.pairs.B.RawMatrix().Data, s.pairs.X.RawMatrix().Data) {
		if s.within[i] {
			logs = append(logs, v)
		}
	}
	return logs
}

// pruned returns the network without its faint tails, or nil if a pair lies in those.
// Along a ridge of near fits they can hold more mass than the mode.
func (s *support) pruned() *likelihood.Network {
	whole := s.model.network
	pruned, fits := whole.Pruned(), s.fits(whole)
	if len(fits) >= recipe.FewestWithin && floats.Sum(fits)-floats.Sum(s.fits(pruned)) < recipe.PruningSlack {
		return pruned
	}
	return nil
}

// warn says how much of the posterior of b is a guess, given the rows of x of the later rounds.
func (s *support) warn(b, later []float64) {
	p, q := s.posterior, s.model.scores.Dim()
	z := make([]float64, len(s.within)*q)
	for i := range s.within {
		p.target.scores.FromX(numeric.Row(z, i, q), s.pairs.X.RawRowView(i), nil)
	}
	if logs := p.target.logProbs(later); floats.Count(func(v float64) bool { return v > s.edge }, logs) < len(logs)/20 {
		p.warnf("few pairs of the later rounds lie within the posterior, so they did little for it: run another round, and check that they were proposed for this observation")
	} else if share := remote(p.population.Particles(), z, s.within, q); share > recipe.MostRemote {
		p.warnf("%.0f%% of the draws lie where no simulation has been, and the forward density is a guess: run another round", 100*share)
	}
	if share := s.inTails(b); share > recipe.MostInTails {
		p.warnf("%.0f%% of the draws fit the observation worse than nearly all simulations fit their own x, and rest on the tails of the forward density: run another round, and check that the simulator makes such observations", 100*share)
	}
	lo, hi := p.Interval(0.98)
	if j := strayed(p.SD(), lo, hi); j >= 0 {
		p.warnf("a few draws of %s lie far from the rest, where the rounds left the forward density a guess: trust its intervals, and not its mean or sd", s.model.inner().Pipeline().XName(j))
	}
}

// remote returns the share of the particles none of whose nearest pairs is within the
// posterior. Both are rows of q normal scores.
func remote(particles, z []float64, within []bool, q int) (share float64) {
	const mostDraws, neighbours = 512, 8 // the latter for each dimension
	scales := make([]float64, q)
	for j := range scales {
		var values []float64
		for at := j; at < len(particles); at += q {
			values = append(values, particles[at])
		}
		scales[j] = stat.Variance(values, nil) + 1e-12
	}
	count, distances := min(mostDraws, len(particles)/q), make([]float64, len(within))
	for k := range count {
		draw, nearest := numeric.Row(particles, k*(len(particles)/q)/count, q), math.Inf(1)
		for i := range distances {
			distances[i] = 0
			for j, v := range numeric.Row(z, i, q) {
				distances[i] += (v - draw[j]) * (v - draw[j]) / scales[j]
			}
			if within[i] {
				nearest = min(nearest, distances[i])
			}
		}
		if floats.Count(func(d float64) bool { return d < nearest }, distances) >= neighbours*q {
			share += 1 / float64(count)
		}
	}
	return share
}

// inTails returns the share of the draws for which b is less likely than all but one in
// a hundred pairs within the posterior are for their own x.
func (s *support) inTails(b []float64) float64 {
	fits := slices.Sorted(slices.Values(s.fits(s.model.network)))
	if len(fits) < recipe.FewestWithin {
		return 0
	}
	logs := s.model.logLikelihoods(s.model.network, b, s.draws)
	return float64(floats.Count(func(v float64) bool { return v < fits[len(fits)/100] }, logs)) / float64(len(logs))
}

// strayed returns a QoI whose sd is more than the draws between lo and hi could
// give it, which is half their range, or −1.
func strayed(sd, lo, hi []float64) int {
	for j := range sd {
		if hi[j] > lo[j] && sd[j] > 0.6*(hi[j]-lo[j]) {
			return j
		}
	}
	return -1
}
