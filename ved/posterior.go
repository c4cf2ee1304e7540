package ved

import (
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"gonum.org/v1/gonum/mat"
)

// Posterior is the distribution of the QoI given one observation,
//
//	p(x | b) = ∫ p(x | z) q(z | b) dz,
//
// in the user's units. It is safe for concurrent use, given a source for each
// goroutine. A count below one or a slice of the wrong length panics.
type Posterior ensemble.Posterior

func (p *Posterior) inner() *ensemble.Posterior { return (*ensemble.Posterior)(p) }

// PValue says how unusual the observation is: the share of held-out pairs that
// lie at least as far from the bulk of the training data. About 1% of ordinary
// observations fall below 0.01. The posterior of one that falls far below is an
// extrapolation, and should not be trusted.
func (p *Posterior) PValue() float64 { return p.inner().PValue() }

// Sample returns n independent draws, one in each row.
func (p *Posterior) Sample(n int, src rand.Source) *mat.Dense { return p.SampleNested(n, 1, src) }

// SampleNested is the paper's sampler: it draws l latents, and kappa rows from
// the decoder for each. Rows that share a latent are adjacent, and not independent.
func (p *Posterior) SampleNested(l, kappa int, src rand.Source) *mat.Dense {
	if l < 1 || kappa < 1 {
		panic(fmt.Sprintf("ved: %d×%d draws were asked for; ask for at least 1", l, kappa))
	}
	return p.inner().Sample(l, kappa, src)
}

// LogProb returns log p(x | b), averaged over a fixed set of latent draws. It is
// −Inf outside the bounds, and where x breaks a rule that all pairs kept: a sign,
// a set of values, a constant or a tie. Constant and tied QoI add nothing else,
// and a discrete value or a point mass adds its probability. NaN in x gives NaN.
func (p *Posterior) LogProb(x []float64) float64 { return p.inner().LogProb(x) }

// FixLatents returns the mixture of the decoder's distributions at n latent
// draws for each network. Its Sample and LogProb describe exactly the same
// distribution, as importance sampling and tempering need, but for the draws that Sample
// rejects: those that break a rule of the pairs or lie far beyond their range.
func (p *Posterior) FixLatents(n int, src rand.Source) *Posterior {
	if n < 1 {
		panic(fmt.Sprintf("ved: %d latent draws were asked for; ask for at least 1", n))
	}
	return (*Posterior)(p.inner().FixLatents(n, src))
}

// Mean returns the mean of each QoI. Like SD, Quantile and Interval, it comes
// from 8,192 fixed draws in opposite pairs (fewer beyond 512 QoI), so it is the
// same at every call. For a Gaussian that makes it exactly the average of the decoder's means.
func (p *Posterior) Mean() []float64 {
	mean, _ := p.inner().Moments()
	return mean
}

// SD returns the standard deviation of each QoI.
func (p *Posterior) SD() []float64 {
	_, sd := p.inner().Moments()
	return sd
}

// Quantile returns, for each QoI, the value that it is below with probability
// prob. It panics unless prob lies in [0, 1].
func (p *Posterior) Quantile(prob float64) []float64 {
	return p.inner().FixedDraws().Quantiles(prob)[0]
}

// Interval returns the central credible interval of each QoI, which holds the
// share level of its posterior. It panics unless level lies in [0, 1].
func (p *Posterior) Interval(level float64) (lo, hi []float64) {
	return p.inner().FixedDraws().Interval(level)
}
