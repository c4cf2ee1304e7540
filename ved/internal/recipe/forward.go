package recipe

import (
	"cmp"
	"math"

	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

const (
	// So many runs are kept after the first trial of the forward densities, and after the short one.
	FirstKept, ShortKept = 5, 2
	// SteepFall is the fall in loss between the two trials, in nats, that shows a network is too small.
	SteepFall = 2.5
	// FamilyHandicap is what a family must lead each simpler one by. A smaller lead follows the noise of the pairs.
	FamilyHandicap = 0.01
	// FarBehind is the gap in score, in nats, from which another view of b never catches up.
	FarBehind = 1
	// One in WildPairs of the held-out pairs counts only as much as the next worst, so that it does not decide.
	WildPairs = 200
	// Training fits σ to errors that are smaller than those of new pairs. So ln σ then
	// grows by WideningStep while held-out pairs gain, which is finer than they can tell.
	WideningStep, MostWidenings = 0.015, 30

	// ShortB is the most values whose correlations can be learned for each x. More are also
	// seen through MostAxes principal components, which with the length of b make 2·ShortB.
	ShortB, MostAxes = 32, 63
	// RelativeNoise is the correlation of the sizes of b and of its noise from which the length is taken out.
	RelativeNoise = 0.7
	// Up to AlwaysKept columns cost a network little, and are used untested. Beyond that, some
	// irrelevant one passes the test with the probability FalselyRelevant.
	AlwaysKept, FalselyRelevant = 12, 0.02
	// A view of b and the prior are fitted to a sample of bounded memory and time.
	SampleRows, SampleValues = 20000, 1 << 21
	// MostHeldOut pairs tell losses apart well enough. In rounds, one later pair in LaterShare
	// is held out, and pairs of the first round make them up to FewestHeldOut.
	MostHeldOut, LaterShare, FewestHeldOut = 2000, 10, 200
	// A density that has learned the first round sees one of its pairs again for every ReminderShare
	// later ones, and at least FewestReminders in an epoch. More would only take steps from the later pairs.
	ReminderShare, FewestReminders = 6, 256
	// ProposalPower flattens the likelihood for the next round. It widens a Gaussian 1.6 times.
	// It rises while less than the share LeastNear of the proposals lies within the posterior.
	ProposalPower, LeastNear = 0.4, 0.2
	// FewestWithin pairs within a posterior can speak for the tails of the density there.
	FewestWithin = 100
	// These shares of the draws may lie far from all pairs, or rest on the density's tails, without
	// a warning. A sound posterior has up to 0.4% of the first kind, and a few percent of the second.
	MostRemote, MostInTails = 0.01, 0.1
	// LeastGain is what refining must gain on the direct posterior beyond chance, in nats, to be worth its time.
	LeastGain = 0.01
	// RoughEpochs are enough to say where the next round should look.
	RoughEpochs = 32
)

// Gains reports whether a gain with that standard error makes refining worth its time.
func Gains(gain, stdErr float64) bool { return gain > LeastGain+1.5*stdErr }

// Layers is the size of a forward network. With no Depth its mean is linear.
type Layers struct {
	Width, Depth int
	Ridged       bool
}

// TrialLayers is the size on which families are tried.
var TrialLayers = Layers{Width: 64, Depth: 3}

// Forward is what sizes a forward density and its training.
type Forward struct {
	Edition
	// Pairs counts those that are trained on, and Inputs the free QoI.
	Pairs, Inputs int
	// Focused says that the pairs crowd about one posterior, which must be fitted closely.
	Focused bool
	// Epochs is the user's setting, or zero.
	Epochs int
}

// fewForward is the number of pairs below which batches are small.
const fewForward = 1500

// sized reports whether the effort is that for few pairs.
func (f Forward) sized() bool { return !f.FixedEffort && !f.Focused && f.Pairs < fewForward }

// TriesRigid reports whether to try a linear mean, and noise of one shape for all x. Those
// learn fastest and may win a trial, but cannot be sharp in the one place where rounds need it.
func (f Forward) TriesRigid() bool { return !f.Focused || f.FixedEffort }

// Local reports whether to start the first layer's units among the pairs, which in
// rounds crowd into a small part of the prior. With more inputs no pair is near another.
func (f Forward) Local() bool { return !f.TriesRigid() && f.Inputs <= 4 }

// Trials returns the epochs after which the runs are thinned. Few pairs make few steps,
// and the families differ only after some dozens.
func (f Forward) Trials() (first, short, long int) {
	first = 1
	if s := f.Schedule(TrialLayers, 1); !f.FixedEffort {
		first = max(1, min(numeric.CeilDiv(16, s.Steps), s.Epochs/24)) // most epochs are left for the winner
	}
	return first, 3 * first, 9 * first
}

// Larger returns the size for a network whose loss still falls steeply after its trial.
func (f Forward) Larger() Layers {
	if f.Inputs > FewQoI {
		return Layers{Width: 128, Depth: 3, Ridged: true}
	}
	if f.sized() { // wider layers gain nothing, at twice the cost
		return Layers{Width: 64, Depth: 4}
	}
	return Layers{Width: 96, Depth: 4}
}

// Schedule returns that of a network whose density is of so many values.
func (f Forward) Schedule(l Layers, values int) Schedule {
	const plenty, mostPairs = 6000, 16384
	// A small network on plenty of pairs takes more and bolder steps than one that must fit closely.
	bold := l.Width <= TrialLayers.Width && !f.Focused && f.Pairs >= plenty
	s := Schedule{Pairs: min(f.Pairs, mostPairs), ShardRows: 128, Steady: true, Warmup: 20, SecondOrder: true, Values: values}
	switch {
	case s.Pairs >= plenty && !bold:
		s.Batch = 256
	case s.Pairs >= fewForward:
		s.Batch = 128
	default:
		s.Batch = min(64, s.Pairs)
	}
	s.Steps = s.Pairs / s.Batch

	epochs := 60
	switch {
	case bold, l.Ridged: // the latter runs out of pairs before it runs out of steps
		epochs = 50
	case l.Depth > TrialLayers.Depth:
		epochs = 100
	}
	leastSteps, pace := 25, 1.0 // few pairs make few steps, and need more epochs
	if f.sized() {
		leastSteps, pace = 15, 1.6 // bolder steps reach a better fit in fewer of them
	}
	s.Epochs = cmp.Or(f.Epochs, max(epochs, epochs*leastSteps/s.Steps))

	// Few inputs allow a close fit, which wants small steps.
	inputs := max(4, min(f.Inputs, 32))
	if bold && l.Depth > 0 {
		inputs = max(inputs, 16)
	}
	s.Rate = pace * 0.02 * math.Sqrt(float64(inputs)/float64(max(64, l.Width)))
	switch {
	case l.Depth == 0:
		s.Rate *= 10 // each weight has far to go, with no others to share the way
	case l.Ridged:
		s.Rate *= 1.4
	}
	s.UsualRate = s.Rate

	// Decay restrains a network more where the pairs are sparse: few, or with many inputs.
	q, floor := float64(f.Inputs), 120.0
	if bold {
		floor = max(floor, min(40*q*q, 900))
	}
	if f.Pairs >= plenty && !f.Focused && !f.FixedEffort { // where more decay blurs the density, and gains nothing on fresh pairs
		floor *= 0.3
	}
	s.Adam = optim.AdamSettings{Beta2: 0.99, ClipNorm: 1, WeightDecay: min(2, max(floor, 1.5*q*q)/float64(f.Pairs))}
	return s
}

// Cools reports whether a steady rate has stopped paying after so many of the most
// epochs, given the best loss after any number. It then falls until epoch last.
func (f Forward) Cools(done, most int, loss func(epochs int) float64) (last int, cools bool) {
	_, _, long := f.Trials()
	stalled := done >= long && loss(done*2/3)-loss(done) < ClearGain
	if stalled && f.sized() && loss(done/2) == loss(done) { // it overfits, which no cooling mends
		return done, true
	}
	return max(done, min(most, done*5/2)), stalled || done >= max(1, most*2/5)
}
