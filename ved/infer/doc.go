// Package infer is the front door of gouq. It learns the distribution of a few
// quantities of interest (QoI) x given a measurement b from simulated pairs (b, x),
// in every way that suits them. It compares those ways on held-out pairs, lets the
// best one answer, and says how far to trust it.
//
//	best, err := infer.Fit(ctx, data, infer.Settings{Seed: 1})
//	fmt.Println(best.Report())
//	answer, err := best.Posterior(ctx, observed)
//	fmt.Println(answer.Mean(), answer.SD(), answer.Warnings())
//
// The ways are:
//
//   - "ridge", a linear regression, which needs the fewest runs;
//   - "direct", the variational encoder-decoder of package ved;
//   - "refined", that one's draws moved under the learned likelihood of package forward;
//   - "emulator", Gaussian processes of the simulator's inputs.
package infer
