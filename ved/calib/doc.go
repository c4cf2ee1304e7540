// Package calib asks whether a posterior is right.
//
// If x was simulated together with b, and a [Sampler] draws from the true
// p(x | b), then x is indistinguishable from one more draw. [Check] tests that
// on pairs which the sampler has not been trained on: by the coverage of
// credible intervals, by the rank of x among the draws (simulation-based
// calibration), by distances to random points (TARP), and by whether the
// draws keep the rules that the pairs keep, such as a sign or a fixed sum. The
// prior passes all of these, so it also tests whether the draws follow x at all.
// Its [Report] gives a verdict, how small an error it could have seen, and advice in plain words.
//
// Where draws from the true posterior exist, [TwoSample] compares a sampler's
// with them. [LinearGaussian] is a problem whose posterior has a closed form.
package calib
