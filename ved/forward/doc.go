// Package forward refines the posteriors of a ved.Model, with no new simulation.
//
// The posterior p(x | b) is often sharp, curved and many-peaked where the
// forward density p(b | x) is nearly Gaussian. [Fit] learns that density and the
// prior p(x) from the pairs that the model was trained on. [Model.Posterior]
// then moves the model's draws under p(x) p(b | x), by sequential Monte Carlo.
// That is neural likelihood estimation, and takes some tens of milliseconds.
//
// Where x leaves much of b unexplained the forward density is the harder one, so
// [Model.Skill] says whether held-out pairs show a gain. [Posterior.Disagreement]
// compares the two answers for one observation, and [Model.Predict] draws the
// observations that a posterior expects, to lay over the measured one.
//
// The forward density does not depend on the prior. So it also serves repeated
// measurements ([Model.Together]), another prior ([Model.WithPrior]), and
// simulations that are spent on one observation ([Rounds], [Focus], [Model.Focus]).
package forward
