package pcn

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/go-uq/gouq/internal/gauss"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// fewestDraws is the shortest chain whose halves have an autocorrelation to sum.
const fewestDraws = 12

// ESS returns the bulk effective sample size of one scalar's chains: that of the
// rank-normalised split chains, as in Vehtari et al. (2021) and Stan.
//
// It is 0 if a chain never moves. It is NaN if the chains differ in length,
// have fewer than 12 draws, or hold a value that is not finite.
func ESS(chains [][]float64) float64 {
	return guarded(chains, 0, func() float64 { return effectiveSize(normalScores(split(chains))) })
}

// TailESS returns the lesser effective sample size of the 5% and 95% quantiles.
// It is 0 or NaN when [ESS] is.
func TailESS(chains [][]float64) float64 {
	return guarded(chains, 0, func() float64 {
		sorted, least := pooled(chains), math.Inf(1)
		for _, p := range []float64{0.05, 0.95} {
			q := quantile(sorted, p)
			top := q == sorted[len(sorted)-1] // then "at most q" would always hold
			least = min(least, effectiveSize(split(mapped(chains, func(v float64) float64 {
				if v < q || v == q && !top {
					return 1
				}
				return 0
			}))))
		}
		return least
	})
}

// RHat returns the rank-normalised split R̂ of one scalar's chains: the greater of
// those for location and for spread. Chains that have mixed give less than 1.01.
// It is +Inf if a chain never moves, and NaN when [ESS] is.
func RHat(chains [][]float64) float64 {
	return guarded(chains, math.Inf(1), func() float64 {
		median := quantile(pooled(chains), 0.5)
		folded := mapped(chains, func(v float64) float64 { return math.Abs(v - median) })
		location, spread := scaleReduction(normalScores(split(chains))), scaleReduction(normalScores(split(folded)))
		if math.IsNaN(spread) { // two values, equally far from the median
			return location
		}
		return max(location, spread)
	})
}

// MCSE returns the Monte Carlo standard error of one scalar's mean.
// It is +Inf if a chain never moves, and NaN when [ESS] is.
func MCSE(chains [][]float64) float64 {
	return guarded(chains, math.Inf(1), func() float64 {
		all := slices.Concat(chains...)
		centre, width := all[0], floats.Max(all)-floats.Min(all)
		scaled := mapped(chains, func(v float64) float64 { return (v - centre) / width })
		return width * stat.StdDev(slices.Concat(scaled...), nil) / math.Sqrt(effectiveSize(split(scaled)))
	})
}

// Autocorrelation returns a chain's autocorrelation at the lags 0 to len(chain)−1.
// A chain that never moves gives 1 at every lag.
func Autocorrelation(chain []float64) []float64 {
	if len(chain) == 0 || gauss.FirstNonFinite(chain) < 0 && stuck(chain) {
		return ones(len(chain))
	}
	width := floats.Max(chain) - floats.Min(chain)
	rho := meanAutocovariance(mapped([][]float64{chain}, func(v float64) float64 { return (v - chain[0]) / width }))
	variance := rho[0]
	for lag := range rho {
		rho[lag] /= variance
	}
	return rho
}

func stuck(chain []float64) bool { return floats.Min(chain) == floats.Max(chain) }

// guarded returns the statistic, unless the chains are unusable or one is stuck.
func guarded(chains [][]float64, ifStuck float64, statistic func() float64) float64 {
	if len(chains) == 0 || slices.ContainsFunc(chains, func(c []float64) bool {
		return len(c) != len(chains[0]) || len(c) < fewestDraws || gauss.FirstNonFinite(c) >= 0
	}) {
		return math.NaN()
	}
	if slices.ContainsFunc(chains, stuck) || !slices.ContainsFunc(split(chains), func(c []float64) bool { return !stuck(c) }) {
		return ifStuck
	}
	return statistic()
}

// split halves each chain, leaving out a middle draw.
func split(chains [][]float64) (halves [][]float64) {
	for _, c := range chains {
		halves = append(halves, c[:len(c)/2], c[(len(c)+1)/2:])
	}
	return halves
}

func mapped(chains [][]float64, f func(float64) float64) [][]float64 {
	out := make([][]float64, len(chains))
	for i, c := range chains {
		out[i] = make([]float64, len(c))
		for t, v := range c {
			out[i][t] = f(v)
		}
	}
	return out
}

func pooled(chains [][]float64) []float64 {
	all := slices.Concat(chains...)
	slices.Sort(all)
	return all
}

// quantile interpolates as R does by default, which neither of gonum's rules does.
func quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	return sorted[i] + part*(sorted[i+1]-sorted[i])
}

// normalScores replaces each draw by the normal quantile of its rank among all
// the draws. Ties share their mean rank.
func normalScores(chains [][]float64) [][]float64 {
	type draw struct {
		value float64
		index int
	}
	scores := slices.Concat(chains...)
	draws := make([]draw, len(scores))
	for i, v := range scores {
		draws[i] = draw{v, i}
	}
	slices.SortFunc(draws, func(a, b draw) int { return cmp.Compare(a.value, b.value) })
	for lo, hi := 0, 0; lo < len(draws); lo = hi {
		for hi < len(draws) && draws[hi].value == draws[lo].value {
			hi++
		}
		score := distuv.UnitNormal.Quantile((float64(lo+hi+1)/2 - 0.375) / (float64(len(draws)) + 0.25))
		for _, d := range draws[lo:hi] {
			scores[d.index] = score
		}
	}
	return slices.Collect(slices.Chunk(scores, len(chains[0])))
}

// meanAutocovariance averages the chains' autocovariances, each with divisor n.
func meanAutocovariance(chains [][]float64) []float64 {
	n := len(chains[0])
	size := 1 << bits.Len(uint(2*n-1)) // padding keeps the ends from wrapping round
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for _, c := range chains {
		copy(padded, c)
		floats.AddConst(-stat.Mean(c, nil), padded[:n])
		for k, v := range fft.Coefficients(spectrum, padded) {
			power[k] += complex(real(v)*real(v)+imag(v)*imag(v), 0)
		}
	}
	return floats.ScaleTo(make([]float64, n), 1/(float64(size)*float64(n)*float64(len(chains))), fft.Sequence(padded, power)[:n])
}

// variances returns the mean variance within the chains, and the estimate of the
// target's variance that also counts their disagreement.
func variances(chains [][]float64) (within, total float64) {
	means := make([]float64, len(chains))
	for i, c := range chains {
		var variance float64
		means[i], variance = stat.MeanVariance(c, nil)
		within += variance / float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

func scaleReduction(chains [][]float64) float64 {
	within, total := variances(chains)
	return math.Sqrt(total / within)
}

// effectiveSize sums autocorrelations in pairs while these are positive, and keeps
// the pairs from rising: Geyer's initial monotone sequence.
func effectiveSize(chains [][]float64) float64 {
	within, total := variances(chains)
	if total == 0 {
		return 0
	}
	rho := meanAutocovariance(chains)
	for lag, covariance := range rho {
		rho[lag] = 1 - (within-covariance)/total
	}
	rho[0] = 1
	tau, pair, lag := -1.0, math.Inf(1), 0
	for ; lag < len(rho)-5 && rho[lag]+rho[lag+1] > 0; lag += 2 {
		pair = min(pair, rho[lag]+rho[lag+1])
		tau += 2 * pair
	}
	if rho[lag] > 0 || rho[lag]+rho[lag+1] >= 0 {
		tau += rho[lag]
	}
	draws := float64(len(chains) * len(rho))
	return draws / max(tau, 1/math.Log10(draws))
}
