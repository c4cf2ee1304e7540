// Package pcn samples posteriors whose likelihood can be evaluated.
//
// For a prior N(m, C), the preconditioned Crank–Nicolson (pCN) proposal
//
//	x′ = m + √(1 − β²)(x − m) + βξ,  ξ ~ N(0, C),
//
// leaves the prior invariant. It is accepted with probability min(1, L(x′)/L(x)),
// which does not fall as a discretisation is refined.
//
// [Sample] runs chains of such steps, and [Resume] continues them. When the data
// are informative β must be small and the chains crawl, which [Diagnose] reports.
// [Temper] is the remedy: it moves a cloud of particles from the prior, or from
// an approximate posterior, to the exact one. It copes with several modes, and
// gives the evidence. It also takes priors that are not Gaussian, bounded ones too.
// [Reweight] corrects an approximate posterior that is close already, for far less.
//
// A seed decides every result, for any GOMAXPROCS. Chains, steps and particles
// are counted from 0 in errors.
package pcn
