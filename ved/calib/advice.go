package calib

import "slices"

// finding is one reason for a verdict, and its likely cause.
type finding struct {
	text  string
	cause cause
}

// cause is the advice for a kind of finding. A finding that is no fault has none.
type cause string

const (
	brokenSign   cause = "The sampler does not know that the QoI has a limit at zero. Give it that bound, or learn the QoI's logarithm."
	brokenValues cause = "The sampler takes a discrete QoI for a continuous one. Declare it discrete. If x is continuous and was simulated on a grid, check on x drawn from the prior."
	missedMass   cause = "The QoI piles up on one value, as when it is clipped or a failed run is given a default. Declare the point mass, learn the QoI before it is clipped, or remove the failed runs."
	brokenTie    cause = "The sampler does not know that the QoI are tied. Leave one of them out, and compute it from the others."

	tooNarrow  cause = "A posterior is too narrow when the model has memorised its training pairs (too few distinct x), or when these pairs are noisier than those. Simulate both sets alike, and draw fresh noise in training."
	tooWide    cause = "A posterior is too wide when training stopped early, noise was added twice, or these pairs (or other runs of their x) were trained on. Check on fresh pairs first."
	shifted    cause = "A shift suggests that these pairs differ from the training pairs in prior, units or column order, or that failed runs with extreme values are among them."
	wrongShape cause = "The posterior has a bound, a skew or several modes that the sampler does not follow. Give it the QoI's bounds, or a more flexible decoder."
	wrongJoint cause = "The dependence between the QoI, or on b, is not learned: the decoder is too simple for it, or the pairs too few. Each QoI's own intervals hold on average, but not those of sums or other functions of several."

	ignoresB    cause = "Check that row i of b and row i of x come from the same run. If they do, b may say nothing about x: see whether least squares learns anything."
	fewPairs    cause = "Simulate more pairs, so that more can be held out for the check."
	fewDistinct cause = "Check on more distinct values of x: further runs of the same ones add little. If x is discrete, the sampler must draw its values exactly."
	allConstant cause = "Check that x holds the quantities that vary from run to run."
)

// add appends findings to the report, with each piece of advice once.
func (r *Report) add(findings ...finding) {
	for _, f := range findings {
		r.Findings = append(r.Findings, f.text)
		if f.cause != "" && !slices.Contains(r.Advice, string(f.cause)) {
			r.Advice = append(r.Advice, string(f.cause))
		}
	}
}
