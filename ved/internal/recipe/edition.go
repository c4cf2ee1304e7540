// Package recipe holds the tuned constants of columns and training, each with its reason, and
// what the checkpoints of earlier formats need in their place. Judge a change
// here on the problems of internal/suite.
package recipe

// Edition lists how a fit departs from today's recipe. A checkpoint must go on as
// it began, so its version decides the edition. The zero value is today's.
type Edition struct {
	// PlainColumns maps no column but as bounds ask, keeps failure codes, ignores
	// repeated x, and tries a truncated decoder for any two-sided bound.
	PlainColumns bool
	// FixedMaps keeps each map whatever it costs, finds no periodic QoI, lets draws have any tails, and takes a common far value for a failure code.
	FixedMaps bool
	// FirstNetworks trains with ADAM and with noise in the latents, and has no flow decoder.
	FirstNetworks bool
	// PlainChoice gives no decoder a handicap, and neither prunes nor recalibrates.
	PlainChoice bool
	// FixedEffort does not size trials and training for few pairs.
	FixedEffort bool
	// AnySize never reduces many QoI to principal components, and tries dense layers on any b.
	AnySize bool
	// AnyDirect does not record which direct model a forward density was learned with.
	AnyDirect bool
}

// Version is that of today's checkpoints.
const Version = 3

// EditionOf returns the edition that checkpoints of a version follow.
func EditionOf(version int) Edition {
	first, released := version < 2, version < 3
	return Edition{PlainColumns: first, FixedMaps: released, FirstNetworks: first, PlainChoice: first, FixedEffort: released, AnySize: released, AnyDirect: released}
}
