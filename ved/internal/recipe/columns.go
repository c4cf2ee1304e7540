package recipe

import "math"

// The kinds of columns, and their maps. A gain is in nats a pair.
const (
	// LogGain is what a logarithm must make a column more Gaussian by. Below it the softplus bends less.
	LogGain = 0.02
	// WideGain is the gain of an asinh that shows heavy tails or many orders of magnitude.
	WideGain = 0.15
	// The asinh of b must gain least squares CompressionHelp for each QoI. But a channel with the gain
	// TooWideGain defeats a network, and mending that is worth a loss of up to CompressionHarm.
	CompressionHelp, TooWideGain, CompressionHarm = 0.025, 0.6, 0.25
	// A QoI is categorical with at most so many values, if they are whole, short decimals, or long ones.
	// Many long decimals are draws of a continuous QoI, each run several times.
	MostWholeClasses, MostShortClasses, MostLongClasses = 64, 24, 8
	// More repeated values than MostAtoms are rounding, and no point masses.
	MostAtoms = 6
	// MostRounding is the share of a QoI's spread that a tie may leave. Coarser rounding is a fact about the QoI.
	MostRounding = 0.03
	// MostRejecting inequalities and one-sided QoI are kept by rejection. Hardly a draw
	// might keep many more, so those are kept by reflection.
	MostRejecting = 8
	// b must predict the sine of a periodic QoI better than the QoI itself: by SineGain in the logarithm
	// of the variance that is left, and by SineEvidence nats over all pairs, which chance does not give.
	SineGain, SineEvidence = 0.05, 8
	// PhaseGain is the fall in that logarithm that pays for predicting a phase for each observation.
	PhaseGain = 0.2
	// Draws keep to the range of the pairs, on the scale on which a QoI is learned, with a margin on each
	// side: ReachShare of that range, and at least ReachSDs of the prior. From 50 pairs of a Gaussian prior
	// that ends near 5 sd, so it cuts only what a network made up.
	ReachShare, ReachSDs = 0.5, 3
)

// MapCost returns what the map of a QoI must cost before it is dropped, for so many distinct
// pairs. Switches on less gained nothing on fresh pairs, once networks had learned the bend.
func MapCost(pairs int) float64 { return 0.05 + 1.5/math.Sqrt(float64(pairs)) }

// What the networks are shown.
const (
	// A series' statistics must take SeriesOfOne of the variance that least squares leaves of one QoI, or
	// explain SeriesOfAll of all. At most MostStatistics are kept: the others only give a network noise to fit.
	SeriesOfOne, SeriesOfAll, MostStatistics = 0.3, 0.03, 64
	// Up to MostMemorised distinct x, a QoI on which nothing depends is redrawn. A network cannot memorise many more.
	MostMemorised = 300
)

// TooManyQoI reports whether the training pairs cannot give the covariance of the QoI, or that costs too much.
func TooManyQoI(qoi, pairs int) bool { return qoi > min(max(FewQoI, 2*pairs/3), 1024) }

// TooLongB reports whether dense layers on b would take gigabytes, and only learn the pairs by heart.
func TooLongB(length, pairs int) bool { return length > 8192 && length/20 > pairs }

// The recalibration of a model.
const (
	// RecalibrationStep is a small part of a standard deviation, so that a parabola fits the
	// scores at either side. It is trusted for FarthestSteps of them.
	RecalibrationStep, FarthestSteps = 0.06, 4
	// FewestSized QoI have a sum of squares that varies little under the prior.
	FewestSized = 8
	// SlightCost, for each QoI, is that of moving it by a twentieth of its sd. A joint check sees a
	// wrong spread that costs no more, so it is paid to keep the prior's.
	SlightCost = 0.00125
	// From EnoughToSpare held-out pairs on, the recalibration leaves half of them to the check.
	EnoughToSpare = 400
)
