// Package gouq is a library for goal-oriented uncertainty quantification.
//
// You measure b = F(y) + noise, but care only about a few numbers x = G(y). A
// model that is fitted once to simulated pairs (b, x) gives the distribution of x
// for any new b in milliseconds.
//
// This package holds only seeded random streams and a check of memory. Start from
//
//   - [github.com/go-uq/gouq/ved/infer]: one call for the best answer, with its verdict and warnings;
//   - [github.com/go-uq/gouq/ved/prior], [github.com/go-uq/gouq/ved/runs] and
//     [github.com/go-uq/gouq/ved/external]: runs of a costly simulator, or of someone else's program.
//
// Behind that front door are
//
//   - [github.com/go-uq/gouq/ved]: the variational encoder-decoder, its posteriors and its files;
//   - [github.com/go-uq/gouq/ved/dataset]: pairs from files and from simulators;
//   - [github.com/go-uq/gouq/ved/calib]: checks that a posterior is right;
//   - [github.com/go-uq/gouq/ved/forward]: sharper posteriors from the learned density of b given x;
//   - [github.com/go-uq/gouq/ved/vedplot]: a report in one page, and corner, coverage and other plots;
//   - [github.com/go-uq/gouq/ved/tabular]: small tables for a terminal.
//
// It is built from parts that are useful by themselves:
//
//   - [github.com/go-uq/gouq/autodiff]: tensors and a reverse-mode tape;
//   - [github.com/go-uq/gouq/autodiff/nn]: layers;
//   - [github.com/go-uq/gouq/optim]: ADAM, SOAP, rate schedules, Bayesian optimisation.
//
// The two experiments, and the samplers that judge them, use
//
//   - [github.com/go-uq/gouq/radon], [github.com/go-uq/gouq/radon/phantom],
//     [github.com/go-uq/gouq/radon/picture] and
//     [github.com/go-uq/gouq/radon/scan]: X-ray tomography, simulated and measured;
//   - [github.com/go-uq/gouq/tv]: total-variation reconstruction and its best weight;
//   - [github.com/go-uq/gouq/fem] and [github.com/go-uq/gouq/fem/levelset]: groundwater flow;
//   - [github.com/go-uq/gouq/pcn]: Markov chains, tempering and their diagnostics.
//
// Throughout, every Settings works at its zero value, and a seed decides every
// result for any GOMAXPROCS. Long work takes a context, reports through a
// Progress function and never prints. Bad data, files and settings are errors,
// while a slice of the wrong length in an inner-loop call panics, as in gonum.
package gouq
