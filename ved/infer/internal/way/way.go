// Package way is the seam between the policy of package infer and the ways to
// answer. A way learns from the pairs that it is given, and knows nothing of
// folds, verdicts or the other ways' scores.
package way

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/prior"
)

// ErrUnsuited is wrapped by the error of a way that declines a problem or an
// observation. The rest of the message tells the user why.
var ErrUnsuited = errors.New("it does not suit")

// Way is one row of the table of ways to answer.
type Way struct {
	// Name stands in reports and files.
	Name string
	// Needs names a way whose model it builds on, if any.
	Needs string
	// Focuses says that it can learn from pairs that were proposed for one observation.
	// Its posteriors are then Proposers.
	Focuses bool
	// ReadsInputs says that it learns from the simulator's inputs, if they are given.
	ReadsInputs bool
	// Fit may tune itself on the problem's pairs, and on no others.
	Fit func(ctx context.Context, p *Problem) (Model, error)
	// Read is the inverse of Model.Write.
	Read func(r io.Reader) (Model, error)
}

// Problem is all that a way may learn from.
type Problem struct {
	// Data holds no failed run, and may implement ved.Named and ved.Shaped. Its b
	// is finite unless Gaps.InPairs is set.
	Data ved.Data
	// WithFailed is Data with its failed runs, or nil.
	WithFailed ved.Data
	// Later counts the last pairs of Data that were proposed for the observation
	// Observed, and so are no draws from the prior.
	Later    int
	Observed []float64
	// Inputs holds all of the simulator's inputs, row for row with Data, or is nil.
	Inputs *mat.Dense
	// Prior is that of the inputs, or nil.
	Prior prior.Independent
	// Known is the noise that b lacks, or nil. Settings.Noise then draws it.
	Known *ved.KnownNoise
	// Settings are the user's. Its Seed decides every random choice.
	Settings ved.Settings
	// Bounds and Kinds have one entry for each QoI.
	Bounds []ved.Bound
	Kinds  []ved.Kind
	// Fold says that this is one of several fits for cross-validation.
	Fold bool
	// Checked says that this is the only fit, which is checked on other pairs and then answers.
	Checked bool
	// Released says that Settings.Checkpoint may hold a fit by ved.Fit or forward.Fit alone.
	Released bool
	// Design, if not nil, is where the way may note what its trials chose. A later fit
	// that is given the note can spare the trials.
	Design *string
	// Fitted holds the models of the ways above this one, on the same pairs.
	Fitted map[string]Model
}

// Model is a fitted way. It is safe for concurrent use.
type Model interface {
	// Posterior answers one observation, in which NaN is a gap. The same
	// observation always gives the same posterior.
	Posterior(ctx context.Context, b []float64) (Posterior, error)
	// Sample returns n draws from that posterior, as cheaply as it can. Each of up
	// to a thousand held-out pairs gets about a hundred.
	Sample(b []float64, n int, src rand.Source) (*mat.Dense, error)
	// Write writes one safetensors file.
	Write(w io.Writer) error
	// String describes what was fitted, in a few words.
	String() string
}

// Posterior is the distribution of the QoI given one observation, in the user's units.
type Posterior interface {
	Sample(n int, src rand.Source) *mat.Dense
	Mean() []float64
	LogProb(x []float64) float64
}

// Summariser is a Posterior that knows its summaries better than its draws do.
type Summariser interface {
	SD() []float64
	Quantile(prob float64) []float64
}

// Sketcher is a Posterior with a thousand or so fixed draws that stand for it better, or
// more cheaply, than random ones. Its summaries come from those.
type Sketcher interface{ Sketch() *mat.Dense }

// InputScorer is a Posterior that also draws the normal scores of the inputs.
type InputScorer interface {
	Scores(n int, src rand.Source) *mat.Dense
}

// Challenger is a Model that has compared its log density with that of the way
// it needs. That sees smaller gains than a score of draws can. Both figures are 0 if it has not.
type Challenger interface{ Gain() (nats, stdErr float64) }

// Proposer is a Posterior that knows where more runs would help.
type Proposer interface {
	// Propose returns n rows of inputs, or of QoI if those are all the inputs.
	Propose(ctx context.Context, n int, src rand.Source) (*mat.Dense, error)
}

// Doubter is a Posterior with reasons to doubt itself, a sentence each.
type Doubter interface{ Warnings() []string }
