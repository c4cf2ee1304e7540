package forward

import "math/rand/v2"

// Prior is a density of x in the user's units, such as a *distmv.Normal. It need
// not be normalised. It is over the QoI that no tie decides, in their order, or
// over all of them: its Dim method says which, or else what fits the pairs. It is a
// mass for a discrete value, and is called concurrently.
type Prior interface {
	LogProb(x []float64) float64
}

// Settings configures [Fit]. The zero value suits most problems.
type Settings struct {
	// Seed decides every random choice, those of the posteriors' summaries too.
	Seed uint64
	// Noise is as in ved.Settings. Nil means the function that the ved.Model was
	// trained with. A model that was loaded from a file needs it again.
	Noise func(b []float64, src rand.Source)
	// Prior is the density that the pairs' x were drawn from. Nil learns it from
	// them. A file holds only the learned one, and a loaded model's posteriors warn of that.
	Prior Prior
	// Epochs is the most passes that a network makes over the pairs, or over
	// 16,384 of them if there are more. Zero sizes it from the data.
	Epochs int
	// CheckedPairs is the most held-out pairs on which [Fit] checks the refined posteriors, for one
	// posterior each. Zero means 1,000. Some hundreds are needed to call them calibrated, and 20 for [Skill.Better].
	CheckedPairs int

	// Checkpoint, Progress and Warn are as in ved.Settings. The checkpoint must
	// be another file than the ved.Model's.
	Checkpoint string
	Progress   func(Progress)
	Warn       func(error)
}

// Progress reports on a stage of [Fit].
type Progress struct {
	// Done counts the stage's epochs or pairs, of at most Total.
	Done, Total int
	// Stage is "choosing the family", "training" or "checking".
	Stage string
}
